package compiler

import (
	"slices"

	"cpsl/internal/ast"
)

// members compiles a domain to the set of its members.
func (c *compiler) members(d *ast.Domain) setExpr {
	at := c.at(d)
	defer c.restore(c.scope)
	if factors := c.independentFactors(d); factors != nil {
		return c.cross(at, factors)
	}
	loops := c.domain(d)
	var components []component
	var sources []*int32 // of the atoms, and then of the positions in parents
	var parents []parent
	var positions []*int32
	for _, l := range loops.loops {
		if l.scans() && l.set.arity() > 1 {
			parents, positions = append(parents, parent{set: l.set, offset: len(components)}), append(positions, &l.position)
		}
		for _, k := range l.binds {
			components, sources = append(components, l.source.components[k]), append(sources, &l.atoms[k])
		}
	}
	sources = append(sources, positions...)
	piles, size, room := make([]pile, len(sources)), 0, 0
	grow := func(members int) {
		if size += members; size > room {
			if size > c.limits.members {
				c.refuse(at, sparseHint, "this set has more than %s members, which is the limit", count(c.limits.members))
			}
			c.checkSize(at, float64(size), len(sources))
		}
	}
	if last := loops.loops[len(loops.loops)-1]; last.batch != nil {
		last.batch.bulk = func(positions []int32) {
			grow(len(positions))
			for k, source := range sources {
				last.gather(&piles[k], source, positions)
			}
		}
	}
	collect := c.each(loops, func() {
		grow(1)
		for k, source := range sources {
			piles[k].add(*source)
		}
	})
	return setExpr{components: components, eval: func() *set {
		c.checkSize(at, loops.size.least, len(sources))
		clear(piles)
		size, room = 0, min(c.limits.members, (c.limits.cells-c.cells)/max(len(sources), 1))
		collect()
		s := &set{len: size, components: components, parents: slices.Clone(parents)}
		for k := range components {
			s.columns = append(s.columns, piles[k].take())
		}
		for k := range parents {
			s.parents[k].positions = piles[len(components)+k].take()
		}
		return s
	}}
}

// gather adds the values that source would have as the loop visits some positions of its set.
func (l *loop) gather(into *pile, source *int32, positions []int32) {
	var column []int32
	for k := range l.atoms {
		if source == &l.atoms[k] {
			column = l.set.columns[k]
		}
	}
	for len(positions) > 0 {
		places := into.extend(len(positions))
		switch {
		case column != nil:
			for k, position := range positions[:len(places)] {
				places[k] = column[position]
			}
		case source == &l.position:
			copy(places, positions)
		default:
			fillWith(places, *source)
		}
		positions = positions[len(places):]
	}
}

// independentFactors returns the sets of a domain that is their cross product, and nil for any other.
func (c *compiler) independentFactors(d *ast.Domain) []setExpr {
	if d.Cond != nil {
		return nil
	}
	own := map[*ast.Index]bool{}
	for _, b := range d.Bindings {
		if slices.ContainsFunc(freeIndices(b.Set), func(i *ast.Index) bool { return own[i] }) {
			return nil
		}
		for _, e := range b.Pattern {
			if boundBy(e) == nil {
				return nil
			}
			own[boundBy(e)] = true
		}
	}
	var factors []setExpr
	for _, b := range d.Bindings {
		for _, factor := range c.factors(b.Set) {
			factors = append(factors, factor.fit(len(b.Pattern)))
		}
	}
	return factors
}

// declare evaluates the domain of a declaration, and enters it. A scalar has one member with no components.
func (c *compiler) declare(h *ast.Header) *cursor {
	if h.Domain == nil {
		return c.enter(nil, &set{len: 1})
	}
	if c.selection != nil && c.selection.declared[h.Domain] != nil {
		return c.enter(h.Domain, c.selection.declared[h.Domain])
	}
	return c.enter(h.Domain, c.hold(whole(h.Domain), c.members(h.Domain).eval()))
}
