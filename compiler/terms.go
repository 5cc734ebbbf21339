package compiler

// This file compiles the functions of variables to closures that push applications (applications.go). A function
// whose arguments turn out to be constant, as with a sum over no members, is worked out at once.

import (
	"math"
	"slices"

	"cpsl/internal/ast"
)

// curved returns an expression that may push applications. It pushes nothing where its scale is 0.
func curved(emit func(scale float64)) linear {
	return linear{degree: 2, curved: true, linearTerms: estimate{likely: 1}, emit: func(scale float64) {
		if scale != 0 {
			emit(scale)
		}
	}}
}

// certainArgument compiles an argument of the source's function, which must hold no uncertain value.
func (c *compiler) certainArgument(e ast.Expr, source *termSource) func() affine {
	l := c.linear(e)
	if l.uncertain != nil {
		c.uncertainArgument(source.node, source.name)
	}
	return c.argument(e, l, source)
}

func (c *compiler) linearCall(e *ast.Call) linear {
	name := e.Func.Name
	if !slices.Contains([]string{"abs", "sqrt", "exp", "log", "hypot", "max", "min", "piecewise"}, name) {
		c.notConvexFunction(e, name)
	}
	s, source := &c.stack, c.termSource(e, name)
	first := c.certainArgument(e.Args[0], source)
	switch name {
	case "abs":
		return curved(func(scale float64) { c.pushNorm(source, []affine{first()}, scale) })
	case "sqrt":
		return curved(func(scale float64) { c.pushPower(source, first(), 0.5, scale) })
	case "exp":
		return curved(func(scale float64) { c.pushUnary(source, exponential, math.Exp, first(), scale) })
	case "log":
		return curved(func(scale float64) { c.pushUnary(source, logarithm, math.Log, first(), scale) })
	case "piecewise":
		points := c.points(e)
		return curved(func(scale float64) {
			if arg, points := first(), points(); arg.isConstant() {
				s.constant = sum(s.constant, scale*c.interpolate(source.at, points, arg.constant))
			} else {
				s.add(c.apply(source, piecewiseLine, points, arg), scale)
			}
		})
	}
	rest := make([]func() affine, len(e.Args)-1)
	for k := range rest {
		rest[k] = c.certainArgument(e.Args[k+1], source)
	}
	return curved(func(scale float64) {
		args := []affine{first()}
		for _, arg := range rest {
			args = append(args, arg())
		}
		c.pushFolded(source, args, scale)
	})
}

// linearFold compiles max, min or norm over a domain.
func (c *compiler) linearFold(e *ast.Reduce) linear {
	source := c.termSource(e, e.Op.String())
	defer c.restore(c.scope)
	loops := c.domain(e.Domain)
	var args []affine
	body := c.certainArgument(e.Body, source)
	run := c.each(loops, func() { args = append(args, body()) })
	return curved(func(scale float64) {
		args = args[:0]
		if run(); len(args) == 0 && e.Op != ast.Norm {
			c.fail(source.at, "test for members first: `if card(...) > 0 then ... else ...`", "%s over no members has no value", e.Op)
		}
		c.pushFolded(source, args, scale)
	})
}

// pushFolded pushes the function of many arguments that the source names.
func (c *compiler) pushFolded(source *termSource, args []affine, scale float64) {
	switch source.name {
	case "max":
		c.pushMaximum(source, args, scale)
	case "min":
		for k, arg := range args {
			args[k] = arg.scaled(-1, 0)
		}
		c.pushMaximum(source, args, -scale)
	default:
		c.pushNorm(source, args, scale)
	}
}

// mergeConstants replaces the constant arguments by the one that fold makes of them, which stands last.
func mergeConstants(args []affine, fold func(a, b float64) float64) []affine {
	var merged []affine
	args = slices.DeleteFunc(args, func(arg affine) bool {
		if arg.isConstant() && merged == nil {
			merged = []affine{arg}
		} else if arg.isConstant() {
			merged[0].constant = fold(merged[0].constant, arg.constant)
		}
		return arg.isConstant()
	})
	return append(args, merged...)
}

