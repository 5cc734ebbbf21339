package compiler

// The range of an argument is proved by the cheapest of these that will do:
//
//  1. interval arithmetic on the declared bounds;
//  2. the same on bounds that are propagated through the rows, a sweep at a time;
//  3. taking a multiple of a row off the argument, which bounds a load that is a sum by its capacity row;
//  4. taking off two, as where a variable equals that sum.
//
// Squares are left out of the rows, which only loosens them. An uncertain row holds at its nominal values, unless
// relations may rule those out.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// effort is how far a proof goes.
type effort int

const (
	byBounds effort = iota
	byOneRow
	byTwoRows
)

type interval struct{ lower, upper float64 }

// ranges proves bounds on arguments.
type ranges struct {
	c            *compiler
	lower, upper []float64 // of the model's columns
	sweeps       int       // that are left
	unusable     map[int]bool
	columns      problem.Matrix // the rows of each column, once a proof needs them
	known        [byTwoRows + 1]map[*application]interval
}

const (
	// maxSweeps ends the propagation. Sweeps alternate in direction, so a chain of rows in either order takes two.
	maxSweeps = 8
	// worthwhileGain is the share of a bound by which it has to improve, so that cycles of rows end.
	worthwhileGain = 1e-3
	// roundingRest is the share of a sum's terms that counts as 0, as in 1 − load / capacity at full load.
	roundingRest = 1e-14
	// rowsTried bounds the rows that are tried for each column.
	rowsTried = 16
)

func (c *compiler) newRanges() *ranges {
	p := c.problem
	r := &ranges{c: c, lower: p.Lower, upper: p.Upper, sweeps: maxSweeps, unusable: map[int]bool{}}
	if slices.ContainsFunc(p.Uncertainties, func(u problem.Uncertainty) bool { return !holdsNominal(&u) }) {
		for _, row := range p.UncertainRows {
			r.unusable[int(row.Row)] = row.Budget != 0
		}
	}
	for k := range r.known {
		r.known[k] = map[*application]interval{}
	}
	return r
}

func holdsNominal(u *problem.Uncertainty) bool {
	return !slices.ContainsFunc(u.FacetLower, func(v float64) bool { return v > 0 }) &&
		!slices.ContainsFunc(u.FacetUpper, func(v float64) bool { return v < 0 })
}

// sign returns 1 if a is proved to be at least the limit, −1 if at most, and otherwise 0.
func (r *ranges) sign(a affine, limit float64) (sign float64) {
	r.prove(func(e effort) bool {
		if r.least(a, 1, -limit, e) >= 0 {
			sign = 1
		} else if r.least(a, -1, limit, e) >= 0 {
			sign = -1
		}
		return sign != 0
	})
	return sign
}

// atLeast reports whether sign·a >= sign·limit is proved.
func (r *ranges) atLeast(a affine, sign, limit float64) bool {
	return r.prove(func(e effort) bool { return r.least(a, sign, -sign*limit, e) >= 0 })
}

func (r *ranges) prove(holds func(effort) bool) bool {
	for !holds(byBounds) {
		if !r.sweep() {
			return holds(byOneRow) || holds(byTwoRows)
		}
	}
	return true
}

// leastTerm returns a lower bound of coef·x[col].
func (r *ranges) leastTerm(col int32, coef float64, e effort) float64 {
	var span interval
	if inner := r.c.application(col); inner != nil {
		span = r.of(inner, e)
	} else {
		span = interval{r.lower[col], r.upper[col]}
	}
	if coef > 0 {
		return coef * span.lower
	}
	return coef * span.upper
}

// least returns a lower bound of sign·a + shift. It does not try for one above 0.
func (r *ranges) least(a affine, sign, shift float64, e effort) float64 {
	total, size := sign*a.constant+shift, math.Abs(a.constant)
	worst, worstTerm := 0, math.Inf(1)
	for k, col := range a.cols {
		term := r.leastTerm(col, sign*a.coefs[k], e)
		if total, size = total+term, size+math.Abs(term); term < worstTerm {
			worst, worstTerm = k, term
		}
	}
	r.c.spend(len(a.cols))
	switch {
	case math.IsNaN(total):
		total = math.Inf(-1)
	case finite(total) && math.Abs(total) <= roundingRest*size:
		total = 0
	}
	if e == byBounds || a.isConstant() {
		return total
	}
	for _, k := range slices.Compact([]int{0, worst, len(a.cols) - 1}) {
		for _, row := range r.rowsOf(a.cols[k]) {
			if total >= 0 {
				return total
			}
			if rest, ok := r.lessRow(a.scaled(sign, shift), k, row); ok {
				total = max(total, r.least(rest, 1, 0, e-1))
			}
		}
	}
	return total
}

