package compiler

// A term such as sqrt(load) or max(x, y) is expanded before the rows that may bound its arguments. So each
// application of a function first stands in the rows as a provisional column, numbered on from the model's own,
// and its arguments are affine in the model's columns and in earlier provisional ones. Once all rows are known,
// curvature.go proves the applications convex or concave, and define.go turns them into the problem's convex
// terms and definitions.

import (
	"encoding/binary"
	"math"
	"slices"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
)

// affine is an argument of a function: constant + coefs·x[cols], with the columns rising.
type affine struct {
	cols     []int32
	coefs    []float64
	constant float64
	node     ast.Node // what it was expanded from
}

func (a affine) isConstant() bool { return len(a.cols) == 0 }

// scaled returns by·a + shift, where by is not 0.
func (a affine) scaled(by, shift float64) affine {
	a.coefs, a.constant = slices.Clone(a.coefs), by*a.constant+shift
	for k := range a.coefs {
		a.coefs[k] *= by
	}
	return a
}

// sameRatio is the share by which rounding may set two coefficients apart that are equal on paper.
const sameRatio = 1e-14

func nearlyEqual(a, b float64) bool { return math.Abs(a-b) <= sameRatio*math.Abs(a) }

// along writes a as slope·e + intercept, if it is a linear function of e, which is not constant.
func (a affine) along(e affine) (slope, intercept float64, ok bool) {
	if a.isConstant() {
		return 0, a.constant, true
	}
	if !slices.Equal(a.cols, e.cols) {
		return 0, 0, false
	}
	slope = a.coefs[0] / e.coefs[0]
	for k, coef := range a.coefs {
		if !nearlyEqual(coef, slope*e.coefs[k]) {
			return 0, 0, false
		}
	}
	if !nearlyEqual(a.constant, slope*e.constant) {
		intercept = a.constant - slope*e.constant
	}
	return slope, intercept, true
}

// function is what an application does with its arguments. A minimum is the negative of a maximum.
type function uint8

const (
	productOfPowers function = iota // numbers holds an exponent for each argument
	exponential
	logarithm
	maximum
	euclideanNorm
	piecewiseLine // numbers holds x and y for each point
)

// application is a function of arguments, of which one at least is not constant.
type application struct {
	function function
	args     []affine
	numbers  []float64
	source   *termSource
	atoms    []int32 // of source.indices

	needs curvature // what its uses ask of it
	uses  [2]use    // the first that needs it convex, and concave
	form  convexForm
	depth int   // the longest chain of applications inside it
	col   int32 // its derived column, if it gets one
}

// termSource is the term of the model that applications come from.
type termSource struct {
	node    ast.Expr
	name    string // of the function, as derived columns have it
	indices []*index
	at      site
	origin  problem.Origin

	statement      ast.Stmt // the let, constraint or objective that it is written in
	faulty, warned bool
}

// applications holds all of a model. Forks do not make any.
type applications struct {
	all     []*application
	known   map[string]int32 // the provisional columns of the current statement, by what they stand for
	knownIn ast.Node
	key     []byte
	costs   affine // the objective's terms in provisional columns
}

func (c *compiler) termSource(e ast.Expr, name string) *termSource {
	source := &termSource{node: e, name: name, statement: c.owner, at: c.at(e), origin: c.origin(e)}
	source.indices, source.origin.Sets = c.indicesAround()
	c.inProblem[e] = true
	return source
}

// indicesAround returns the indices in scope, the outermost first, and the sets that they are drawn from.
func (c *compiler) indicesAround() (indices []*index, sets []string) {
	for i := c.innermost; i != nil; i = i.outer {
		root := ""
		for _, at := range c.cursors {
			for k, bound := range at.pattern {
				if root == "" && c.indices[bound] == i && at.set != nil {
					root = at.set.components[k].root
				}
			}
		}
		indices, sets = append(indices, i), append(sets, root)
	}
	slices.Reverse(indices)
	slices.Reverse(sets)
	return indices, sets
}

// application returns what a provisional column stands for, and nil for a column of the model.
func (c *compiler) application(col int32) *application {
	if int(col) < c.numCols {
		return nil
	}
	return c.applications.all[int(col)-c.numCols]
}

// isPlain reports whether an argument holds no application.
func (c *compiler) isPlain(a affine) bool {
	return a.isConstant() || int(a.cols[len(a.cols)-1]) < c.numCols
}

