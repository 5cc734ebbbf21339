// Package build holds what the passes share to write a problem: names, lists of terms and arrays.
package build

import (
	"math"
	"runtime"
	"slices"
	"strconv"

	"cpsl/internal/hugepage"
	"cpsl/internal/problem"
)

const (
	// SmallestScale and LargestScale keep a cone's tangents within the coefficients that an LP solver can work with.
	SmallestScale, LargestScale = 1e-6, 1e9
	// LargestTrusted is the largest bound that is taken for a size, rather than for a "big M".
	LargestTrusted = 1e4
	// SmallestBareShare is the least size, against a norm's largest coefficient, at which a variable enters a
	// cone directly. The square of the share becomes a coefficient, and LP solvers drop those below 1e-9.
	SmallestBareShare = 1e-3
)

// Namer names derived families, and numbers the members that no set of the model tells apart.
type Namer struct {
	out      *problem.Problem
	taken    map[string]bool
	ordinals []int32 // the atoms of 1, 2, ...
}

// NewNamer returns the Namer of a problem that is being written.
func NewNamer(out *problem.Problem) *Namer {
	n := &Namer{out: out, taken: map[string]bool{out.ObjectiveName: true}}
	for _, family := range slices.Concat(out.Variables, out.Constraints) {
		n.taken[family.Name] = true
	}
	return n
}

// Unique returns name, with a number after it if the model has that name already.
func (n *Namer) Unique(name string) string {
	candidate := name
	for k := 2; n.taken[candidate]; k++ {
		candidate = name + strconv.Itoa(k)
	}
	n.taken[candidate] = true
	return candidate
}

// Numbers returns the atoms of the integers 1 to count. It gives the problem a longer copy of its keys
// where some are missing.
func (n *Namer) Numbers(count int) []int32 {
	if count <= len(n.ordinals) {
		return n.ordinals
	}
	var keys problem.Keys
	if old := n.out.Keys; old != nil {
		keys = problem.Keys{Text: slices.Clip(old.Text), IsInteger: slices.Clip(old.IsInteger)}
	}
	n.ordinals = slices.Repeat([]int32{problem.None}, count)
	for atom, isInteger := range keys.IsInteger {
		if !isInteger {
			continue
		}
		if value, err := strconv.Atoi(keys.Text[atom]); err == nil && 1 <= value && value <= count {
			n.ordinals[value-1] = int32(atom)
		}
	}
	for k, atom := range n.ordinals {
		if atom == problem.None {
			n.ordinals[k] = int32(len(keys.Text))
			keys.Text = append(keys.Text, strconv.Itoa(k+1))
			keys.IsInteger = append(keys.IsInteger, true)
		}
	}
	n.out.Keys = &keys
	return n.ordinals
}

// OwnerOf returns the family of a row and the row's place in it. The objective is a scalar family.
func OwnerOf(p *problem.Problem, row int) (*problem.Family, int) {
	if row != problem.Objective {
		return p.Constraints.Find(row)
	}
	name := p.ObjectiveName
	if name == "" {
		name = "objective"
	}
	return &problem.Family{Name: name, First: problem.Objective, Len: 1}, 0
}

// Extended returns a copy of s with the given length, and room for spare more.
func Extended[T any](s []T, length, spare int) []T {
	out := hugepage.Make[T](length + spare)[:length]
	copy(out, s)
	return out
}

// Threads is the number of workers that a pass uses. Its result does not depend on that.
func Threads() int { return runtime.GOMAXPROCS(0) }

// Linear is a list of terms.
type Linear struct {
	Cols  []int32
	Coefs []float64
}

// Add appends a term.
func (l *Linear) Add(col int32, coef float64) {
	l.Cols = append(l.Cols, col)
	l.Coefs = append(l.Coefs, coef)
}

// Reset empties the list.
func (l *Linear) Reset() { l.Cols, l.Coefs = l.Cols[:0], l.Coefs[:0] }

// Merger adds up the terms of a row that share a column.
type Merger struct {
	place []int32 // 1 + a column's place in sum; all 0 between calls
	sum   Linear
}

// Merge returns the sum of two lists, without zeros. It is valid until the next call.
func (m *Merger) Merge(numCols int, first, second Linear) Linear {
	if len(m.place) < numCols {
		m.place = make([]int32, numCols)
	}
	m.sum.Reset()
	for _, part := range [2]Linear{first, second} {
		for k, col := range part.Cols {
			if at := m.place[col]; at > 0 {
				m.sum.Coefs[at-1] += part.Coefs[k]
			} else {
				m.sum.Add(col, part.Coefs[k])
				m.place[col] = int32(len(m.sum.Cols))
			}
		}
	}
	all := m.sum
	m.sum.Reset()
	for k, col := range all.Cols {
		m.place[col] = 0
		if all.Coefs[k] != 0 {
			m.sum.Add(col, all.Coefs[k])
		}
	}
	return m.sum
}

// Room counts the columns, rows and nonzeros that a pass may append.
type Room struct{ Cols, Rows, Nonzeros int }

// cancellation is the share of a number under which its difference from another is a rounding error.
const cancellation = 1e-14

// Difference returns a − b, or 0 where that is a rounding error, as in 1 − 49·(1/49).
func Difference(a, b float64) float64 {
	if math.Abs(a-b) < cancellation*math.Abs(a) {
		return 0
	}
	return a - b
}
