package presolve_test

// An oracle in exact arithmetic, for linear problems with a few bounded integers: branch and bound over a dense
// simplex with Bland's rule.

import (
	"math"
	"math/big"
	"slices"

	"cpsl/internal/problem"
)

// optimum is +Inf for an infeasible problem and −Inf for an unbounded one.
type optimum struct {
	value float64
	x     []float64
}

func rat(value float64) *big.Rat { return new(big.Rat).SetFloat64(value) }

func toFloat(r *big.Rat) float64 {
	value, _ := r.Float64()
	return value
}

func exactOptimum(p *problem.Problem) optimum {
	best := optimum{value: math.Inf(1)}
	var search func(lower, upper []float64)
	search = func(lower, upper []float64) {
		value, x := exactLP(p, lower, upper)
		if value >= best.value {
			return
		}
		for col, integer := range p.Integer {
			if !integer || x != nil && x[col].IsInt() || x == nil && lower[col] == upper[col] {
				continue
			}
			at := lower[col]
			if x != nil {
				at = toFloat(new(big.Rat).SetInt(new(big.Int).Div(x[col].Num(), x[col].Denom())))
			}
			below, above := slices.Clone(upper), slices.Clone(lower)
			below[col], above[col] = at, at+1
			search(lower, below)
			search(above, upper)
			return
		}
		best = optimum{value: value}
		for _, value := range x {
			best.x = append(best.x, toFloat(value))
		}
	}
	search(p.Lower, p.Upper)
	return best
}

// dictionary has basic[r] = rows[r]·nonbasic + the row's last entry. Its last row is the objective.
type dictionary struct {
	rows            [][]*big.Rat
	basic, nonbasic []int
}

func exactLP(p *problem.Problem, lower, upper []float64) (float64, []*big.Rat) {
	// Each column is its origin plus or minus variables that are 0 or more. One more variable serves the first phase.
	type part struct{ col, sign int }
	var parts []part
	origin := make([]float64, p.NumCols())
	for col := range origin {
		switch {
		case lower[col] > upper[col]:
			return math.Inf(1), nil
		case lower[col] == upper[col]:
			origin[col] = lower[col]
		case !math.IsInf(lower[col], 0):
			origin[col], parts = lower[col], append(parts, part{col, 1})
		default:
			parts = append(parts, part{col, 1}, part{col, -1})
		}
	}
	n := len(parts)
	d := &dictionary{}
	line := func(dense []float64, sign, constant float64, artificial int64) []*big.Rat {
		var row []*big.Rat
		for _, part := range parts {
			row = append(row, rat(sign*float64(part.sign)*dense[part.col]))
		}
		last := rat(constant)
		for col, coef := range dense {
			if coef != 0 && origin[col] != 0 {
				last.Add(last, new(big.Rat).Mul(rat(sign*coef), rat(origin[col])))
			}
		}
		return append(row, big.NewRat(artificial, 1), last)
	}
	atMost := func(dense []float64, sign, limit float64) {
		if !math.IsInf(limit, 1) {
			d.basic, d.rows = append(d.basic, n+1+len(d.rows)), append(d.rows, line(dense, -sign, limit, 1))
		}
	}
	for row := range p.NumRows() {
		dense := make([]float64, p.NumCols())
		cols, coefs := p.Rows.Row(row)
		for k, col := range cols {
			dense[col] = coefs[k]
		}
		atMost(dense, 1, p.RowUpper[row])
		atMost(dense, -1, -p.RowLower[row])
	}
	for col := range origin {
		if dense := make([]float64, p.NumCols()); lower[col] < upper[col] {
			dense[col] = 1
			atMost(dense, 1, upper[col])
		}
	}
	m := len(d.rows)
	for k := range n + 1 {
		d.nonbasic = append(d.nonbasic, k)
	}
	d.rows = append(d.rows, line(p.Cost, 1, p.Offset, 0), line(p.Cost, 0, 0, 1))
	worst := 0
	for r := range m {
		if d.rows[r][n+1].Cmp(d.rows[worst][n+1]) < 0 {
			worst = r
		}
	}
	if m > 0 && d.rows[worst][n+1].Sign() < 0 {
		d.pivot(worst, n)
		if d.minimise(-1); d.rows[m+1][n+1].Sign() > 0 {
			return math.Inf(1), nil
		}
		if r := slices.Index(d.basic, n); r >= 0 {
			d.pivot(r, slices.IndexFunc(d.rows[r], func(a *big.Rat) bool { return a.Sign() != 0 }))
		}
	}
	if d.rows = d.rows[:m+1]; !d.minimise(n) {
		return math.Inf(-1), nil
	}
	var x []*big.Rat
	for _, value := range origin {
		x = append(x, rat(value))
	}
	for r, k := range d.basic {
		if k < n {
			x[parts[k].col].Add(x[parts[k].col], new(big.Rat).Mul(big.NewRat(int64(parts[k].sign), 1), d.rows[r][n+1]))
		}
	}
	return toFloat(d.rows[m][n+1]), x
}

// minimise reports whether the last row has a least value, with one variable held at 0.
func (d *dictionary) minimise(held int) bool {
	for last := len(d.nonbasic); ; {
		entering, leaving := -1, -1
		for c, k := range d.nonbasic {
			if k != held && d.rows[len(d.rows)-1][c].Sign() < 0 && (entering < 0 || k < d.nonbasic[entering]) {
				entering = c
			}
		}
		if entering < 0 {
			return true
		}
		var best *big.Rat
		for r, k := range d.basic {
			if d.rows[r][entering].Sign() < 0 {
				ratio := new(big.Rat).Quo(d.rows[r][last], d.rows[r][entering])
				if leaving < 0 || ratio.Cmp(best) > 0 || ratio.Cmp(best) == 0 && k < d.basic[leaving] {
					leaving, best = r, ratio
				}
			}
		}
		if leaving < 0 {
			return false
		}
		d.pivot(leaving, entering)
	}
}

func (d *dictionary) pivot(r, c int) {
	row := d.rows[r]
	inverse := new(big.Rat).Inv(row[c])
	row[c].SetInt64(-1)
	for _, a := range row {
		if a.Sign() != 0 {
			a.Neg(a.Mul(a, inverse))
		}
	}
	var product big.Rat
	for i, other := range d.rows {
		if factor := other[c]; i != r && factor.Sign() != 0 {
			other[c] = new(big.Rat)
			for k, a := range row {
				if a.Sign() != 0 {
					other[k].Add(other[k], product.Mul(factor, a))
				}
			}
		}
	}
	d.basic[r], d.nonbasic[c] = d.nonbasic[c], d.basic[r]
}
