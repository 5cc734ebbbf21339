package explain

// The symbolic side of the counterpart. An expression is linear in an uncertain d, so it expands into
// monomials ± sum(...) factor · d[args]. The coefficient of the entry d[k] is the sum of the monomials with
// args = k: where an argument is an index of the monomial's own sums, that index stops iterating and
// becomes k. So `sum((i, j) in Reach) d[j] * share[i, j]` gives `sum((i, j) in Reach) share[i, j]` with j
// bound from outside, or the bare share[i, j] if i is bound too.

import (
	"slices"

	"cpsl/internal/ast"
)

// maxNodes is the largest expansion that is worth reading. It also ends lets that double at each level.
const maxNodes = 2000

func countNodes(e ast.Node) (count int) {
	ast.Walk(e, func(ast.Node) bool {
		count++
		return count <= maxNodes
	})
	return count
}

// expander inlines the lets that hold uncertain values.
type expander struct{ nodes int }

func (x *expander) tooLarge() bool { return x.nodes > maxNodes }

func (x *expander) inline(e ast.Expr) ast.Expr {
	if x.nodes += countNodes(e); x.tooLarge() {
		return e
	}
	return rewriter{swap: func(e ast.Expr) ast.Expr {
		decl, args := reference(e)
		if let, is := decl.(*ast.LetDecl); is && let.HasUncertain && !x.tooLarge() {
			return x.inline(substitute(let.Value, let.Domain, args))
		}
		return e
	}}.expr(e)
}

// nominal replaces each uncertain value by its nominal value.
func nominal(e ast.Expr) ast.Expr {
	return rewriter{swap: func(e ast.Expr) ast.Expr {
		decl, args := reference(e)
		if u, is := decl.(*ast.UncertainDecl); is {
			return substitute(u.Nominal, u.Domain, args)
		}
		return e
	}}.expr(e)
}

// monomial is ± sum(sums) factor · d[args].
type monomial struct {
	negative bool
	sums     []*ast.Domain // the outermost first
	factor   ast.Expr
	args     []ast.Expr
}

// monomials returns the terms of e, without lets, that hold an uncertain declaration.
func monomials(e ast.Expr, u *ast.UncertainDecl) []monomial {
	each := func(e ast.Expr, change func(*monomial)) []monomial {
		all := monomials(e, u)
		for k := range all {
			change(&all[k])
		}
		return all
	}
	within := func(domain *ast.Domain) func(*monomial) {
		return func(m *monomial) { m.sums = append([]*ast.Domain{domain}, m.sums...) }
	}
	var all []monomial
	switch e := e.(type) {
	case *ast.Name, *ast.Subscript:
		if decl, args := reference(e); decl == ast.Stmt(u) {
			return []monomial{{factor: number(1), args: args}}
		}
	case *ast.Unary:
		return each(e.X, func(m *monomial) { m.negative = !m.negative })
	case *ast.Power: // only a first power can hold an uncertain value
		return monomials(e.Base, u)
	case *ast.Reduce:
		return each(e.Body, within(e.Domain))
	case *ast.If:
		otherwise := &ast.Unary{Op: ast.Not, X: e.Cond}
		return append(each(e.Then, within(&ast.Domain{Cond: e.Cond})), each(e.Else, within(&ast.Domain{Cond: otherwise}))...)
	case *ast.Chain:
		ops := append([]ast.Op{0}, e.Ops...)
		for k, operand := range e.Operands {
			all = append(all, each(operand, func(m *monomial) {
				if inverseOf(e.Ops[0]) == ast.Sub {
					m.negative = m.negative != (ops[k] == ast.Sub)
					return
				}
				var product ast.Expr
				for i, other := range e.Operands {
					if i == k {
						other = m.factor
					}
					product = join(product, max(ops[i], ast.Mul), other)
				}
				m.factor = product
			})...)
		}
	}
	return all
}

// gradient is the coefficient of one declaration's entries in an expression.
type gradient struct {
	entry   []ast.Expr    // the entry's subscripts
	free    []ast.Expr    // those that iterate
	domains []*ast.Domain // over which they do
	terms   []monomial    // the coefficient; their args are spent
}

// differentiate returns the gradient of monomials, of which there is at least one. With whole set it ranges
// over all entries of the declaration, and otherwise over as few as can be named.
func differentiate(terms []monomial, u *ast.UncertainDecl, whole bool) gradient {
	own := spelledOut(u.Domain)
	declared := boundBy(own)
	var g gradient
	if first := terms[0]; len(terms) == 1 && !whole && first.isEntrywise() {
		g.entry, g.free, g.domains = first.args, uses(boundBy(first.sums...)), first.sums
		first.sums = nil
		g.terms = []monomial{first}
		return g
	}

	// A subscript that is the same in all terms, whatever their sums do, is fixed.
	fixed, renamed := map[*ast.Index]ast.Expr{}, map[*ast.Index]*ast.Index{}
	for k, index := range declared {
		arg := terms[0].args[k]
		if !whole && !slices.ContainsFunc(terms, func(m monomial) bool { return m.iterates(m.args[k]) || ast.Print(m.args[k]) != ast.Print(arg) }) {
			fixed[index], g.entry = arg, append(g.entry, arg)
			continue
		}
		renamed[index] = newIndex(index.Name)
		if n, is := arg.(*ast.Name); is && terms[0].iterates(n) {
			renamed[index].Name = n.Name
		}
		g.entry, g.free = append(g.entry, use(renamed[index])), append(g.free, use(renamed[index]))
	}
	if len(g.free) > 0 {
		g.domains = []*ast.Domain{restrict(own, fixed, renamed, func(*ast.Binding) bool { return true })}
	}
	for _, m := range terms {
		g.terms = append(g.terms, m.at(g.entry, own))
	}
	return g
}

