package compiler

// This file replaces the provisional columns. A curve of an expression of the model's own columns, where it stands
// directly in the objective or in a row, becomes a convex term, which can get a perspective. Every other
// application becomes a derived column with a definition.

import (
	"math"
	"slices"
	"strconv"

	"cpsl/internal/problem"
)

// finishApplications proves the applications convex, and puts them into the problem.
func (c *compiler) finishApplications() {
	if len(c.applications.all) == 0 || len(c.faulty) > 0 || c.ctx.Err() != nil {
		return
	}
	if c.proveCurvature(); len(c.faulty) > 0 || c.ctx.Err() != nil {
		return
	}
	c.run(c.applications.all[0].source.statement, c.replaceApplications)
}

func (c *compiler) replaceApplications() {
	p, costs := c.problem, c.applications.costs
	c.defineColumns()
	for k, col := range costs.cols {
		if a := c.application(col); c.isConvexTerm(a) {
			p.Offset = sum(p.Offset, c.addConvexTerm(problem.Objective, a, costs.coefs[k]))
		} else {
			p.Cost[a.col] = costs.coefs[k] * a.form.sign
		}
	}
	c.rowsWithApplications(c.replaceInRow)
	c.dropZeros()
	slices.SortStableFunc(p.Convex, func(a, b problem.ConvexTerm) int { return int(a.Row - b.Row) })
}

func (c *compiler) isConvexTerm(a *application) bool {
	return a.form.op == problem.OnCurve && c.isPlain(a.form.args[0])
}

// defineColumns makes a family of derived columns for each term of the model, the innermost terms first.
func (c *compiler) defineColumns() {
	type group struct {
		source *termSource
		depth  int
	}
	all, nested := c.applications.all, map[*application]bool{}
	for _, a := range all {
		for _, arg := range a.form.args {
			for _, col := range arg.cols {
				if inner := c.application(col); inner != nil {
					a.depth, nested[inner] = max(a.depth, inner.depth+1), true
				}
			}
		}
	}
	var groups []group
	members := map[group][]*application{}
	for _, a := range all {
		if g := (group{a.source, a.depth}); a.needs != 0 && (nested[a] || !c.isConvexTerm(a)) {
			if members[g] == nil {
				groups = append(groups, g)
			}
			members[g] = append(members[g], a)
		}
	}
	slices.SortStableFunc(groups, func(a, b group) int { return a.depth - b.depth })
	taken := map[string]int{}
	for _, g := range groups {
		name := g.source.statement.Head().Name.Name + "." + g.source.name
		if taken[name]++; taken[name] > 1 {
			name += strconv.Itoa(taken[name])
		}
		c.problem.Variables = append(c.problem.Variables, problem.Family{
			Name: name, First: c.problem.NumCols(), Len: len(members[g]), Axes: c.axesOf(members[g]), Derived: true, Origin: g.source.origin,
		})
		for _, a := range members[g] {
			c.define(a)
		}
	}
}

// axesOf indexes the applications of one term by the indices around it, and if need be by a running number.
func (c *compiler) axesOf(members []*application) (axes []problem.Axis) {
	for k, name := range members[0].source.origin.Sets {
		axis := problem.Axis{Set: name}
		for _, a := range members {
			axis.Atoms = append(axis.Atoms, a.atoms[k])
		}
		axes = append(axes, axis)
	}
	sorted := slices.SortedFunc(slices.Values(members), func(a, b *application) int { return slices.Compare(a.atoms, b.atoms) })
	if len(slices.CompactFunc(sorted, func(a, b *application) bool { return slices.Equal(a.atoms, b.atoms) })) == len(members) {
		return axes
	}
	var numbers problem.Axis
	for k := range members {
		numbers.Atoms = append(numbers.Atoms, c.keys.integer(int64(k+1)))
	}
	return append(axes, numbers)
}

