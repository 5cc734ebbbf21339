// Package squares writes a convex quadratic form as a sum of squares, or finds that it is not convex.
//
// It completes the square in one variable after another, which is the factorisation Q = L·D·Lᵀ:
//
//	xᵀQx = Q[p,p]·(x[p] + Σ Q[p,j]/Q[p,p]·x[j])² + a form without x[p]
//
// The form is convex if and only if no pivot Q[p,p] is negative, and nothing is left once all pivots are zero.
// Variables with few neighbours go first, on sparse rows, so chains and trees take linear time and give short
// squares. The rest is factorised as a dense matrix, largest pivot first, which reveals the rank of a
// semidefinite form. Pivots are measured against the variable's own diagonal, so its unit does not matter.
package squares

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

const (
	// cancelled is the share of the terms of an entry that rounding may leave when they add up to zero.
	cancelled = 1e-14
	// negligible is the share of the diagonal below which a rest counts as zero. Rounding leaves about
	// n·1e-16, and this is still far below the tolerances of any solver.
	negligible = 1e-11
	// firmPivot is the share of its diagonal that a pivot needs to be taken out of turn; a smaller one
	// would magnify rounding errors.
	firmPivot = 3e-2
	// fewNeighbours bounds the fill of one sparse step.
	fewNeighbours = 16
)

// ErrTooLarge says that the dense part has more variables than the caller allows.
var ErrTooLarge = errors.New("the dense part of the form is too large")

// ErrOverflow says that an entry is not finite.
var ErrOverflow = errors.New("an entry of the form is too large")

// Indefinite says that the form curves downwards in a direction that moves Var.
type Indefinite struct{ Var int32 }

func (e Indefinite) Error() string {
	return fmt.Sprintf("the form is not convex in variable %d", e.Var)
}

// Square is Weight·(Coefs·x[Vars])², with a positive weight.
type Square struct {
	Weight float64
	Vars   []int32
	Coefs  []float64
}

type entry struct{ sum, size float64 }

// Matrix is a quadratic form. The zero value is empty.
type Matrix struct {
	local map[int32]int32 // numbers the variables in the order in which they are met
	vars  []int32
	terms map[[2]int32]entry
}

func (m *Matrix) number(v int32) int32 {
	k, met := m.local[v]
	if !met {
		k = int32(len(m.vars))
		m.local[v], m.vars = k, append(m.vars, v)
	}
	return k
}

// Add adds coef·x[a]·x[b].
func (m *Matrix) Add(a, b int32, coef float64) {
	if m.local == nil {
		m.local, m.terms = map[int32]int32{}, map[[2]int32]entry{}
	}
	i, j := m.number(a), m.number(b)
	key := [2]int32{min(i, j), max(i, j)}
	e := m.terms[key]
	m.terms[key] = entry{e.sum + coef, e.size + math.Abs(coef)}
}

// elimination is the form that is left, and the squares taken from it.
type elimination struct {
	vars       []int32
	original   []float64 // diagonal
	diagonal   []float64
	neighbours []map[int32]float64 // nil once a variable is eliminated
	squares    []Square
	pause      func()
}

// Squares returns squares that add up to the form. It calls pause after each small piece of work, which lets the
// caller stop it by a panic.
func (m *Matrix) Squares(maxDense int, pause func()) ([]Square, error) {
	n := len(m.vars)
	e := elimination{vars: m.vars, diagonal: make([]float64, n), neighbours: make([]map[int32]float64, n), pause: pause}
	for i := range e.neighbours {
		e.neighbours[i] = map[int32]float64{}
	}
	for key, term := range m.terms {
		switch i, j := key[0], key[1]; {
		case math.IsInf(term.size, 0) || math.IsNaN(term.size):
			return nil, ErrOverflow
		case math.Abs(term.sum) <= cancelled*term.size:
		case i == j:
			e.diagonal[i] = term.sum
		default:
			e.neighbours[i][j], e.neighbours[j][i] = term.sum/2, term.sum/2
			pause()
		}
	}
	for i, d := range e.diagonal {
		if d < 0 || d == 0 && len(e.neighbours[i]) > 0 {
			return nil, Indefinite{m.vars[i]}
		}
	}
	e.original = slices.Clone(e.diagonal)
	e.sparse()
	err := e.dense(maxDense)
	return e.squares, err
}