// rowsOf returns the shortest rows that hold a column of the model.
func (r *ranges) rowsOf(col int32) []int32 {
	p := r.c.problem
	if r.c.application(col) != nil {
		return nil
	}
	if r.columns.Len() == 0 {
		r.columns = p.Rows.Transpose(r.c.numCols + len(r.c.applications.all))
	}
	rows, _ := r.columns.Row(int(col))
	length := func(row int32) int { return p.Rows.Start[row+1] - p.Rows.Start[row] }
	slices.SortStableFunc(rows, func(a, b int32) int { return length(a) - length(b) })
	if len(rows) <= rowsTried {
		return rows
	}
	return slices.Concat(rows[:rowsTried/2], rows[len(rows)-rowsTried/2:]) // a capacity row may come after many links
}

// lessRow returns an expression that is at most a, and in which a row has taken the place of the k-th column.
func (r *ranges) lessRow(a affine, k int, row int32) (rest affine, ok bool) {
	p := r.c.problem
	cols, coefs := p.Rows.Row(int(row))
	multiple, limit := a.coefs[k]/coefs[slices.Index(cols, a.cols[k])], p.RowLower[row]
	if multiple < 0 {
		limit = p.RowUpper[row]
	}
	if !finite(limit) || r.unusable[int(row)] {
		return rest, false
	}
	rest = affine{cols: slices.Clone(a.cols), coefs: slices.Clone(a.coefs), constant: a.constant + multiple*limit}
	if nearlyEqual(a.constant, -multiple*limit) {
		rest.constant = 0
	}
	for n, col := range cols {
		coef := -multiple * coefs[n]
		switch at, shared := slices.BinarySearch(a.cols, col); {
		case shared && nearlyEqual(a.coefs[at], -coef):
			rest.coefs[at] = 0
		case shared:
			rest.coefs[at] += coef
		case r.c.application(col) == nil:
			rest.cols, rest.coefs = append(rest.cols, col), append(rest.coefs, coef)
		case coef < 0 || !r.c.application(col).neverNegative():
			return rest, false
		}
	}
	r.c.spend(len(cols))
	kept := 0
	for n, coef := range rest.coefs {
		if coef != 0 {
			rest.cols[kept], rest.coefs[kept] = rest.cols[n], coef
			kept++
		}
	}
	rest.cols, rest.coefs = rest.cols[:kept], rest.coefs[:kept]
	sortTerms(rest.cols, rest.coefs)
	return rest, true
}

// neverNegative reports whether the value is 0 or more whatever the rows say, so that a proof may rest on it.
func (a *application) neverNegative() bool {
	switch a.function {
	case productOfPowers:
		return !slices.ContainsFunc(a.numbers, func(p float64) bool { return isWhole(p) && !isEven(p) })
	case maximum:
		last := a.args[len(a.args)-1]
		return last.isConstant() && last.constant >= 0
	}
	return a.function == exponential || a.function == euclideanNorm
}

// sweep tightens the bounds by each row in turn, and reports whether any moved.
func (r *ranges) sweep() (moved bool) {
	p := r.c.problem
	if r.sweeps == 0 {
		return false
	}
	if r.sweeps == maxSweeps {
		r.lower, r.upper = slices.Clone(r.lower), slices.Clone(r.upper)
	}
	var after []float64
	for k := range p.NumRows() {
		row := k
		if r.sweeps%2 == 1 {
			row = p.NumRows() - 1 - k
		}
		if len(r.unusable) > 0 && r.unusable[row] {
			continue
		}
		cols, coefs := p.Rows.Row(row)
		after = slices.Grow(after[:0], len(cols))[:len(cols)]
		if limit := p.RowUpper[row]; finite(limit) && r.tighten(cols, coefs, 1, limit, after) {
			moved = true
		}
		if limit := p.RowLower[row]; finite(limit) && r.tighten(cols, coefs, -1, -limit, after) {
			moved = true
		}
		r.c.step()
	}
	if r.sweeps--; !moved {
		r.sweeps = 0
	}
	clear(r.known[byBounds])
	return moved
}

