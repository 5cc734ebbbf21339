package explain

// Tools for building and rewriting expressions. An index is known by its *ast.Index and not by its name,
// so a substitution cannot capture one; inScope makes the names safe to print.

import (
	"maps"
	"slices"

	"cpsl/internal/ast"
)

func number(value float64) ast.Expr { return &ast.Number{Value: value} }

// symbol returns a derived variable or the like, with subscripts if there are any.
func symbol(text string, args ...ast.Expr) ast.Expr {
	if len(args) == 0 {
		return &ast.Name{Name: text}
	}
	return &ast.Subscript{Name: &ast.Name{Name: text}, Args: args}
}

func call(function string, args ...ast.Expr) ast.Expr {
	return &ast.Call{Func: ast.Ident{Name: function}, Args: args}
}

func compare(left ast.Expr, op ast.Op, right ast.Expr) ast.Expr {
	return &ast.Compare{Operands: []ast.Expr{left, right}, Ops: []ast.Op{op}}
}

func squared(e ast.Expr) ast.Expr { return &ast.Power{Base: e, Exponent: number(2)} }

func isNumber(e ast.Expr, value float64) bool {
	n, is := e.(*ast.Number)
	return is && n.Value == value
}

// join returns left op right, flattened where that keeps the meaning. Nil stands for no operand.
func join(left ast.Expr, op ast.Op, right ast.Expr) ast.Expr {
	additive := op == ast.Add || op == ast.Sub
	switch {
	case right == nil, additive && isNumber(right, 0) && left != nil, !additive && isNumber(right, 1) && left != nil:
		return left
	case op == ast.Sub && (left == nil || isNumber(left, 0)):
		return &ast.Unary{Op: ast.Sub, X: right}
	case op == ast.Div && left == nil:
		left = number(1)
	case left == nil, op == ast.Add && isNumber(left, 0), op == ast.Mul && isNumber(left, 1):
		return right
	}
	parts := func(e ast.Expr, open bool) ([]ast.Expr, []ast.Op) {
		if chain, is := e.(*ast.Chain); is && open && inverseOf(chain.Ops[0]) == inverseOf(op) {
			return chain.Operands, chain.Ops
		}
		return []ast.Expr{e}, nil
	}
	leftOperands, leftOps := parts(left, true)
	rightOperands, rightOps := parts(right, op != ast.Sub && op != ast.Div)
	if op == ast.Mul && isNumber(rightOperands[0], 1) { // a * (1 / b) is a / b
		op, rightOperands, rightOps = rightOps[0], rightOperands[1:], rightOps[1:]
	}
	if negated, is := rightOperands[0].(*ast.Unary); is && op == ast.Add { // a + -b is a - b
		op, rightOperands = ast.Sub, slices.Concat([]ast.Expr{negated.X}, rightOperands[1:])
	}
	return &ast.Chain{Operands: slices.Concat(leftOperands, rightOperands), Ops: slices.Concat(leftOps, []ast.Op{op}, rightOps)}
}

// inverseOf maps both operators of a precedence to one of them.
func inverseOf(op ast.Op) ast.Op {
	switch op {
	case ast.Add:
		return ast.Sub
	case ast.Mul:
		return ast.Div
	}
	return op
}

// sumOver sums e over domains, the outermost first. A domain that binds nothing is a condition.
func sumOver(domains []*ast.Domain, e ast.Expr) ast.Expr {
	for _, domain := range slices.Backward(merged(domains)) {
		if len(domain.Bindings) == 0 {
			e = &ast.If{Cond: domain.Cond, Then: e, Else: number(0)}
		} else {
			e = &ast.Reduce{Op: ast.Sum, Domain: domain, Body: e}
		}
	}
	return e
}

