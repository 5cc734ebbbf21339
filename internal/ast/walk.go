package ast

// Walk calls visit on n and, if that returns true, on the statements, columns, domains, bindings and
// expressions inside n. A nil expression is skipped.
func Walk(n Node, visit func(Node) bool) {
	if n == nil || !visit(n) {
		return
	}
	each := func(exprs ...Expr) {
		for _, e := range exprs {
			Walk(e, visit)
		}
	}
	bounds := func(bounds []Bound) {
		for _, b := range bounds {
			Walk(b.Value, visit)
		}
	}
	if s, ok := n.(Stmt); ok && s.Head().Domain != nil {
		Walk(s.Head().Domain, visit)
	}
	switch n := n.(type) {
	case *SetDecl:
		each(n.Value)
	case *TableDecl:
		for _, key := range n.Keys {
			Walk(key, visit)
		}
		for _, column := range n.Columns {
			Walk(column, visit)
		}
	case *Column:
		if n.In != nil {
			each(n.In)
		}
		bounds(n.Bounds)
	case *ParamDecl:
		bounds(n.Bounds)
		each(n.Default, n.Value)
	case *UncertainDecl:
		each(n.Nominal, n.Deviation, n.Budget, n.Ellipsoid)
		for _, row := range n.Within {
			Walk(row, visit)
		}
	case *VarDecl:
		bounds(n.Bounds)
	case *LetDecl:
		each(n.Value)
	case *Objective:
		each(n.Budget, n.Value)
	case *Constraint:
		each(n.Budget, n.Relation)
	case *Decompose:
		each(n.Set)
	case *Domain:
		for _, b := range n.Bindings {
			Walk(b, visit)
		}
		each(n.Cond)
	case *Binding:
		each(n.Pattern...)
		each(n.Set)
	case *Subscript:
		each(n.Name)
		each(n.Args...)
	case *Field:
		if _, short := n.X.(*Name); short && n.Keys != nil {
			each(n.Keys...) // the index, or the components of one that stands for a tuple
		} else {
			each(n.X)
		}
	case *Call:
		each(n.Args...)
	case *Tuple:
		each(n.Elems...)
	case *Unary:
		each(n.X)
	case *Chain:
		each(n.Operands...)
	case *Power:
		each(n.Base, n.Exponent)
	case *Compare:
		each(n.Operands...)
	case *Member:
		each(n.X, n.Set)
	case *If:
		each(n.Cond, n.Then, n.Else)
	case *Reduce:
		Walk(n.Domain, visit)
		each(n.Body)
	case *Range:
		each(n.Low, n.High)
	case *SetLit:
		each(n.Elems...)
	case *SetBuilder:
		Walk(n.Domain, visit)
	case *Projection:
		Walk(n.Domain, visit)
		each(n.Elems...)
	case *MapLit:
		for i, key := range n.Keys {
			each(key, n.Values[i])
		}
	}
}