// tighten bounds each term of sign·(the row) <= limit by what the others leave. Their sum is made from the terms
// before and the terms after, because taking a huge term out of a total would lose the small ones.
func (r *ranges) tighten(cols []int32, coefs []float64, sign, limit float64, after []float64) (moved bool) {
	least := func(k int) float64 {
		switch coef := sign * coefs[k]; {
		case int(cols[k]) >= len(r.lower) && coef > 0 && r.c.application(cols[k]).neverNegative():
			return 0
		case int(cols[k]) >= len(r.lower):
			return math.Inf(-1)
		case coef > 0:
			return coef * r.lower[cols[k]]
		default:
			return coef * r.upper[cols[k]]
		}
	}
	total := 0.0
	for k := len(cols) - 1; k >= 0; k-- {
		after[k], total = total, total+least(k)
	}
	total = 0
	for k, col := range cols {
		coef := sign * coefs[k]
		bound := (limit - (total + after[k])) / coef
		if total += least(k); int(col) >= len(r.lower) || !finite(bound) {
			continue
		}
		switch old, margin := (interval{r.lower[col], r.upper[col]}), worthwhileGain*math.Abs(bound); {
		case coef > 0 && max(bound, old.lower) < old.upper:
			r.upper[col], moved = max(bound, old.lower), moved || bound+margin < old.upper
		case coef < 0 && min(bound, old.upper) > old.lower:
			r.lower[col], moved = min(bound, old.upper), moved || bound-margin > old.lower
		}
	}
	return moved
}

// of returns an interval that holds an application's value.
func (r *ranges) of(a *application, e effort) interval {
	if span, known := r.known[e][a]; known {
		return span
	}
	arg := func(k int) interval { return interval{r.least(a.args[k], 1, 0, e), -r.least(a.args[k], -1, 0, e)} }
	span := arg(0)
	switch a.function {
	case productOfPowers:
		span = span.raised(a.numbers[0])
		for k := 1; k < len(a.args); k++ {
			span = span.times(arg(k).raised(a.numbers[k]))
		}
	case exponential:
		span = interval{math.Exp(span.lower), math.Exp(span.upper)}
	case logarithm:
		span = interval{math.Log(max(span.lower, 0)), math.Log(max(span.upper, 0))}
	case maximum:
		for k := 1; k < len(a.args); k++ {
			next := arg(k)
			span = interval{max(span.lower, next.lower), max(span.upper, next.upper)}
		}
	case euclideanNorm:
		span = span.size()
		for k := 1; k < len(a.args); k++ {
			next := arg(k).size()
			span = interval{math.Hypot(span.lower, next.lower), math.Hypot(span.upper, next.upper)}
		}
	case piecewiseLine:
		_, ys := splitPoints(a.numbers)
		span = interval{slices.Min(ys), slices.Max(ys)}
	}
	r.known[e][a] = span
	return span
}

// size returns the range of the absolute value.
func (i interval) size() interval {
	return interval{max(i.lower, -i.upper, 0), max(-i.lower, i.upper, 0)}
}

// raised returns the range of a power, on the part of the interval where it has a value.
func (i interval) raised(exponent float64) interval {
	switch {
	case isEven(exponent):
		i = i.size()
	case !isWhole(exponent) || i.lower >= 0:
		i = interval{max(i.lower, 0), max(i.upper, 0)}
	case exponent < 0 && i.upper > 0:
		return interval{math.Inf(-1), math.Inf(1)}
	case exponent < 0:
		i = i.size().raised(exponent)
		return interval{-i.upper, -i.lower}
	}
	a, b := math.Pow(i.lower, exponent), math.Pow(i.upper, exponent)
	return interval{min(a, b), max(a, b)}
}

func (i interval) times(other interval) interval {
	span := interval{math.Inf(1), math.Inf(-1)}
	for _, corner := range []float64{i.lower * other.lower, i.lower * other.upper, i.upper * other.lower, i.upper * other.upper} {
		if math.IsNaN(corner) {
			corner = 0
		}
		span = interval{min(span.lower, corner), max(span.upper, corner)}
	}
	return span
}