// merged joins each domain to the one before it, unless a condition there has to guard its bindings.
func merged(domains []*ast.Domain) []*ast.Domain {
	var out []*ast.Domain
	for _, d := range domains {
		switch last := len(out) - 1; {
		case d == nil || len(d.Bindings) == 0 && d.Cond == nil:
		case last >= 0 && (out[last].Cond == nil || len(d.Bindings) == 0):
			out[last] = &ast.Domain{Bindings: slices.Concat(out[last].Bindings, d.Bindings), Cond: join(out[last].Cond, ast.And, d.Cond)}
		default:
			out = append(out, d)
		}
	}
	return out
}

// boundBy returns the indices that domains introduce, in order.
func boundBy(domains ...*ast.Domain) []*ast.Index {
	var indices []*ast.Index
	for _, domain := range domains {
		if domain == nil {
			continue
		}
		for _, binding := range domain.Bindings {
			for _, e := range binding.Pattern {
				if n, is := e.(*ast.Name); is && n.Binds {
					indices = append(indices, n.Index)
				}
			}
		}
	}
	return indices
}

func use(index *ast.Index) ast.Expr { return &ast.Name{Name: index.Name, Index: index} }

func uses(indices []*ast.Index) []ast.Expr {
	exprs := make([]ast.Expr, len(indices))
	for k, index := range indices {
		exprs[k] = use(index)
	}
	return exprs
}

func newIndex(text string) *ast.Index { return &ast.Index{Ident: ast.Ident{Name: text}} }

// spelledOut returns a declaration's domain with an index for each component of a bare set.
func spelledOut(domain *ast.Domain) *ast.Domain {
	if domain == nil {
		return nil
	}
	out := &ast.Domain{Cond: domain.Cond}
	for _, binding := range domain.Bindings {
		if binding.Pattern == nil {
			binding = &ast.Binding{Set: binding.Set, Arity: binding.Arity}
			for range max(binding.Arity, 1) {
				binding.Pattern = append(binding.Pattern, &ast.Name{Name: "k", Index: newIndex("k"), Binds: true})
			}
		}
		out.Bindings = append(out.Bindings, binding)
	}
	return out
}

// rewriter copies expressions. It replaces the indices in values, and gives each index that the copy binds
// a new identity.
type rewriter struct {
	values map[*ast.Index]ast.Expr
	names  []string                // if not nil, the names in scope, which a new index avoids
	swap   func(ast.Expr) ast.Expr // if not nil, maps each copied name and subscript
}

// substitute returns e with the members of a declaration's domain replaced by args.
func substitute(e ast.Expr, domain *ast.Domain, args []ast.Expr) ast.Expr {
	r := rewriter{values: map[*ast.Index]ast.Expr{}}
	for k, index := range boundBy(spelledOut(domain)) {
		if k < len(args) {
			r.values[index] = args[k]
		}
	}
	return r.expr(e)
}

// inScope returns a formula in which no index hides another; one that would gets a prime.
func inScope(domains []*ast.Domain, body ast.Expr) formula {
	r := rewriter{names: []string{}}
	var f formula
	for _, domain := range merged(domains) {
		domain, r = r.domain(domain)
		f.domains = append(f.domains, domain)
	}
	f.body = r.expr(body)
	return f
}

func labelled(label string, domains []*ast.Domain, body ast.Expr) formula {
	f := inScope(domains, body)
	f.label = label
	return f
}

// domain returns a copy of d, and the rewriter for what is in its scope.
func (r rewriter) domain(d *ast.Domain) (*ast.Domain, rewriter) {
	inner := rewriter{values: map[*ast.Index]ast.Expr{}, names: slices.Clip(r.names), swap: r.swap}
	maps.Copy(inner.values, r.values)
	out := &ast.Domain{}
	for _, binding := range d.Bindings {
		copied := &ast.Binding{Set: inner.expr(binding.Set), Arity: binding.Arity}
		for _, e := range binding.Pattern {
			n, is := e.(*ast.Name)
			if !is || !n.Binds {
				copied.Pattern = append(copied.Pattern, inner.expr(e))
				continue
			}
			index := newIndex(n.Name)
			if inner.names != nil {
				for slices.Contains(inner.names, index.Name) {
					index.Name += "'"
				}
				inner.names = append(inner.names, index.Name)
			}
			inner.values[n.Index] = use(index)
			copied.Pattern = append(copied.Pattern, &ast.Name{Name: index.Name, Index: index, Binds: true})
		}
		out.Bindings = append(out.Bindings, copied)
	}
	out.Cond = inner.expr(d.Cond)
	return out, inner
}

