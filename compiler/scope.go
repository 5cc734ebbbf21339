package compiler

import (
	"slices"

	"cpsl/internal/ast"
)

// index is a bound name. Closures read its current value through atom.
type index struct {
	name  string
	atom  *int32
	kind  kind
	size  int // of the set of single keys that it ranges over, or 0
	outer *index
}

// cursor is a place in a set, which a loop moves.
type cursor struct {
	set      *set         // nil if the set depends on an index
	pattern  []*ast.Index // the index that equals each component, where one does
	position int32
	atoms    []int32 // of the components that the loop binds
}

// scope is what surrounds the expression that is being compiled.
type scope struct {
	owner     ast.Stmt // that the expression is written in
	innermost *index
	cursors   []*cursor
	visits    float64 // how often the expression is sure to be evaluated, if it is at all
}

func (c *compiler) restore(s scope) { c.scope = s }

func (c *compiler) bind(i *ast.Index, atom *int32, k kind, size int) {
	c.innermost = &index{name: i.Name, atom: atom, kind: k, size: size, outer: c.innermost}
	c.indices[i] = c.innermost
}

func indexOf(e ast.Expr) *ast.Index {
	if name, ok := e.(*ast.Name); ok {
		return name.Index
	}
	return nil
}

// boundBy returns the index that an element of a pattern introduces, or nil if it selects.
func boundBy(e ast.Expr) *ast.Index {
	if name, ok := e.(*ast.Name); ok && name.Binds {
		return name.Index
	}
	return nil
}

// enter binds the indices of a declaration's domain, which may be nil, to a cursor in the set of its members.
func (c *compiler) enter(d *ast.Domain, members *set) *cursor {
	at := &cursor{set: members, pattern: declaredIndices(d), atoms: make([]int32, members.arity())}
	size := 0
	if members.arity() == 1 {
		size = members.len
	}
	for k, i := range at.pattern {
		if i != nil {
			c.bind(i, &at.atoms[k], members.components[k].kind, size)
		}
	}
	c.cursors = append(c.cursors, at)
	c.visits *= float64(max(members.len, 1))
	return at
}

// seek moves a cursor that enter made.
func (at *cursor) seek(position int32) {
	at.position = position
	at.set.member(position, at.atoms)
}

// forEach visits the members under a cursor that enter made.
func (c *compiler) forEach(at *cursor, visit func(member int)) {
	for member := range at.set.len {
		at.seek(int32(member))
		visit(member)
		c.step()
	}
}

// folded holds what depends on no index, by its expression, so that a fork need not evaluate it again.
type folded struct {
	values  map[ast.Expr]value
	sets    map[ast.Expr]*set
	sources map[ast.Expr]*quadraticSource
}

func newFolded() *folded {
	return &folded{map[ast.Expr]value{}, map[ast.Expr]*set{}, map[ast.Expr]*quadraticSource{}}
}

// freeIndices returns the indices that an expression uses and does not bind.
func freeIndices(e ast.Node) []*ast.Index {
	var free []*ast.Index
	var seen map[*ast.Index]bool
	ast.Walk(e, func(n ast.Node) bool {
		if name, ok := n.(*ast.Name); ok && name.Index != nil && !seen[name.Index] {
			if seen == nil {
				seen = map[*ast.Index]bool{}
			}
			if seen[name.Index] = true; !name.Binds {
				free = append(free, name.Index)
			}
		}
		return true
	})
	return free
}

func (c *compiler) free(e ast.Expr) []*index {
	var free []*index
	for _, i := range freeIndices(e) {
		free = append(free, c.indices[i])
	}
	return free
}

// invariant reports whether a value with these free indices stays the same as the fastest index moves.
func (c *compiler) invariant(free []*index) bool { return !slices.Contains(free, c.innermost) }

// cached evaluates again only when one of the indices has moved. Unlike moving the evaluation out of its
// loop, this never meets an error that the model's conditions guard against.
func cached[T any](free []*index, eval func() T) func() T {
	var value T
	last, valid := make([]int32, len(free)), false
	return func() T {
		for k, i := range free {
			if last[k] != *i.atom {
				last[k], valid = *i.atom, false
			}
		}
		if !valid {
			value = eval()
			valid = true
		}
		return value
	}
}

// memoised evaluates once for each value of one index, in whatever order they come.
func memoised(i *index, eval func() float64) func() float64 {
	values := map[int32]float64{}
	return cached([]*index{i}, func() float64 {
		value, known := values[*i.atom]
		if !known {
			value = eval()
			values[*i.atom] = value
		}
		return value
	})
}