// iterates reports whether e depends on an index of the monomial's own sums.
func (m monomial) iterates(e ast.Expr) bool {
	own := boundBy(m.sums...)
	return mentions(e, func(n ast.Node) bool {
		index, is := n.(*ast.Name)
		return is && slices.Contains(own, index.Index)
	})
}

// isEntrywise reports whether each term of the monomial's sums has an entry of its own.
func (m monomial) isEntrywise() bool {
	if len(m.sums) > 0 && len(m.sums[0].Bindings) == 0 {
		return false
	}
	return !slices.ContainsFunc(boundBy(m.sums...), func(index *ast.Index) bool {
		return !slices.ContainsFunc(m.args, func(arg ast.Expr) bool {
			n, is := arg.(*ast.Name)
			return is && n.Index == index
		})
	})
}

// at keeps the part of a monomial whose args are an entry of a declaration with the given domain.
func (m monomial) at(entry []ast.Expr, declared *ast.Domain) monomial {
	values := map[*ast.Index]ast.Expr{}
	var conditions ast.Expr
	for k, arg := range m.args {
		n, isName := arg.(*ast.Name)
		switch {
		case sameExpr(arg, entry[k]):
		case isName && m.iterates(n) && values[n.Index] == nil:
			values[n.Index] = entry[k]
		default:
			conditions = join(conditions, ast.And, compare(entry[k], ast.Equal, arg))
		}
	}
	// A binding that only says what the declaration's own domain says is true of every entry.
	implied := func(b *ast.Binding) bool {
		at := 0
		for _, other := range declared.Bindings {
			members := len(boundBy(&ast.Domain{Bindings: []*ast.Binding{other}}))
			if members == len(other.Pattern) && slices.Equal(b.Pattern, entry[at:at+members]) && ast.Print(b.Set) == ast.Print(other.Set) {
				return true
			}
			at += members
		}
		return false
	}
	out := monomial{negative: m.negative, factor: rewriter{values: values}.expr(m.factor)}
	for _, domain := range append(slices.Clip(m.sums), &ast.Domain{Cond: conditions}) {
		out.sums = append(out.sums, restrict(domain, values, nil, implied))
	}
	return out
}

// indicesIn returns the indices that e uses, in order.
func indicesIn(e ast.Expr) []*ast.Index {
	var indices []*ast.Index
	ast.Walk(e, func(n ast.Node) bool {
		if index, is := n.(*ast.Name); is && index.Index != nil {
			indices = append(indices, index.Index)
		}
		return true
	})
	return indices
}

func sameExpr(a, b ast.Expr) bool {
	return ast.Print(a) == ast.Print(b) && slices.Equal(indicesIn(a), indicesIn(b))
}

// restrict returns a domain in which the indices in values select and those in renamed are replaced. A
// binding that no longer iterates becomes a condition, unless it is implied.
func restrict(d *ast.Domain, values map[*ast.Index]ast.Expr, renamed map[*ast.Index]*ast.Index, implied func(*ast.Binding) bool) *ast.Domain {
	r := rewriter{values: map[*ast.Index]ast.Expr{}}
	for index, value := range values {
		r.values[index] = value
	}
	for index, replacement := range renamed {
		r.values[index] = use(replacement)
	}
	out := &ast.Domain{}
	for _, binding := range d.Bindings {
		copied, iterates := &ast.Binding{Set: r.expr(binding.Set), Pattern: r.list(binding.Pattern)}, false
		for k, e := range binding.Pattern {
			if n, is := e.(*ast.Name); is && n.Binds && values[n.Index] == nil {
				iterates = true
				if replacement := renamed[n.Index]; replacement != nil {
					copied.Pattern[k] = &ast.Name{Name: replacement.Name, Index: replacement, Binds: true}
				}
			}
		}
		switch {
		case iterates:
			out.Bindings = append(out.Bindings, copied)
		case implied(copied):
		case len(copied.Pattern) == 1:
			out.Cond = join(out.Cond, ast.And, &ast.Member{X: copied.Pattern[0], Set: copied.Set})
		default:
			out.Cond = join(out.Cond, ast.And, &ast.Member{X: &ast.Tuple{Elems: copied.Pattern}, Set: copied.Set})
		}
	}
	out.Cond = join(out.Cond, ast.And, r.expr(d.Cond))
	return out
}

// value returns the gradient times the entry's deviation, negated if asked.
func (g gradient) value(u *ast.UncertainDecl, negate bool) ast.Expr {
	var total ast.Expr
	for _, wanted := range []bool{false, true} { // the added terms first
		for _, m := range g.terms {
			if subtracted := m.negative != negate; subtracted == wanted {
				total = join(total, signOp(subtracted), sumOver(m.sums, m.factor))
			}
		}
	}
	deviation := substitute(u.Deviation, u.Domain, g.entry)
	if negated, is := total.(*ast.Unary); is {
		return join(nil, ast.Sub, join(deviation, ast.Mul, negated.X))
	}
	return join(deviation, ast.Mul, total)
}

// magnitude returns the value up to its sign, with as few minus signs as possible.
func (g gradient) magnitude(u *ast.UncertainDecl) ast.Expr {
	return g.value(u, !slices.ContainsFunc(g.terms, func(m monomial) bool { return !m.negative }))
}

func signOp(negative bool) ast.Op {
	if negative {
		return ast.Sub
	}
	return ast.Add
}
