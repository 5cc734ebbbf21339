package crosscheck

// Models without any structure: a few integer and continuous variables in a few rows, some of them robust, with
// numbers from 1e-7 to 1e12. The oracle tries every value of the integers, and solves the rest by the simplex
// method in rational numbers, with one row for each corner of an uncertainty set.

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"cpsl/internal/result"
)

// inequality is coefs·(x, n) <= side, over the continuous variables and then the integer ones.
type inequality struct {
	coefs []float64
	side  float64
	equal bool
	rise  []float64 // how far each coefficient may move, one at a time; nil if none does
}

type generalModel struct {
	reals, wholes int
	most          []int // by integer variable; each starts at 0
	cost, squares []float64
	rows          []inequality
	far           float64 // a bound on every continuous variable, or 0
	free          bool    // the last continuous variable may be negative
}

func drawGeneral(d dice) (answer, func(spelling) string) {
	m := generalModel{reals: int(d.from(2, 4)), wholes: int(d.from(0, 3))}
	n := m.reals + m.wholes
	inside := make([]float64, n) // a point that most rows are made to hold
	for k := range n {
		m.cost, inside[k] = append(m.cost, float64(d.from(-5, 12))), float64(d.from(0, 9))
		if k >= m.reals {
			m.most, m.squares = append(m.most, 1+d.IntN(4)/3), append(m.squares, float64(d.IntN(4)/3*d.IntN(9)))
			inside[k] = float64(d.IntN(2))
		}
	}
	wild := d.oneIn(3)
	for range d.from(1, 3) {
		switch k := d.IntN(n); d.IntN(4) {
		case 0:
			m.cost[k] = d.power(6, 12) // a penalty
		case 1:
			m.cost[k] = math.Ldexp(m.cost[k], -int(d.from(10, 23)))
		}
	}
	if d.oneIn(8) { // a faint slope
		row := inequality{coefs: make([]float64, n), equal: d.oneIn(2)}
		row.coefs[0], row.coefs[1] = -1, 1
		m.cost[1] = -m.cost[0] * (1 + math.Ldexp(float64(d.from(-1, 2)), -int(d.from(20, 36))))
		m.rows, inside[1] = append(m.rows, row), inside[0]
	}
	for range d.from(1, 4) {
		row := inequality{coefs: make([]float64, n), equal: d.oneIn(6)}
		for _, k := range d.Perm(n)[:d.from(2, int64(min(n, 4)))] {
			row.coefs[k] = float64(d.from(-6, 9))
		}
		switch k := d.IntN(n); d.IntN(6) {
		case 0:
			row.coefs[k] = d.power(5, 12) * float64(1-2*d.IntN(2)) // a big M, or a sentinel
			if k < m.reals {
				inside[k] = 0
			}
		case 1:
			row.coefs[k] = math.Ldexp(float64(d.from(-6, 9)), -int(d.from(8, 20)))
		case 2:
			row.rise, row.equal = make([]float64, n), false
			for _, k := range d.Perm(n)[:2] {
				row.rise[k] = float64(d.from(1, 3))
			}
		}
		if k := d.IntN(n); wild {
			row.coefs[k] *= math.Ldexp(1, int(d.from(-16, 30)))
		}
		m.rows = append(m.rows, row)
	}
	if m.free = d.oneIn(4); d.oneIn(4) {
		m.far = d.power(3, 14)
	}
	for r := range m.rows {
		row := &m.rows[r]
		for k, coef := range row.coefs {
			row.coefs[k] = min(max(coef, -1e12), 1e12)
			coef = row.coefs[k]
			row.side += coef * inside[k]
		}
		if row.side = math.Ceil(row.side); !row.equal {
			row.side += float64(d.from(-3, 12))
		}
	}
	if d.oneIn(2) { // a limit on all, which may be far off
		m.rows = append(m.rows, inequality{coefs: slices.Repeat([]float64{1}, n), side: d.power(2, 11)})
	}
	return m.solve(), m.write
}

// write ignores the spelling's bounds and Ms, which would change a model whose values may be anything.
func (m *generalModel) write(s spelling) string {
	unit := math.Exp2(math.Round(math.Log2(s.unit))) // so that the data stay exact
	name := func(k int) string {
		switch {
		case k >= m.reals:
			return fmt.Sprintf("n%d", k-m.reals+1)
		case k == m.reals-1:
			return "last"
		case k == 0 && unit != 1:
			return fmt.Sprintf("%v * x[1]", unit)
		}
		return fmt.Sprintf("x[%d]", k+1)
	}
	sum := func(coefs []float64) string {
		terms := []string{"0"}
		for k, coef := range coefs {
			if coef != 0 {
				terms = append(terms, fmt.Sprintf("%v * %s", coef, name(k)))
			}
		}
		return strings.Join(terms, " + ")
	}
	text := fmt.Sprintf("set K = 1..%d;\nset Two = 1..2;\n", m.reals-1)
	bounds, lastBounds := []string{">= 0"}, []string{">= 0"}
	if m.free {
		lastBounds = nil
	}
	if m.far > 0 {
		bounds = append(bounds, fmt.Sprintf("<= (if k == 1 then %v else %v)", m.far/unit, m.far))
		lastBounds = append(lastBounds, fmt.Sprint("<= ", m.far))
	}
	text += fmt.Sprintf("var x[k in K] %s;\nvar last %s;\n", strings.Join(bounds, ", "), strings.Join(lastBounds, ", "))
	objective := sum(m.cost)
	for k, most := range m.most {
		if text += fmt.Sprintf("var n%d integer >= 0, <= %d;\n", k+1, most); m.squares[k] > 0 {
			objective += fmt.Sprintf(" + %v * (n%d - 1)^2", m.squares[k], k+1)
		}
	}
	text += "minimize total: 100 + " + objective + ";\n"
	for r, row := range m.rows {
		left, relation, entry := sum(row.coefs), "<=", 0
		if row.equal {
			relation = "=="
		}
		if row.rise != nil {
			text += fmt.Sprintf("uncertain z%d[Two] = 0 +- 1 budget 1;\n", r)
		}
		for k, rise := range row.rise {
			if rise > 0 {
				entry++
				left += fmt.Sprintf(" + %v * z%d[%d] * %s", rise, r, entry, name(k))
			}
		}
		text += fmt.Sprintf("subject to r%d: %s %s %v;\n", r, left, relation, row.side)
	}
	if s.idle > 0 {
		text += fmt.Sprintf("subject to idle: sum(k in K) x[k] >= %g;\n", -s.idle)
	}
	return text
}

