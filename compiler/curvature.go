package compiler

// Curvature is proved by the rules of composition, from the outside in. A term that the objective or a row wants
// small has to be convex, and one that it wants large concave. A function hands that need on to an argument in
// which it rises, and the opposite need to one in which it falls. Where it does neither, the argument has to be
// affine. Only a piecewise line meets any need, since binaries can hold it to its value.
//
// Each application comes out as a convex function or the negative of one. Which, and where it rises, may depend
// on the sign of an argument (ranges.go): x^3 is |x|^3 for x >= 0, and −|x|^3 for x <= 0.

import (
	"cmp"
	"math"
	"slices"

	"cpsl/internal/problem"
)

// curvature is a set of the two.
type curvature uint8

const (
	convex curvature = 1 << iota
	concave
)

// times returns the curvature of a term whose multiple by the factor has curvature k.
func (k curvature) times(factor float64) curvature {
	if factor < 0 {
		return k&convex<<1 | k&concave>>1
	}
	return k
}

// convexForm says that an application is sign times a function as problem.Definition has it.
type convexForm struct {
	sign   float64
	op     problem.Op
	curve  problem.Curve
	args   []affine
	xs, ys []float64
}

// use is where an application stands: in a row or the objective, or else in an argument of another.
type use struct {
	row   int
	outer *application
}

// proveCurvature gives each application that is used its convex form, and reports those that have none.
func (c *compiler) proveCurvature() {
	p, t := c.problem, c.applications
	c.need(t.costs, convex, use{row: problem.Objective})
	c.rowsWithApplications(func(row int) {
		var needs curvature
		if finite(p.RowUpper[row]) {
			needs |= convex
		}
		if finite(p.RowLower[row]) {
			needs |= concave
		}
		cols, coefs := p.Rows.Row(row)
		c.need(affine{cols: cols, coefs: coefs}, needs, use{row: row})
	})
	r := c.newRanges()
	for _, a := range slices.Backward(t.all) {
		if !a.source.faulty {
			a.source.faulty = !c.run(a.source.statement, func() { c.prove(a, r) })
		}
	}
}

// rowsWithApplications visits the rows of the constraints that may hold any.
func (c *compiler) rowsWithApplications(visit func(row int)) {
	for _, rows := range c.constraints {
		for member := 0; rows.curved && member < rows.members.len; member++ {
			visit(rows.first + member)
		}
	}
}

// need asks for a curvature of an expression, and so of the applications in it.
func (c *compiler) need(e affine, needs curvature, by use) {
	for k, col := range e.cols {
		if a := c.application(col); a != nil {
			own := needs.times(e.coefs[k])
			for side := range a.uses {
				if own&^a.needs&(1<<side) != 0 {
					a.uses[side] = by
				}
			}
			a.needs |= own
		}
	}
}

func (c *compiler) prove(a *application, r *ranges) {
	if a.needs == 0 { // it has cancelled, or become part of another, whose domain may be wider
		for k := 0; a.function == productOfPowers && k < len(a.args); k++ {
			if exponent := a.numbers[k]; exponent < 0 || !isWhole(exponent) {
				c.signOfBase(a, k, r)
			}
		}
		return
	}
	a.form = c.convexForm(a, r)
	f := &a.form
	needs := a.needs.times(f.sign)
	if needs != convex && f.op != problem.Piecewise {
		c.wrongCurvature(a)
	}
	for k, arg := range f.args {
		if c.isPlain(arg) {
			continue
		}
		inner, by := convex|concave, use{outer: a}
		if direction := f.direction(k, r); direction != 0 {
			inner = needs.times(direction)
		} else if slices.ContainsFunc(arg.cols, func(col int32) bool { return !c.holdsItsValue(col) }) {
			c.notMonotone(a, arg)
		}
		c.need(arg, inner, by)
	}
}

// holdsItsValue reports whether a column can be made to equal what it stands for, whichever way it is pushed.
func (c *compiler) holdsItsValue(col int32) bool {
	a := c.application(col)
	return a == nil || a.function == piecewiseLine
}

