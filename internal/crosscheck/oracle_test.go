package crosscheck

// The oracle tries every value of the integer variables. What is left is convex, and is solved by cutting
// planes in the model's own variables: a row that a point breaks is added with the deviations that break it
// most, found by trying every vertex of the uncertainty set (a ball's worst case has a formula). So there is no
// duality, no perspective, no MIP and no decomposition in it. All variables are kept within a box.

import (
	"context"
	"fmt"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

const (
	// oracleBox is far beyond nearly every optimum of the generated models, and small enough to square.
	oracleBox = 2000
	// oracleTolerance is how far the oracle's points may break a row, relative to the row's size.
	oracleTolerance = 1e-9
	oracleRounds    = 3000
)

// solveSquare solves a·z = b, given as the rows (a, b), and reports whether a is regular.
func solveSquare(rows [][]float64) ([]float64, bool) {
	n := len(rows)
	for k := range n {
		for r := k + 1; r < n; r++ {
			if math.Abs(rows[r][k]) > math.Abs(rows[k][k]) {
				rows[k], rows[r] = rows[r], rows[k]
			}
		}
		if math.Abs(rows[k][k]) < 1e-9 {
			return nil, false
		}
		for r := range n {
			if factor := rows[r][k] / rows[k][k]; r != k {
				for c := k; c <= n; c++ {
					rows[r][c] -= factor * rows[k][c]
				}
			}
		}
	}
	z := make([]float64, n)
	for k := range z {
		z[k] = rows[k][n] / rows[k][k]
	}
	return z, true
}

func dot(a, b []float64) (sum float64) {
	for k := range a {
		sum += a[k] * b[k]
	}
	return sum
}

// verticesAt returns the vertices of a set without a ball, by trying every choice of as many planes as it has members.
func (u *uncertainty) verticesAt(budget float64) [][]float64 {
	if known, ok := u.vertices[budget]; ok {
		return known
	}
	n := len(u.nominal)
	var planes [][]float64 // (a, b) for a·z <= b
	for k := range 2 * n {
		plane := make([]float64, n+1)
		plane[k/2], plane[n] = float64(1-2*(k%2)), 1
		planes = append(planes, plane)
	}
	for signs := 0; signs < 1<<n && budget < float64(n); signs++ {
		var plane []float64
		for k := range n {
			plane = append(plane, float64(1-2*(signs>>k&1)))
		}
		planes = append(planes, append(plane, budget))
	}
	for _, f := range u.facets {
		var plane []float64
		for k, coef := range f.coefs {
			plane = append(plane, coef*u.deviation[k])
		}
		planes = append(planes, append(plane, f.limit-dot(f.coefs, u.nominal)))
	}
	var vertices [][]float64
	var choose func(from int, chosen []int)
	choose = func(from int, chosen []int) {
		for next := from; next < len(planes) && len(chosen) < n; next++ {
			choose(next+1, append(chosen, next))
		}
		if len(chosen) < n {
			return
		}
		var system [][]float64
		for _, k := range chosen {
			system = append(system, slices.Clone(planes[k]))
		}
		z, regular := solveSquare(system)
		if regular && !slices.ContainsFunc(planes, func(plane []float64) bool { return dot(z, plane) > plane[n]+1e-9 }) &&
			!slices.ContainsFunc(vertices, func(known []float64) bool { return slices.Equal(known, z) }) {
			vertices = append(vertices, z)
		}
	}
	choose(0, nil)
	if u.vertices == nil {
		u.vertices = map[float64][][]float64{}
	}
	u.vertices[budget] = vertices
	return vertices
}

// worstCase returns the z of the set that makes slope·z greatest.
func (u *uncertainty) worstCase(slope []float64, rowBudget *float64) []float64 {
	z := make([]float64, len(slope))
	budget := u.budget
	if rowBudget != nil {
		if budget = *rowBudget; budget == 0 {
			return z
		}
	}
	if u.radius == inf {
		return slices.MaxFunc(u.verticesAt(budget), func(a, b []float64) int { return int(math.Copysign(1, dot(a, slope)-dot(b, slope))) })
	}
	// z is the slope stretched to the ball, and cut off at the box.
	low, high := -60.0, 60.0
	for range 64 {
		middle := (low + high) / 2
		for k := range z {
			if z[k] = math.Exp2(middle) * slope[k]; u.box {
				z[k] = min(max(z[k], -1), 1)
			}
		}
		if dot(z, z) > u.radius*u.radius {
			high = middle
		} else {
			low = middle
		}
	}
	return z
}

func valueOf(x []float64, col int) float64 {
	if col == one {
		return 1
	}
	return x[col]
}

// certain returns sign times the row's terms, with the uncertain values that make that greatest at x.
func (r row) certain(x []float64, sign float64) []term {
	cases := map[*uncertainty][]float64{}
	for _, t := range r.terms {
		if t.of != nil {
			if cases[t.of] == nil {
				cases[t.of] = make([]float64, len(t.of.nominal))
			}
			cases[t.of][t.entry] += sign * t.coef * t.of.deviation[t.entry] * valueOf(x, t.col)
		}
	}
	for u, slope := range cases {
		cases[u] = u.worstCase(slope, r.budget)
	}
	var terms []term
	for _, t := range r.terms {
		coef := sign * t.coef
		if t.of != nil {
			coef *= t.of.nominal[t.entry] + t.of.deviation[t.entry]*cases[t.of][t.entry]
		}
		terms = append(terms, plain(coef, t.col))
	}
	return terms
}

func total(terms []term, x []float64) (sum, size float64) {
	for _, t := range terms {
		sum, size = sum+t.coef*valueOf(x, t.col), max(size, math.Abs(t.coef*valueOf(x, t.col)))
	}
	return sum, size
}

// worst returns the greatest value of sign times the row at x.
func (r row) worst(x []float64, sign float64) float64 {
	value, _ := total(r.certain(x, sign), x)
	for _, s := range r.squares {
		base, _ := total(s.base, x)
		value += sign * s.weight * base * base
	}
	return value
}

// sides calls visit for each finite side of each row, written as sign·row <= limit.
func (m *model) sides(visit func(index int, r row, sign, limit float64)) {
	for index, r := range m.rows {
		if r.upper < inf {
			visit(index, r, 1, r.upper)
		}
		if r.lower > -inf {
			visit(index, r, -1, -r.lower)
		}
	}
}

// violation returns how far x is from feasible, relative to the size of what it breaks.
func (m *model) violation(x []float64) (worst float64) {
	for col, v := range m.vars {
		if worst = max(worst, v.lower-x[col], x[col]-v.upper); v.integer {
			worst = max(worst, math.Abs(x[col]-math.Round(x[col])))
		}
	}
	m.sides(func(_ int, r row, sign, limit float64) {
		_, size := total(r.certain(x, sign), x)
		worst = max(worst, (r.worst(x, sign)-limit)/max(size, math.Abs(limit), 1))
	})
	return worst
}

// bruteForce returns the least value of the minimised objective within a box, or +Inf.
func (m *model) bruteForce(ctx context.Context, box float64) (float64, error) {
	lp, err := highs.New()
	if err != nil {
		return 0, err
	}
	defer lp.Close()
	lp.SetOption("presolve", "off")
	lp.SetOption("primal_feasibility_tolerance", oracleTolerance)
	lp.SetOption("dual_feasibility_tolerance", oracleTolerance)

	// After the variables come the objective, and a stand-in for each square.
	var lower, upper []float64
	for _, v := range m.vars {
		lower, upper = append(lower, max(v.lower, -box)), append(upper, min(v.upper, box))
	}
	goal := len(lower)
	lower, upper = append(lower, -inf), append(upper, inf)
	standIns := map[int][]term{} // by row
	var squares []square
	for index, r := range append(slices.Clip(m.rows), m.objective) {
		for _, s := range r.squares {
			standIns[index], squares = append(standIns[index], plain(s.weight, len(lower))), append(squares, s)
			lower, upper = append(lower, 0), append(upper, inf)
		}
	}
	cost, x := make([]float64, len(lower)), make([]float64, len(lower))
	cost[goal] = 1
	lp.Load(highs.Model{Cost: cost, Lower: lower, Upper: upper})

	// separate adds the rows that x breaks, or all, and reports whether there were any.
	separate := func(all bool) (added bool) {
		require := func(terms []term, limit float64) {
			if value, size := total(terms, x); !all && value-limit <= 3*oracleTolerance*max(size, 1) {
				return
			}
			coefs := make([]float64, len(x))
			for _, t := range terms {
				if t.col == one {
					limit -= t.coef
				} else {
					coefs[t.col] += t.coef
				}
			}
			var cols []int32
			for col, coef := range coefs {
				if coef != 0 {
					cols = append(cols, int32(col))
				}
			}
			coefs = slices.DeleteFunc(coefs, func(coef float64) bool { return coef == 0 })
			lp.AddRows(&problem.Matrix{Start: []int{0, len(cols)}, Index: cols, Value: coefs}, []float64{-inf}, []float64{limit})
			added = true
		}
		m.sides(func(index int, r row, sign, limit float64) {
			require(append(r.certain(x, sign), standIns[index]...), limit)
		})
		require(append(append(m.objective.certain(x, 1), standIns[len(m.rows)]...), plain(-1, goal)), 0)
		for k, s := range squares {
			at, _ := total(s.base, x)
			tangent := []term{plain(-1, goal+1+k)}
			for _, t := range s.base {
				tangent = append(tangent, plain(2*at*t.coef, t.col))
			}
			require(tangent, at*at)
		}
		return added
	}
	lp.SetOption("small_matrix_value", 1e-12)
	separate(true)

	best := inf
	var enumerate func(col int) error
	enumerate = func(col int) error {
		if col < len(m.vars) && m.vars[col].integer {
			for value := m.vars[col].lower; value <= m.vars[col].upper; value++ {
				lp.SetColBounds([]int32{int32(col)}, []float64{value}, []float64{value})
				if err := enumerate(col + 1); err != nil {
					return err
				}
			}
			return nil
		} else if col < len(m.vars) {
			return enumerate(col + 1)
		}
		for range oracleRounds {
			status, err := lp.Run(ctx)
			if status != highs.Optimal {
				lp.ClearSolver()
				status, err = lp.Run(ctx)
			}
			if status == highs.Infeasible || status == highs.Optimal && lp.Objective() >= best {
				return nil
			} else if status != highs.Optimal {
				return fmt.Errorf("an LP ended as %v (%v)", status, err)
			}
			if lp.Primal(x); !separate(false) {
				best = x[goal]
				return nil
			}
		}
		return fmt.Errorf("no convergence in %d rounds", oracleRounds)
	}
	err = enumerate(0)
	return best, err
}
