package compiler

// A row's quadratic part arrives as weighted squares and products of affine terms. It is convex if and only if
// it can be written as squares with positive weights, which is the form that the problem takes.
//
// Terms that share no variable cannot help each other, so each connected component is decided alone. One that
// has positive squares only stays as it is written. Any other is multiplied out and factorised (package
// squares). Its positive squares of several variables would fill the matrix, so they stay as they are if the
// rest is convex without them.

import (
	"errors"
	"slices"

	"cpsl/compiler/internal/squares"
)

// convexRow says which row's quadratic part is wanted, and what to tell the user if it is not convex.
type convexRow struct {
	row     int
	at      site // has the row's indices
	message string
	hint    string
}

// takeSquares moves the top frame's quadratic terms to the problem. This may push linear terms and a constant.
func (c *compiler) takeSquares(r convexRow) {
	s := &c.stack
	s.mergeQuads()
	quads := s.quads[s.base.quads:]
	if !slices.ContainsFunc(quads, c.needsProof) {
		c.keepSquares(r.row, quads)
	} else {
		for _, component := range c.components(quads) {
			c.convexComponent(r, component)
		}
	}
	s.quads = s.quads[:s.base.quads]
}

func (c *compiler) needsProof(quad weighted) bool {
	return quad.weight < 0 || !c.stack.all[quad.id].isSquare()
}

func (c *compiler) keepSquares(row int, quads []weighted) {
	if len(quads) > len(c.problem.Convex) {
		c.problem.Convex = slices.Grow(c.problem.Convex, len(quads))
	}
	for _, quad := range quads {
		q := &c.stack.all[quad.id]
		cols, coefs := c.stack.factor(q.from, q.to)
		c.keepSquare(row, quad.weight, cols, coefs, q.constant, q.source)
	}
}

// components groups terms that are linked by their variables, in the order of their first terms.
func (c *compiler) components(quads []weighted) [][]weighted {
	leader, firstTerm := make([]int, len(quads)), map[int32]int{}
	find := func(k int) int {
		for leader[k] != k {
			leader[k] = leader[leader[k]]
			k = leader[k]
		}
		return k
	}
	for k, quad := range quads {
		leader[k] = k
		q := &c.stack.all[quad.id]
		for _, col := range c.stack.factorCols[q.from:q.to] {
			if other, met := firstTerm[col]; met {
				a, b := find(k), find(other)
				leader[max(a, b)] = min(a, b)
			} else {
				firstTerm[col] = k
			}
			c.step()
		}
	}
	groups := make([][]weighted, len(quads))
	for k, quad := range quads {
		groups[find(k)] = append(groups[find(k)], quad)
	}
	return slices.DeleteFunc(groups, func(group []weighted) bool { return group == nil })
}

func (c *compiler) convexComponent(r convexRow, quads []weighted) {
	if !slices.ContainsFunc(quads, c.needsProof) {
		c.keepSquares(r.row, quads)
		return
	}
	var kept, rest []weighted
	for _, quad := range quads {
		if q := &c.stack.all[quad.id]; !c.needsProof(quad) && q.to-q.from > 1 {
			kept = append(kept, quad)
		} else {
			rest = append(rest, quad)
		}
	}
	found, err := c.factorise(rest)
	if err != nil && len(kept) > 0 {
		kept, rest = nil, quads
		found, err = c.factorise(quads)
	}
	if err != nil {
		c.notConvex(r, quads, err)
	}
	c.keepSquares(r.row, kept)
	s := &c.stack
	for _, square := range found {
		c.keepSquare(r.row, square.Weight, square.Vars, square.Coefs, 0, s.all[rest[0].id].source)
	}
	for _, quad := range rest {
		q := &s.all[quad.id]
		cols, coefs := s.factor(q.from, q.split)
		s.push(&form{cols: cols, coefs: coefs}, 2*quad.weight*q.constant)
		s.constant = sum(s.constant, quad.weight*q.constant*q.constant)
	}
}

// factorise returns squares that add up to the terms of degree 2.
func (c *compiler) factorise(quads []weighted) ([]squares.Square, error) {
	s, matrix, products := &c.stack, squares.Matrix{}, 0
	for _, quad := range quads {
		q := &s.all[quad.id]
		leftCols, leftCoefs := s.factor(q.from, q.split)
		rightCols, rightCoefs := leftCols, leftCoefs
		if !q.isSquare() {
			rightCols, rightCoefs = s.factor(q.split, q.to)
		}
		if products += len(leftCols) * len(rightCols); products > c.limits.quadratics {
			return nil, squares.ErrTooLarge
		}
		for i, col := range leftCols {
			for j, other := range rightCols {
				matrix.Add(col, other, quad.weight*leftCoefs[i]*rightCoefs[j])
			}
			c.spend(len(rightCols))
		}
	}
	return matrix.Squares(c.limits.factorised, func() { c.spend(pollInterval / 64) })
}

// notConvex points at a product or a negative square, if possible one with the variable where the proof failed.
func (c *compiler) notConvex(r convexRow, quads []weighted, err error) {
	s := &c.stack
	suspects := slices.DeleteFunc(slices.Clone(quads), func(quad weighted) bool { return !c.needsProof(quad) })
	at := site{s.all[suspects[0].id].source.node, r.at.innermost}
	var indefinite squares.Indefinite
	if errors.Is(err, squares.ErrOverflow) {
		c.overflow(at)
	}
	if !errors.As(err, &indefinite) {
		c.refuse(at, "write them as a sum of squares of affine terms, which needs no proof; a factor model has that form",
			"these products are too many to prove convex: the limits are %s variables in a dense block, and %s products",
			count(c.limits.factorised), count(c.limits.quadratics))
	}
	for _, quad := range suspects {
		if q := &s.all[quad.id]; slices.Contains(s.factorCols[q.from:q.to], indefinite.Var) {
			at.node = q.source.node
			if !q.isSquare() {
				r.hint = "a product of variables needs squares that outweigh it, as in x^2 + x*y + y^2; one with a binary variable can be written as linear rows"
			}
			break
		}
	}
	c.fail(at, r.hint, "%s in %s", r.message, c.colLabel(int(indefinite.Var)))
}

func (c *compiler) colLabel(col int) string {
	if a := c.application(int32(col)); a != nil {
		return c.excerpt(a.source.node)
	}
	family, member := c.problem.Variables.Find(col)
	return family.Label(&c.keys.Keys, member)
}