// direction returns 1 if the function is proved to rise in an argument, −1 if to fall, and otherwise 0.
func (f *convexForm) direction(k int, r *ranges) float64 {
	switch {
	case f.op == problem.Greatest:
		return 1
	case f.op == problem.SquareOver && k == 1:
		return -1
	case f.op == problem.Piecewise && slices.IsSorted(f.ys):
		return 1
	case f.op == problem.Piecewise && slices.IsSortedFunc(f.ys, func(a, b float64) int { return cmp.Compare(b, a) }):
		return -1
	case f.op == problem.Piecewise:
		return 0
	case f.op != problem.OnCurve:
		return r.sign(f.args[k], 0)
	case f.curve.Slope(-math.MaxFloat64) >= 0:
		return 1
	case f.curve.Slope(math.MaxFloat64) <= 0:
		return -1
	}
	return r.sign(f.args[k], f.curve.At(0))
}

func onCurve(sign float64, curve problem.Curve, arg affine) convexForm {
	return convexForm{sign: sign, op: problem.OnCurve, curve: curve, args: []affine{arg}}
}

func (c *compiler) convexForm(a *application, r *ranges) convexForm {
	arg := a.args[0]
	switch a.function {
	case productOfPowers:
		return c.powerForm(a, r)
	case exponential:
		return onCurve(1, problem.Exp(), arg)
	case logarithm:
		if !r.atLeast(arg, 1, 0) {
			c.missingBound(a, arg)
		}
		return onCurve(-1, problem.NegLog(), arg)
	case piecewiseLine:
		return c.piecewiseForm(a, r)
	case euclideanNorm:
		if len(a.args) == 1 {
			return onCurve(1, problem.Polyline([]float64{0}, []float64{0}, []float64{-1, 1}), arg)
		}
		return convexForm{sign: 1, op: problem.Norm, args: a.args}
	}
	if curve, ok := envelope(a.args); ok && c.isPlain(arg) {
		return onCurve(1, curve, arg)
	}
	return convexForm{sign: 1, op: problem.Greatest, args: a.args}
}

// signOfBase returns the sign that the k-th base of a product keeps. Under a fractional exponent, that is 1.
func (c *compiler) signOfBase(a *application, k int, r *ranges) float64 {
	sign := 0.0
	if isWhole(a.numbers[k]) {
		sign = r.sign(a.args[k], 0)
	} else if r.atLeast(a.args[k], 1, 0) {
		sign = 1
	}
	if sign == 0 {
		c.missingBound(a, a.args[k])
	}
	return sign
}

func (c *compiler) powerForm(a *application, r *ranges) convexForm {
	base, exponent := a.args[0], a.numbers[0]
	switch {
	case slices.Equal(a.numbers, []float64{2, -1}):
		sign := c.signOfBase(a, 1, r)
		return convexForm{sign: sign, op: problem.SquareOver, args: []affine{base, a.args[1].scaled(sign, 0)}}
	case len(a.args) > 1:
		c.noCurvature(a)
	case isEven(exponent) && exponent > 0:
		return onCurve(1, problem.Power(exponent), base)
	case exponent == 0.5 && a.needs == convex && c.isBinarySum(base):
		return convexForm{sign: 1, op: problem.Norm, args: binaryRoots(base)}
	}
	sign := c.signOfBase(a, 0, r)
	if base = base.scaled(sign, 0); isEven(exponent) {
		sign = 1
	} else if 0 < exponent && exponent < 1 {
		sign = -1
	}
	return onCurve(sign, problem.Power(exponent), base)
}

// isBinarySum reports whether a is a sum of binary variables and a constant, with no negative term. A binary
// equals its square, so the square root of such a sum is a norm, as in the safety stock of pooled customers.
func (c *compiler) isBinarySum(a affine) bool {
	p := c.problem
	return c.isPlain(a) && a.constant >= 0 && slices.Min(a.coefs) > 0 &&
		!slices.ContainsFunc(a.cols, func(col int32) bool { return !p.Integer[col] || p.Lower[col] < 0 || p.Upper[col] > 1 })
}

