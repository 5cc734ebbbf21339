package compiler

import (
	"slices"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
)

// quadratic is (left·x + constant)², or (left·x)(right·x) if there is a right. Left is from:split of the
// factors, and right is split:to.
type quadratic struct {
	from, split, to int32
	constant        float64
	source          *quadraticSource
}

func (q *quadratic) isSquare() bool { return q.split == q.to }

// quadraticSource is the term of the model that squares or products come from.
type quadraticSource struct {
	node   ast.Node
	origin problem.Origin
}

// quadratics holds the squares and products of the current row, above those that lets have kept. Frames refer
// to them by number, so that adding an expression to itself does not double its terms.
type quadratics struct {
	all         []quadratic
	factorCols  []int32
	factorCoefs []float64
	pinned      int // those below are referred to by lets

	colSlab  []int32
	coefSlab []float64
}

func (c *compiler) quadraticSource(e ast.Expr, degree int) *quadraticSource {
	if degree < 2 {
		return nil
	}
	if c.folded.sources[e] == nil {
		origin := c.origin(e)
		_, origin.Sets = c.indicesAround()
		c.folded.sources[e] = &quadraticSource{e, origin}
	}
	return c.folded.sources[e]
}

func (c *compiler) refuseQuadratics() {
	c.refuse(c.statement, sparseHint, "the model has more than %s squares and products of variables, which is the limit", count(c.limits.quadratics))
}

func (q *quadratics) factor(from, to int32) ([]int32, []float64) {
	return q.factorCols[from:to], q.factorCoefs[from:to]
}

// release forgets the quadratics of a finished row.
func (q *quadratics) release() {
	if len(q.all) > q.pinned {
		end := q.all[q.pinned].from
		q.all, q.factorCols, q.factorCoefs = q.all[:q.pinned], q.factorCols[:end], q.factorCoefs[:end]
	}
}

func (s *stack) newQuadratic(left, right *form, constant, weight float64, source *quadraticSource) {
	if weight == 0 {
		return
	}
	c, from := s.compiler, len(s.factorCols)
	s.factorCols, s.factorCoefs = append(roomy(s.factorCols), left.cols...), append(roomy(s.factorCoefs), left.coefs...)
	if right != nil {
		s.factorCols, s.factorCoefs = append(s.factorCols, right.cols...), append(s.factorCoefs, right.coefs...)
	}
	if len(s.all) >= c.limits.quadratics {
		c.refuseQuadratics()
	}
	if len(s.factorCols) > c.limits.nonzeros {
		c.refuseTerms()
	}
	s.all = append(roomy(s.all), quadratic{int32(from), int32(from + len(left.cols)), int32(len(s.factorCols)), constant, source})
	s.addQuad(int32(len(s.all)-1), weight)
}

// square pushes scale times the square of an affine form.
func (s *stack) square(f *form, scale float64, source *quadraticSource) {
	if len(f.cols) == 0 {
		s.constant += scale * f.constant * f.constant
		return
	}
	s.newQuadratic(f, nil, f.constant, scale, source)
}

// multiply pushes scale·a·b, where a is certain and the product is one that checkProduct has passed.
func (s *stack) multiply(a, b *form, scale float64, source *quadraticSource) {
	ratio := proportion(a, b)
	if ratio != 0 && b.constant == ratio*a.constant && len(b.terms) == 0 {
		s.square(a, scale*ratio, source)
		return
	}
	s.constant = sum(s.constant, scale*a.constant*b.constant)
	s.push(a, scale*b.constant)
	s.push(b, scale*a.constant)
	for _, term := range b.terms {
		for k, col := range a.cols {
			s.addTerm(term.Entry, col, scale*term.Coef*a.coefs[k])
		}
		s.compiler.spend(len(a.cols))
	}
	switch {
	case ratio != 0:
		s.newQuadratic(a, nil, 0, scale*ratio, source)
	case len(a.cols) > 0 && len(b.cols) > 0:
		s.newQuadratic(a, b, 0, scale, source)
	}
}

// proportion returns r if the linear terms of b are plainly r times those of a, and otherwise 0.
func proportion(a, b *form) float64 {
	if len(a.cols) == 0 || !slices.Equal(a.cols, b.cols) {
		return 0
	}
	ratio := b.coefs[0] / a.coefs[0]
	for k := 1; k < len(a.coefs); k++ {
		if b.coefs[k] != ratio*a.coefs[k] {
			return 0
		}
	}
	return ratio
}

// keepSquare adds a square to the problem, with a copy of its terms.
func (c *compiler) keepSquare(row int, weight float64, cols []int32, coefs []float64, constant float64, source *quadraticSource) {
	s := &c.stack
	if len(c.problem.Convex) >= c.limits.quadratics {
		c.refuseQuadratics()
	}
	if s.keptTerms += len(cols); s.keptTerms > c.limits.nonzeros {
		c.refuseTerms()
	}
	square := problem.ConvexTerm{
		Row: int32(row), Weight: weight, Constant: constant, Origin: &source.origin,
		Cols: carve(&s.colSlab, len(cols)), Coefs: carve(&s.coefSlab, len(cols)),
	}
	copy(square.Cols, cols)
	copy(square.Coefs, coefs)
	c.problem.Convex = append(roomy(c.problem.Convex), square)
}