func (c *compiler) define(a *application) {
	p, f := c.problem, &a.form
	a.col = int32(p.NumCols())
	d := problem.Definition{Col: a.col, Op: f.op, Curve: f.curve, Xs: f.xs, Ys: f.ys, Origin: &a.source.origin}
	for _, arg := range f.args {
		for k, col := range arg.cols {
			coef := arg.coefs[k]
			if inner := c.application(col); inner != nil {
				col, coef = inner.col, coef*inner.form.sign
			}
			d.Args.Add(col, coef)
		}
		d.Args.EndRow()
		d.Constants = append(d.Constants, arg.constant)
	}
	lower, upper := math.Inf(-1), math.Inf(1)
	switch {
	case f.op == problem.Piecewise:
		lower, upper = slices.Min(f.ys), slices.Max(f.ys)
	case f.sign > 0 && a.neverNegative() || a.function == productOfPowers && (a.numbers[0] < 0 || a.numbers[0] > 1):
		lower = 0
	}
	p.Definitions = append(p.Definitions, d)
	p.Lower, p.Upper, p.Cost, p.Integer = append(p.Lower, lower), append(p.Upper, upper), append(p.Cost, 0), append(p.Integer, false)
}

// addConvexTerm adds coef times an application to a row, and returns a constant that belongs with it.
//
// The term is a curve of the variables alone, so that a single one needs no row to define its argument. A negative
// power is measured from its value at 0, and in units of that: a queue is the curve 1/(1 − r/capacity) − 1.
// A square keeps its argument as it is, since files hold no other quadratic curve.
func (c *compiler) addConvexTerm(row int, a *application, coef float64) (constant float64) {
	arg, curve, weight := a.form.args[0], a.form.curve, coef*a.form.sign
	if !curve.IsSquare() {
		start, step := arg.constant, math.Copysign(1, arg.coefs[0])
		if len(arg.cols) == 1 {
			step = arg.coefs[0]
		}
		arg = arg.scaled(1/step, 0)
		if arg.constant = 0; len(arg.cols) == 1 {
			arg.coefs[0] = 1
		}
		if a.function == productOfPowers && a.numbers[0] < 0 && start > 0 {
			weight *= power(start, a.numbers[0])
			curve, constant = curve.Along(1, step/start).Lowered(1), weight
		} else if start != 0 || step != 1 {
			curve = curve.Along(start, step)
		}
		if !finite(weight) || weight == 0 {
			c.overflow(a.site())
		}
	}
	c.problem.Convex = append(c.problem.Convex, problem.ConvexTerm{
		Row: int32(row), Curve: curve, Weight: weight, Cols: arg.cols, Coefs: arg.coefs, Constant: arg.constant, Origin: &a.source.origin,
	})
	return constant
}

// replaceInRow leaves a zero where it takes a convex term out of the matrix.
func (c *compiler) replaceInRow(row int) {
	p := c.problem
	cols, coefs := p.Rows.Row(row)
	for k, col := range cols {
		switch a := c.application(col); {
		case a == nil:
		case c.isConvexTerm(a):
			if math.IsInf(p.RowUpper[row], 1) {
				c.negateRow(row)
			}
			p.RowUpper[row], coefs[k] = sum(p.RowUpper[row], -c.addConvexTerm(row, a, coefs[k])), 0
		default:
			cols[k], coefs[k] = a.col, coefs[k]*a.form.sign
		}
	}
}

func (c *compiler) negateRow(row int) {
	p := c.problem
	p.RowLower[row], p.RowUpper[row] = 0-p.RowUpper[row], 0-p.RowLower[row]
	_, coefs := p.Rows.Row(row)
	for k := range coefs {
		coefs[k] = -coefs[k]
	}
	if at, uncertain := slices.BinarySearchFunc(p.UncertainRows, row, func(u problem.UncertainRow, row int) int { return int(u.Row) - row }); uncertain {
		terms := p.UncertainRows[at].Terms
		for k := range terms {
			terms[k].Coef = -terms[k].Coef
		}
	}
}

func (c *compiler) dropZeros() {
	m := &c.problem.Rows
	if !slices.Contains(m.Value, 0) {
		return
	}
	kept, at := 0, 0
	for row := range m.Len() {
		for ; at < m.Start[row+1]; at++ {
			if m.Value[at] != 0 {
				m.Index[kept], m.Value[kept] = m.Index[at], m.Value[at]
				kept++
			}
		}
		m.Start[row+1] = kept
	}
	m.Index, m.Value = m.Index[:kept], m.Value[:kept]
}
