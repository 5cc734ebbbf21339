package compiler

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"cpsl/internal/ast"
)

// naive walks the syntax tree with a map of indices, and evaluates a model at one point. It shares nothing with
// the compiler. A key or a value is a float64 or a string.
type naive struct {
	sets   map[ast.Stmt][][]any
	values map[ast.Stmt]map[string]float64
	// point gives each variable its value, and each uncertain value its z, by a label such as x[1 p].
	point func(label string) float64
}

type bindings map[*ast.Index]any

// noValue is the panic of an expression that has no value.
type noValue string

func keyOf(member []any) string { return fmt.Sprint(member) }

func (n *naive) declare(s ast.Stmt) {
	h, values := s.Head(), map[string]float64{}
	if set, ok := s.(*ast.SetDecl); ok {
		n.sets[s] = n.set(set.Value, bindings{})
		return
	}
	n.each(h.Domain, bindings{}, func(b bindings, member []any) {
		switch key := keyOf(member); s := s.(type) {
		case *ast.ParamDecl:
			values[key] = n.number(s.Value, b)
		case *ast.VarDecl:
			values[key] = n.point(h.Name.Name + key)
		case *ast.UncertainDecl:
			values[key] = n.number(s.Nominal, b) + n.number(s.Deviation, b)*n.point(h.Name.Name+key)
		}
	})
	n.values[s] = values
}

func (n *naive) each(d *ast.Domain, b bindings, visit func(bindings, []any)) {
	if d == nil {
		visit(b, nil)
		return
	}
	var from func(k int, b bindings, member []any)
	from = func(k int, b bindings, member []any) {
		if k == len(d.Bindings) {
			if d.Cond == nil || n.holds(d.Cond, b) {
				visit(b, member)
			}
			return
		}
		pattern := d.Bindings[k].Pattern
	tuples:
		for _, tuple := range n.set(d.Bindings[k].Set, b) {
			inner, longer := maps.Clone(b), slices.Clone(member)
			for at, key := range tuple {
				if pattern == nil {
					longer = append(longer, key)
				} else if name, ok := pattern[at].(*ast.Name); ok && name.Binds {
					inner[name.Index], longer = key, append(longer, key)
				} else if n.value(pattern[at], b) != key {
					continue tuples
				}
			}
			from(k+1, inner, longer)
		}
	}
	from(0, b, nil)
}

func contains(set [][]any, member []any) bool {
	return slices.ContainsFunc(set, func(other []any) bool { return slices.Equal(other, member) })
}

func (n *naive) tuple(b bindings, exprs ...ast.Expr) (keys []any) {
	for _, e := range exprs {
		if tuple, ok := e.(*ast.Tuple); ok {
			return n.tuple(b, tuple.Elems...)
		}
		keys = append(keys, n.value(e, b))
	}
	return keys
}

func (n *naive) set(e ast.Expr, b bindings) (members [][]any) {
	switch e := e.(type) {
	case *ast.Name:
		return n.sets[e.Decl]
	case *ast.Range:
		for k := n.number(e.Low, b); k <= n.number(e.High, b); k++ {
			members = append(members, []any{k})
		}
	case *ast.SetLit:
		for _, element := range e.Elems {
			if member := n.tuple(b, element); !contains(members, member) {
				members = append(members, member)
			}
		}
	case *ast.SetBuilder:
		n.each(e.Domain, b, func(_ bindings, member []any) { members = append(members, member) })
	case *ast.Chain:
		members = slices.Clone(n.set(e.Operands[0], b))
		for k, op := range e.Ops {
			left, right := members, n.set(e.Operands[k+1], b)
			switch op {
			case ast.Union:
				members = append(left, slices.DeleteFunc(slices.Clone(right), func(m []any) bool { return contains(left, m) })...)
			case ast.Cross:
				members = nil
				for _, l := range left {
					for _, r := range right {
						members = append(members, slices.Concat(l, r))
					}
				}
			default:
				members = slices.DeleteFunc(left, func(m []any) bool { return contains(right, m) == (op == ast.Diff) })
			}
		}
	}
	return members
}