func binaryRoots(a affine) (sides []affine) {
	for k, coef := range a.coefs {
		sides = append(sides, affine{a.cols[k : k+1], []float64{math.Sqrt(coef)}, 0, a.node})
	}
	if a.constant > 0 {
		sides = append(sides, affine{constant: math.Sqrt(a.constant)})
	}
	return sides
}

// envelope returns the greatest of the arguments as a curve of the first, if all are linear functions of that
// one and the greatest has a kink.
func envelope(args []affine) (curve problem.Curve, ok bool) {
	type line struct{ slope, intercept float64 }
	lines := make([]line, len(args))
	for k, arg := range args {
		if lines[k].slope, lines[k].intercept, ok = arg.along(args[0]); !ok {
			return curve, false
		}
	}
	slices.SortFunc(lines, func(a, b line) int {
		return cmp.Or(cmp.Compare(a.slope, b.slope), cmp.Compare(b.intercept, a.intercept))
	})
	lines = slices.CompactFunc(lines, func(a, b line) bool { return a.slope == b.slope })
	crossing := func(a, b line) float64 { return (a.intercept - b.intercept) / (b.slope - a.slope) }
	hull := lines[:1]
	for _, next := range lines[1:] {
		for n := len(hull); n > 1 && crossing(hull[n-1], next) <= crossing(hull[n-2], hull[n-1]); n-- {
			hull = hull[:n-1]
		}
		hull = append(hull, next)
	}
	var xs, ys []float64
	slopes := []float64{hull[0].slope}
	for k, right := range hull[1:] {
		x, flatter := crossing(hull[k], right), hull[k]
		if math.Abs(right.slope) < math.Abs(flatter.slope) {
			flatter = right
		}
		xs, ys, slopes = append(xs, x), append(ys, flatter.slope*x+flatter.intercept), append(slopes, right.slope)
	}
	return problem.Polyline(xs, ys, slopes), len(xs) > 0
}

func splitPoints(points []float64) (xs, ys []float64) {
	for k := 0; k < len(points); k += 2 {
		xs, ys = append(xs, points[k]), append(ys, points[k+1])
	}
	return xs, ys
}

// piecewiseForm returns a convex curve where the line bends the way that is needed. The line holds its argument
// between the first point and the last, which is worth a warning if nothing else does.
func (c *compiler) piecewiseForm(a *application, r *ranges) convexForm {
	arg := a.args[0]
	xs, ys := splitPoints(a.numbers)
	for k, end := range []float64{xs[0], xs[len(xs)-1]} {
		if sign := float64(1 - 2*k); (!a.source.warned || !c.isPlain(arg)) && !r.atLeast(arg, sign, end) {
			c.need(arg, concave.times(sign), use{outer: a})
			c.warnOfEnd(a, sign, end)
		}
	}
	for _, sign := range []float64{1, -1} {
		if curve, ok := convexLine(xs, ys, sign); ok && a.needs.times(sign) == convex {
			return onCurve(sign, curve, arg)
		}
	}
	return convexForm{sign: 1, op: problem.Piecewise, args: a.args, xs: xs, ys: ys}
}

// sameSlope is the share by which rounding may set apart the slopes between points that lie on one line.
const sameSlope = 1e-12

// convexLine returns sign times the line through the points, if that is convex.
func convexLine(xs, ys []float64, sign float64) (curve problem.Curve, ok bool) {
	kinks, values, slopes := []float64{xs[0]}, []float64{sign * ys[0]}, []float64{math.Inf(-1)}
	for k := 1; k < len(xs); k++ {
		slope, last := sign*(ys[k]-ys[k-1])/(xs[k]-xs[k-1]), len(kinks)-1
		switch {
		case math.Abs(slope-slopes[last]) <= sameSlope*math.Abs(slope):
			kinks[last], values[last] = xs[k], sign*ys[k]
		case slope < slopes[last]:
			return curve, false
		default:
			kinks, values, slopes = append(kinks, xs[k]), append(values, sign*ys[k]), append(slopes, slope)
		}
	}
	return problem.Polyline(kinks, values, append(slopes, math.Inf(1))), true
}