// apply returns the provisional column of a function of arguments. Equal applications in a statement share one,
// so that they can cancel.
func (c *compiler) apply(source *termSource, f function, numbers []float64, args ...affine) int32 {
	t, size := c.applications, 0
	key := append(t.key[:0], byte(f))
	write := func(values ...float64) {
		for _, v := range values {
			if !finite(v) {
				c.overflow(source.at)
			}
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(v))
		}
	}
	write(float64(len(args)))
	for _, arg := range args {
		write(float64(len(arg.cols)), arg.constant)
		write(arg.coefs...)
		for _, col := range arg.cols {
			key = binary.LittleEndian.AppendUint32(key, uint32(col))
		}
		size += len(arg.cols)
	}
	write(numbers...)
	if t.key = key; t.knownIn != c.statement.node {
		t.known, t.knownIn = map[string]int32{}, c.statement.node
	}
	if col, known := t.known[string(key)]; known {
		return col
	}
	if len(t.all) >= c.limits.quadratics {
		c.refuse(c.statement, sparseHint, "the model has more than %s nonlinear terms, which is the limit", count(c.limits.quadratics))
	}
	if c.stack.keptTerms += size; c.stack.keptTerms > c.limits.nonzeros {
		c.refuseTerms()
	}
	a := &application{function: f, args: slices.Clone(args), numbers: slices.Clone(numbers), source: source}
	for _, i := range source.indices {
		a.atoms = append(a.atoms, *i.atom)
	}
	col := int32(c.numCols + len(t.all))
	t.all, t.known[string(key)] = append(t.all, a), col
	return col
}

// site returns the application's term, with the values that its indices had.
func (a *application) site() site {
	at := whole(a.source.node)
	for k, i := range a.source.indices {
		at.innermost = &index{name: i.name, atom: &a.atoms[k], outer: at.innermost}
	}
	return at
}

func (s *stack) pushAffine(a affine, scale float64) {
	s.constant = sum(s.constant, scale*a.constant)
	s.push(&form{cols: a.cols, coefs: a.coefs}, scale)
}

// argument compiles an expression whose value is wanted as an argument of the source's function.
func (c *compiler) argument(e ast.Expr, l linear, source *termSource) func() affine {
	var f form
	return func() affine {
		if c.stack.capture(l, 1, &f); len(f.quads) > 0 {
			c.applyQuadratics(&f, source)
		}
		a := affine{slices.Clone(f.cols), slices.Clone(f.coefs), f.constant, e}
		sortTerms(a.cols, a.coefs)
		return a
	}
}

// sortTerms puts distinct columns in rising order, each with its coefficient.
func sortTerms(cols []int32, coefs []float64) {
	if slices.IsSorted(cols) {
		return
	}
	oldCols, oldCoefs := slices.Clone(cols), slices.Clone(coefs)
	slices.Sort(cols)
	for k, col := range oldCols {
		at, _ := slices.BinarySearch(cols, col)
		coefs[at] = oldCoefs[k]
	}
}

// applyQuadratics replaces the squares and products of a form by applications. If together they are convex or
// concave, these are squares of one sign.
func (c *compiler) applyQuadratics(f *form, source *termSource) {
	s, p := &c.stack, c.problem
	side := func(cols []int32, coefs []float64, constant float64, node ast.Node) affine {
		a := affine{slices.Clone(cols), slices.Clone(coefs), constant, node}
		sortTerms(a.cols, a.coefs)
		return a
	}
	for _, sign := range []float64{1, -1} {
		base, constant, first := s.base, s.constant, len(p.Convex)
		top := mark{len(s.cols), len(s.terms), len(s.quads)}
		factorised := linear{emit: func(float64) {
			s.push(f, sign)
			c.takeSquares(convexRow{at: source.at})
			for _, square := range p.Convex[first:] {
				s.add(c.apply(source, productOfPowers, []float64{2}, side(square.Cols, square.Coefs, square.Constant, source.node)), square.Weight)
			}
			if sign < 0 {
				s.negate()
			}
			s.constant += f.constant
		}}
		ok := try(func() { s.capture(factorised, 1, f) })
		if p.Convex = p.Convex[:first]; ok {
			return
		}
		s.base = top
		s.pop()
		s.base, s.constant = base, constant
	}
	s.capture(linear{emit: func(float64) {
		s.pushAffine(affine{cols: f.cols, coefs: f.coefs, constant: f.constant}, 1)
		for _, quad := range f.quads {
			q := &s.all[quad.id]
			cols, coefs := s.factor(q.from, q.split)
			exponents, args := []float64{2}, []affine{side(cols, coefs, q.constant, q.source.node)}
			if !q.isSquare() {
				cols, coefs = s.factor(q.split, q.to)
				exponents, args = []float64{1, 1}, append(args, side(cols, coefs, 0, q.source.node))
			}
			s.add(c.apply(source, productOfPowers, exponents, args...), quad.weight)
		}
	}}, 1, f)
}