func (n *naive) holds(e ast.Expr, b bindings) bool {
	switch e := e.(type) {
	case *ast.Unary:
		return !n.holds(e.X, b)
	case *ast.Member:
		return contains(n.set(e.Set, b), n.tuple(b, e.X)) != e.Not
	case *ast.Chain:
		if e.Ops[0] == ast.Or {
			return slices.ContainsFunc(e.Operands, func(e ast.Expr) bool { return n.holds(e, b) })
		}
		return !slices.ContainsFunc(e.Operands, func(e ast.Expr) bool { return !n.holds(e, b) })
	}
	c := e.(*ast.Compare)
	for k, op := range c.Ops {
		left, right := n.value(c.Operands[k], b), n.value(c.Operands[k+1], b)
		l, _ := left.(float64)
		r, _ := right.(float64)
		if !map[string]bool{"==": left == right, "!=": left != right, "<": l < r, "<=": l <= r, ">": l > r, ">=": l >= r}[op.String()] {
			return false
		}
	}
	return true
}

func (n *naive) number(e ast.Expr, b bindings) float64 { return n.value(e, b).(float64) }

func (n *naive) member(decl ast.Stmt, keys []any) any {
	if let, ok := decl.(*ast.LetDecl); ok {
		var result any
		n.each(let.Domain, bindings{}, func(b bindings, member []any) {
			if slices.Equal(member, keys) {
				result = n.value(let.Value, b)
			}
		})
		if result != nil {
			return result
		}
	} else if v, ok := n.values[decl][keyOf(keys)]; ok {
		return v
	}
	panic(noValue("missing member"))
}

func (n *naive) value(e ast.Expr, b bindings) any {
	v := 0.0
	switch e := e.(type) {
	case *ast.Number:
		return e.Value
	case *ast.String:
		return e.Value
	case *ast.Name:
		if e.Index != nil {
			return b[e.Index]
		}
		return n.member(e.Decl, nil)
	case *ast.Subscript:
		return n.member(e.Name.Decl, n.tuple(b, e.Args...))
	case *ast.If:
		if n.holds(e.Cond, b) {
			return n.value(e.Then, b)
		}
		return n.value(e.Else, b)
	case *ast.Unary:
		v = -n.number(e.X, b)
	case *ast.Power:
		v = math.Pow(n.number(e.Base, b), n.number(e.Exponent, b))
	case *ast.Chain:
		v = n.number(e.Operands[0], b)
		for k, op := range e.Ops {
			w := n.number(e.Operands[k+1], b)
			v = map[ast.Op]float64{ast.Add: v + w, ast.Sub: v - w, ast.Mul: v * w, ast.Div: v / w}[op]
		}
	case *ast.Reduce:
		v = map[ast.Op]float64{ast.Min: math.Inf(1), ast.Max: math.Inf(-1)}[e.Op]
		n.each(e.Domain, b, func(b bindings, _ []any) {
			w := n.number(e.Body, b)
			v = map[ast.Op]float64{ast.Sum: v + w, ast.Min: min(v, w), ast.Max: max(v, w)}[e.Op]
		})
	case *ast.Call:
		if e.Func.Name == "card" {
			return float64(len(n.set(e.Args[0], b)))
		}
		p, q := n.number(e.Args[0], b), n.number(e.Args[len(e.Args)-1], b)
		v = map[string]float64{
			"abs": math.Abs(p), "floor": math.Floor(p), "sqrt": math.Sqrt(p),
			"min": min(p, q), "max": max(p, q), "hypot": math.Sqrt(float64(p*p) + float64(q*q)),
		}[e.Func.Name]
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		panic(noValue("undefined arithmetic"))
	}
	return v + 0 // not -0, which prints as another key
}