func exactly(value float64) *big.Rat { return new(big.Rat).SetFloat64(value) }

// corners returns the rows without equalities or uncertainty.
func (m *generalModel) corners() (rows []inequality) {
	for _, row := range m.rows {
		rows = append(rows, row)
		if row.equal {
			opposite := inequality{coefs: slices.Clone(row.coefs), side: -row.side}
			for k := range opposite.coefs {
				opposite.coefs[k] *= -1
			}
			rows = append(rows, opposite)
		}
		for k, rise := range row.rise {
			if rise > 0 {
				corner := inequality{coefs: slices.Clone(row.coefs), side: row.side}
				corner.coefs[k] += rise
				if rows = append(rows, corner); m.free && k == m.reals-1 {
					corner.coefs = slices.Clone(row.coefs)
					corner.coefs[k] -= rise
					rows = append(rows, corner)
				}
			}
		}
	}
	for k := 0; k < m.reals && m.far > 0; k++ {
		bound := inequality{coefs: make([]float64, m.reals), side: m.far}
		bound.coefs[k] = 1
		rows = append(rows, bound)
	}
	return rows
}

func (m *generalModel) solve() answer {
	rows, values := m.corners(), make([]int, m.wholes)
	var best least
	for {
		constant := rat(100)
		for k, value := range values {
			constant = plus(constant, plus(exactly(m.cost[m.reals+k]*float64(value)), exactly(m.squares[k]*float64((value-1)*(value-1)))))
		}
		var tableau [][]*big.Rat
		for _, row := range append(slices.Clip(rows), inequality{coefs: m.cost[:m.reals]}) {
			var line []*big.Rat
			side := exactly(row.side)
			for k, coef := range row.coefs {
				if k < m.reals {
					line = append(line, exactly(coef))
				} else {
					side = minus(side, exactly(coef*float64(values[k-m.reals])))
				}
			}
			if m.free {
				line = append(line, exactly(-row.coefs[m.reals-1]))
			}
			tableau = append(tableau, append(line, side))
		}
		switch status, value := simplex(tableau); status {
		case result.Unbounded:
			return answer{status: status}
		case result.Optimal:
			best.offer(plus(constant, value))
		}
		k := 0
		for ; k < len(values) && values[k] == m.most[k]; k++ {
			values[k] = 0
		}
		if k == len(values) {
			return best.answer(1)
		}
		values[k]++
	}
}

// pivot exchanges the variable of a row of a tableau with that of a column.
func pivot(t [][]*big.Rat, row, col int) {
	inverse := quotient(rat(1), t[row][col])
	t[row][col] = rat(1)
	for k, entry := range t[row] {
		t[row][k] = product(entry, inverse)
	}
	for r, line := range t {
		if factor := line[col]; r != row && factor.Sign() != 0 {
			line[col] = rat(0)
			for k, entry := range t[row] {
				if entry.Sign() != 0 {
					line[k] = minus(line[k], product(factor, entry))
				}
			}
		}
	}
}

// simplex minimises the last line of a tableau over x >= 0, where each other line is coefs·x <= its last entry. It
// uses the criss-cross rule of Terlaky, which needs no first phase and cannot cycle.
func simplex(t [][]*big.Rat) (result.Status, *big.Rat) {
	rows, cols := len(t)-1, len(t[0])-1
	places := make([]int, cols+rows) // by variable: its column, or cols + its row
	for k := range places {
		places[k] = k
	}
	first := func(wanted func(place int) bool) int { return slices.IndexFunc(places, wanted) }
	status := result.Optimal
	for {
		k := first(func(at int) bool {
			return at < cols && t[rows][at].Sign() < 0 || at >= cols && t[at-cols][cols].Sign() < 0
		})
		if k < 0 {
			return status, minus(rat(0), t[rows][cols])
		}
		here := places[k]
		var other int
		if here >= cols {
			if other = first(func(at int) bool { return at < cols && t[here-cols][at].Sign() < 0 }); other < 0 {
				return result.Infeasible, nil
			}
		} else if other = first(func(at int) bool { return at >= cols && t[at-cols][here].Sign() > 0 }); other < 0 {
			status = result.Unbounded // if there is a point at all
			t[rows] = slices.Repeat([]*big.Rat{rat(0)}, cols+1)
			continue
		}
		pivot(t, max(here, places[other])-cols, min(here, places[other]))
		places[k], places[other] = places[other], here
	}
}
