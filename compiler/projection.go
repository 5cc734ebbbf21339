package compiler

import (
	"cpsl/internal/ast"
)

// projection compiles `{j: (i, j) in Reach}`. It collects the keys for each member of the domain, and keeps the
// first of those that are equal.
func (c *compiler) projection(e *ast.Projection) setExpr {
	at := c.at(e)
	defer c.restore(c.scope)
	loops := c.domain(e.Domain)
	components, keys := make([]component, len(e.Elems)), make([]func() int32, len(e.Elems))
	for k, elem := range e.Elems {
		d := c.datum(elem)
		if d.atom == nil {
			components[k].kind, keys[k] = d.kind, c.newKey(c.at(elem), d)
			continue
		}
		components[k], keys[k] = loops.componentOf(d), func() int32 { return *d.atom }
	}
	piles, size := make([]pile, len(keys)), 0
	collect := c.each(loops, func() {
		if size++; size%pageSize == 0 {
			c.checkSize(at, float64(size), len(keys))
		}
		for k, key := range keys {
			piles[k].add(key())
		}
	})
	return setExpr{components: components, eval: func() *set {
		clear(piles)
		size = 0
		collect()
		all := &set{len: size, components: components}
		for k := range piles {
			all.columns = append(all.columns, piles[k].take())
		}
		all.index(func(_, _ int32) {})
		return c.subset(at, all, components, func(position int32, atoms []int32) bool { return all.find(atoms) == position })
	}}
}

// componentOf describes the keys that an index ranges over.
func (d *domain) componentOf(index datum) component {
	for _, l := range d.loops {
		for _, k := range l.binds {
			if index.atom == &l.atoms[k] {
				return l.source.components[k]
			}
		}
	}
	return component{kind: index.kind}
}