func (e *elimination) sparse() {
	queue := make([]int32, len(e.vars))
	for i := range queue {
		queue[i] = int32(i)
	}
	for ; len(queue) > 0; queue = queue[1:] {
		p := queue[0]
		row, pivot := e.neighbours[p], e.diagonal[p]
		if row == nil || len(row) > fewNeighbours || pivot <= firmPivot*e.original[p] {
			continue
		}
		others := slices.Sorted(maps.Keys(row))
		square := Square{Weight: pivot, Vars: []int32{e.vars[p]}, Coefs: []float64{1}}
		for k, i := range others {
			delete(e.neighbours[i], p)
			ratio := row[i] / pivot
			if ratio == 0 {
				continue
			}
			square.Vars, square.Coefs = append(square.Vars, e.vars[i]), append(square.Coefs, ratio)
			e.diagonal[i] -= ratio * row[i]
			for _, j := range others[:k] {
				v := e.neighbours[i][j] - ratio*row[j]
				if math.Abs(v) <= cancelled*math.Abs(ratio*row[j]) {
					v = 0
				}
				e.neighbours[i][j], e.neighbours[j][i] = v, v
			}
		}
		e.neighbours[p], e.squares, queue = nil, append(e.squares, square), append(queue, others...)
		e.pause()
	}
}

// dense factorises each connected block of what is left.
func (e *elimination) dense(maxDense int) error {
	place := make([]int, len(e.vars)) // in its block, + 1
	for first := range e.vars {
		if e.neighbours[first] == nil || place[first] != 0 || e.original[first] == 0 {
			continue
		}
		block := []int32{int32(first)}
		place[first] = 1
		for k := 0; k < len(block); k++ {
			for j := range e.neighbours[block[k]] {
				if place[j] == 0 {
					block, place[j] = append(block, j), 1
				}
			}
		}
		if len(block) > maxDense {
			return ErrTooLarge
		}
		slices.Sort(block)
		for k, i := range block {
			place[i] = k + 1
		}
		if err := e.denseBlock(block, place); err != nil {
			return err
		}
	}
	return nil
}

func (e *elimination) denseBlock(block []int32, place []int) error {
	// The lower triangle, scaled to the original diagonal of 1.
	lower, scale := make([][]float64, len(block)), make([]float64, len(block))
	for k, i := range block {
		lower[k], scale[k] = make([]float64, k+1), math.Sqrt(e.original[i])
		lower[k][k] = e.diagonal[i] / e.original[i]
		for j, v := range e.neighbours[i] {
			if at := place[j] - 1; at < k {
				lower[k][at] = v / scale[k] / scale[at]
			}
		}
	}
	column := make([]float64, len(block))
	for {
		p := 0
		for k := range lower {
			if lower[k][k] > lower[p][p] {
				p = k
			}
		}
		pivot := lower[p][p]
		if pivot <= negligible {
			break
		}
		square := Square{Weight: pivot * e.original[block[p]], Vars: []int32{e.vars[block[p]]}, Coefs: []float64{1}}
		for k := range column {
			at := &lower[max(k, p)][min(k, p)]
			if column[k], *at = *at, 0; k == p || math.Abs(column[k]) <= cancelled {
				column[k] = 0
			} else {
				square.Vars, square.Coefs = append(square.Vars, e.vars[block[k]]), append(square.Coefs, column[k]/pivot*scale[k]/scale[p])
			}
		}
		for k, row := range lower {
			if ratio := column[k] / pivot; ratio != 0 {
				for j, v := range column[:len(row)] {
					row[j] -= ratio * v
				}
				e.pause()
			}
		}
		e.squares = append(e.squares, square)
	}
	for k, row := range lower {
		for _, v := range row {
			if !(math.Abs(v) <= 2*negligible) {
				return Indefinite{e.vars[block[k]]}
			}
		}
	}
	return nil
}
