package compiler

// A variable that can be sifted (siftable.go) is compiled with the cheapest members of each block alone. The
// compiler that has made the first pass keeps the data, and a copy of it expands the variables and rows for each
// working set, or for the whole model.

import (
	"context"
	"math/bits"
	"slices"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
	"cpsl/internal/problem/sifting"
)

// selection is a working set as the compiler needs it.
type selection struct {
	*siftable
	working *sifting.WorkingSet
	kept    *set
	bits    []uint64 // by member of the whole variable
	before  []int32  // the bits that are set before each word

	domains  map[*ast.Domain]*ast.Domain // the loops over kept that stand for sums
	declared map[*ast.Domain]*set        // the members that stand for those of declarations
}

// place returns the position in the working set of a member of the whole variable, or absent.
func (s *selection) place(member int32) int32 {
	word, bit := s.bits[member/64], uint64(1)<<(member%64)
	if word&bit == 0 {
		return absent
	}
	return s.before[member/64] + int32(bits.OnesCount64(word&(bit-1)))
}

// choose returns the cheapest members of each block, or nil if some cost is undefined or worth a warning.
func (s *siftable) choose(c *compiler, widths []int32) *selection {
	starts := make([]int, len(widths)+1)
	for block, width := range widths {
		starts[block+1] = starts[block] + int(width)
	}
	count := starts[len(widths)]
	w := &sifting.WorkingSet{
		Members: make([]int32, count), Block: make([]int32, count),
		Sizes: s.blocks.sizes, Widths: widths, NextCost: make([]float64, len(widths)),
	}
	chosen, pickers, odd := make([]int32, count), make([]picker, c.options.Threads), make([]bool, len(widths))
	defined := s.scan(c, s.cost, false, func(thread, block int, costs []float64) {
		own, usual := chosen[starts[block]:starts[block+1]], true
		if len(own) < len(costs) {
			w.NextCost[block], usual = pickers[thread].cheapest(costs, own)
		}
		for n, k := range own {
			if len(own) == len(costs) {
				k = int32(n)
			}
			own[n] = s.blocks.member(block, k)
		}
		odd[block] = !usual
	})
	if !defined || slices.Contains(odd, true) {
		return nil
	}
	words := (s.members.len + 63) / 64
	sel := &selection{siftable: s, working: w, bits: make([]uint64, words), before: make([]int32, words)}
	for _, member := range chosen {
		sel.bits[member/64] |= 1 << (member % 64)
	}
	for k := 1; k < words; k++ {
		sel.before[k] = sel.before[k-1] + int32(bits.OnesCount64(sel.bits[k-1]))
	}
	for block := range widths {
		for _, member := range chosen[starts[block]:starts[block+1]] {
			at := sel.place(member)
			w.Members[at], w.Block[at] = member, int32(block)
		}
	}
	sel.kept = newSet(count, s.members.components)
	sel.kept.parents = []parent{{set: s.members, positions: w.Members}}
	parallel.For(c.options.Threads, s.members.arity(), func(_, k int) {
		kept, all := sel.kept.columns[k], s.members.columns[k]
		for at, member := range w.Members {
			kept[at] = all[member]
		}
	})
	return sel
}

// redirect makes the domains that stand for the variable's, its sums' and its private rows'.
func (s *selection) redirect(c *compiler) {
	kept := &ast.SetDecl{}
	c.decls[kept] = &declaration{members: s.kept}
	s.domains, s.declared = map[*ast.Domain]*ast.Domain{}, map[*ast.Domain]*set{s.variable.Domain: s.kept}
	for sum, args := range s.sums {
		b, own := &ast.Binding{Span: sum.Span, Set: &ast.Name{Span: sum.Span, Decl: kept}, Arity: len(args)}, declaredIndices(sum)
		for _, arg := range args {
			name := *arg.(*ast.Name)
			name.Binds = slices.Contains(own, name.Index)
			b.Pattern = append(b.Pattern, &name)
		}
		s.domains[sum] = &ast.Domain{Span: sum.Span, Bindings: []*ast.Binding{b}, Arity: sum.Arity}
	}
	for domain, args := range s.private {
		rows := s.kept
		if own := declaredIndices(domain); !slices.Equal(own, args) {
			rows = &set{len: s.kept.len}
			for _, i := range own {
				k := slices.Index(args, i)
				rows.columns, rows.components = append(rows.columns, s.kept.columns[k]), append(rows.components, s.kept.components[k])
			}
		}
		s.declared[domain] = rows
	}
}

// restart returns a compiler that has the sets, parameters and lets of this one, and nothing else.
func (c *compiler) restart(ctx context.Context) *compiler {
	r := newCompiler(ctx, c.file, c.options, c.limits)
	r.keys, r.products = c.keys, slices.Clip(c.products)
	r.model.Params, r.model.Tables, r.model.Files, r.model.mu = c.model.Params, c.model.Tables, c.model.Files, c.model.mu
	for _, s := range c.file.Stmts {
		switch s.(type) {
		case *ast.SetDecl, *ast.TableDecl, *ast.ParamDecl, *ast.LetDecl:
			d := *c.decls[s]
			r.decls[s] = &d
			for _, found := range c.reported {
				if found.statement == nameOf(s).Extent().Start {
					r.reported = append(r.reported, found)
				}
			}
		}
	}
	return r
}

// expand compiles a working set. It returns nil where only the whole model will do, or can tell what is wrong.
func (s *siftable) expand(ctx context.Context, widths []int32) *compiler {
	c := s.c.restart(ctx)
	if c.selection = s.choose(c, widths); c.selection == nil {
		return nil
	}
	c.selection.redirect(c)
	c.fill(c.prepareAll())
	if ctx.Err() != nil || len(c.faulty) > 0 || len(c.applications.all) > 0 { // their domains are proved from the rows
		return nil
	}
	w, whole := c.selection.working, s.c.problem
	w.Whole = whole.Variables[slices.IndexFunc(whole.Variables, func(f problem.Family) bool { return f.Name == s.variable.Name.Name })]
	w.OmittedRows, w.Strained = s.c.numRows-c.numRows, len(s.pooled) < len(s.uses)
	for _, rows := range c.constraints {
		w.Pooled = append(w.Pooled, s.pooled[rows.statement])
	}
	c.model.WorkingSet = w
	return c
}

// Widen compiles a model that has a WorkingSet again, from the data that it has read: with so many members in each
// block, or whole if widths is nil. Its errors are as Compile's.
func (m *Model) Widen(ctx context.Context, widths []int32) (*Model, diag.List) {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.compiler.selection.siftable
	if widths != nil {
		if c := s.expand(ctx, widths); c != nil {
			return c.conclude()
		}
	}
	c := s.c.restart(ctx)
	c.fill(c.prepareAll())
	return c.conclude()
}

// siftedValue compiles a member of the sifted variable for a report, in which one that was omitted is 0.
func (c *compiler) siftedValue(e ast.Expr, name *ast.Name, args []ast.Expr) datum {
	s, first := c.selection, c.declared(name.Decl).first
	position := c.knownPosition(s.kept, args)
	if position == nil {
		member := c.position(e, name.Name, s.members, args)
		position = func() int32 { return s.place(member()) }
	}
	return computed(func() float64 {
		if at := position(); at != absent {
			return c.solved(first + at)
		}
		return 0
	})
}