func (r rewriter) list(exprs []ast.Expr) []ast.Expr {
	out := make([]ast.Expr, len(exprs))
	for k, e := range exprs {
		out[k] = r.expr(e)
	}
	return out
}

func (r rewriter) swapped(e ast.Expr) ast.Expr {
	if r.swap == nil {
		return e
	}
	return r.swap(e)
}

func (r rewriter) expr(e ast.Expr) ast.Expr {
	switch e := e.(type) {
	case *ast.Name:
		if value, found := r.values[e.Index]; found {
			return value
		}
		return r.swapped(e)
	case *ast.Subscript:
		return r.swapped(&ast.Subscript{Name: e.Name, Args: r.list(e.Args)})
	case *ast.Field:
		field := &ast.Field{Name: e.Name, Table: e.Table, Column: e.Column, Keys: r.list(e.Keys)}
		_, wasShort := e.X.(*ast.Name)
		if key, isName := field.Keys[0].(*ast.Name); wasShort && isName && key.Index != nil && len(field.Keys) == 1 {
			field.X = key
		} else {
			field.X = symbol(e.Table.Name.Name, field.Keys...)
		}
		return field
	case *ast.Call:
		return &ast.Call{Func: e.Func, Args: r.list(e.Args)}
	case *ast.Tuple:
		return &ast.Tuple{Elems: r.list(e.Elems)}
	case *ast.Unary:
		return &ast.Unary{Op: e.Op, X: r.expr(e.X)}
	case *ast.Chain:
		return &ast.Chain{Operands: r.list(e.Operands), Ops: e.Ops}
	case *ast.Power:
		return &ast.Power{Base: r.expr(e.Base), Exponent: r.expr(e.Exponent)}
	case *ast.Compare:
		return &ast.Compare{Operands: r.list(e.Operands), Ops: e.Ops}
	case *ast.Member:
		return &ast.Member{X: r.expr(e.X), Set: r.expr(e.Set), Not: e.Not}
	case *ast.If:
		return &ast.If{Cond: r.expr(e.Cond), Then: r.expr(e.Then), Else: r.expr(e.Else)}
	case *ast.Reduce:
		domain, inner := r.domain(e.Domain)
		return &ast.Reduce{Op: e.Op, Domain: domain, Body: inner.expr(e.Body)}
	case *ast.Range:
		return &ast.Range{Low: r.expr(e.Low), High: r.expr(e.High)}
	case *ast.SetLit:
		return &ast.SetLit{Elems: r.list(e.Elems)}
	case *ast.Projection:
		domain, inner := r.domain(e.Domain)
		return &ast.Projection{Elems: inner.list(e.Elems), Domain: domain}
	case *ast.SetBuilder:
		domain, _ := r.domain(e.Domain)
		return &ast.SetBuilder{Domain: domain}
	}
	return e
}

// reference returns the declaration that a name or a subscript refers to, with its arguments.
func reference(e ast.Node) (ast.Stmt, []ast.Expr) {
	switch e := e.(type) {
	case *ast.Name:
		return e.Decl, nil
	case *ast.Subscript:
		return e.Name.Decl, e.Args
	}
	return nil, nil
}

// mentions reports whether e, or a part of it, satisfies test.
func mentions(e ast.Node, test func(ast.Node) bool) (found bool) {
	ast.Walk(e, func(n ast.Node) bool {
		found = found || test(n)
		return !found
	})
	return found
}
