package ast

// IsData reports whether a checked expression holds no variable and no uncertain value, not even through a let.
func IsData(e Expr) bool {
	data := true
	Walk(e, func(n Node) bool {
		if name, ok := n.(*Name); ok {
			switch decl := name.Decl.(type) {
			case *VarDecl, *UncertainDecl:
				data = false
			case *LetDecl:
				data = data && !decl.HasVariable && !decl.HasUncertain
			}
		}
		return data
	})
	return data
}
