package compiler

// A range of millions takes seconds and hundreds of megabytes to build. Before any is built, this file looks for
// sets that are too large whatever the data: products of ranges whose ends follow from scalar parameters.

import (
	"math"

	"cpsl/internal/ast"
)

type forecast struct {
	c     *compiler            // holds the scalar parameters, and nothing else
	sizes map[ast.Stmt]float64 // of the sets, where known
}

// forecast reports whether no declaration is sure to have too many members.
func (c *compiler) forecast() bool {
	scratch := c.fork()
	scratch.model, scratch.keys, scratch.folded, scratch.decls = &Model{}, newKeyTable(), newFolded(), map[ast.Stmt]*declaration{}
	f, ok := forecast{scratch, map[ast.Stmt]float64{}}, true
	for _, s := range c.file.Stmts {
		var at ast.Node
		var size float64
		scratch.reported = nil
		clear(scratch.faulty) // the first pass finds these errors again
		scratch.run(s, func() {
			if param, isParam := s.(*ast.ParamDecl); isParam && param.Domain == nil && scalar(param) {
				scratch.declareParam(param)
			} else if set, isSet := s.(*ast.SetDecl); isSet {
				at, size = set.Value, f.size(set.Value)
				if size <= float64(c.limits.members) {
					f.sizes[s] = size
				}
			} else if d := s.Head().Domain; d != nil {
				at, size = d, f.domainSize(d)
			}
		})
		if builder, isBuilder := at.(*ast.SetBuilder); isBuilder {
			at = builder.Domain
		}
		if size > float64(c.limits.members) {
			ok = c.run(s, func() { c.checkSize(whole(at), size, 0) }) && ok
		}
	}
	return ok
}

// scalar reports whether evaluating a node takes no set, and no index.
func scalar(n ast.Node) bool {
	plain := true
	ast.Walk(n, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Domain, *ast.Range, *ast.SetLit:
			plain = false
		case *ast.Name:
			plain = plain && n.Index == nil
		}
		return plain
	})
	return plain
}

// size returns the members of a set, or 0 if it does not know. A range that is too large itself is refused when
// it is met, which takes no time.
func (f forecast) size(e ast.Expr) float64 {
	switch e := e.(type) {
	case *ast.Name:
		return f.sizes[e.Decl]
	case *ast.Range:
		if scalar(e.Low) && scalar(e.High) {
			if low, high := f.c.rangeEnds(e)(); high-low < float64(f.c.limits.keys) {
				return max(high-low+1, 0)
			}
		}
	case *ast.SetBuilder:
		return f.domainSize(e.Domain)
	case *ast.Chain:
		if e.Ops[0] == ast.Cross {
			size := 1.0
			for _, operand := range e.Operands {
				size = min(size*f.size(operand), math.MaxFloat32)
			}
			return size
		}
	}
	return 0
}

func (f forecast) domainSize(d *ast.Domain) float64 {
	if d.Cond != nil {
		return 0
	}
	size := 1.0
	for _, b := range d.Bindings {
		for _, e := range b.Pattern {
			if boundBy(e) == nil {
				return 0
			}
		}
		size = min(size*f.size(b.Set), math.MaxFloat32)
	}
	return size
}