func (c *compiler) pushMaximum(source *termSource, args []affine, scale float64) {
	if args = mergeConstants(args, math.Max); len(args) == 1 {
		c.stack.pushAffine(args[0], scale)
		return
	}
	c.stack.add(c.apply(source, maximum, nil, args...), scale)
}

func (c *compiler) pushNorm(source *termSource, args []affine, scale float64) {
	args = slices.DeleteFunc(mergeConstants(args, hypot), func(arg affine) bool { return arg.isConstant() && arg.constant == 0 })
	switch s := &c.stack; {
	case len(args) == 0:
	case args[0].isConstant():
		s.constant = sum(s.constant, scale*math.Abs(args[0].constant))
	default:
		s.add(c.apply(source, euclideanNorm, nil, args...), scale)
	}
}

func (c *compiler) pushUnary(source *termSource, f function, of func(float64) float64, arg affine, scale float64) {
	s := &c.stack
	switch value := of(arg.constant); {
	case !arg.isConstant():
		s.add(c.apply(source, f, nil, arg), scale)
	case finite(value):
		s.constant = sum(s.constant, scale*value)
	case arg.constant > 0:
		c.overflow(source.at)
	default:
		c.fail(source.at, constantArgumentHint, "%s(%s) has no value", source.name, formatNumber(arg.constant))
	}
}

// linearExponential compiles a power whose exponent holds a variable: c^e is exp(e·log c).
func (c *compiler) linearExponential(e *ast.Power) linear {
	if _, uncertain := holds(e.Exponent); uncertain {
		c.fail(whole(e), ownUncertainHint, "an uncertain value cannot stand in an exponent")
	}
	if !ast.IsData(e.Base) {
		c.fail(whole(e), "make the base or the exponent data; "+reportOnlyHint, "a variable can stand in an exponent only if the base is data")
	}
	source := c.termSource(e, "exp")
	base, exponent := c.number(e.Base), c.certainArgument(e.Exponent, source)
	return curved(func(scale float64) {
		switch b := base(); {
		case b <= 0:
			c.fail(source.at, "make the base positive", "the base of a power with a variable in its exponent is %s", formatNumber(b))
		case b == 1:
			c.stack.constant = sum(c.stack.constant, scale)
		default:
			c.pushUnary(source, exponential, math.Exp, exponent().scaled(math.Log(b), 0), scale)
		}
	})
}

// points compiles the points of a piecewise function to x0, y0, x1, y1 and so on.
func (c *compiler) points(e *ast.Call) func() []float64 {
	points := make([]float64, len(e.Args)-1)
	numbers, sites := make([]func() float64, len(points)), make([]site, len(points))
	for k, arg := range e.Args[1:] {
		numbers[k], sites[k] = c.number(arg), c.at(arg)
	}
	return func() []float64 {
		for k, number := range numbers {
			if points[k] = number(); k%2 == 0 && k > 0 && points[k] <= points[k-2] {
				c.fail(sites[k], "list the points from left to right; a jump needs a binary variable, as in fixed * open",
					"the points of piecewise need rising x, but %s follows %s", formatNumber(points[k]), formatNumber(points[k-2]))
			}
		}
		return points
	}
}

// interpolate returns the value at x of the lines through the points.
func (c *compiler) interpolate(at site, points []float64, x float64) float64 {
	first, last := points[0], points[len(points)-2]
	if !(first <= x && x <= last) {
		return c.undefined(at, "add a point further out", func() string {
			return "piecewise holds from " + formatNumber(first) + " to " + formatNumber(last) + ", but its argument is " + formatNumber(x)
		})
	}
	for x > points[2] {
		points = points[2:]
	}
	if x == points[2] {
		return points[3]
	}
	return points[1] + (points[3]-points[1])*((x-points[0])/(points[2]-points[0]))
}
