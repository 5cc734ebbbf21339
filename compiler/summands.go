package compiler

// Sifting reads a statement as a list of summands, without its data: each is a product of data and at most one
// variable, inside some sums. Lets are written out, with their indices renamed to those of the place that uses them.

import (
	"maps"
	"slices"

	"cpsl/internal/ast"
)

// mostSummands ends the reading of a statement, whose lets may use each other many times.
const mostSummands = 200

// renaming gives the index that each index of a let stands for.
type renaming map[*ast.Index]*ast.Index

func (r renaming) of(i *ast.Index) *ast.Index {
	if outer, renamed := r[i]; renamed {
		return outer
	}
	return i
}

// indices returns what the subscripts stand for, and false unless each is a bare index.
func (r renaming) indices(args []ast.Expr) (indices []*ast.Index, ok bool) {
	for _, arg := range args {
		if indexOf(arg) == nil {
			return nil, false
		}
		indices = append(indices, r.of(indexOf(arg)))
	}
	return indices, true
}

// factor is data that multiplies or divides a summand.
type factor struct {
	expr    ast.Expr
	divides bool
	names   renaming
}

type summand struct {
	negative bool
	factors  []factor
	sums     []*ast.Domain // around it, the outermost first

	// rest is what the factors multiply: nil, a variable with bare indices, or an expression that was not taken apart.
	rest     ast.Expr
	variable *ast.VarDecl
	args     []*ast.Index

	names renaming
	inLet bool // a let stands between it and the innermost sum
}

// summands lists those of signed expressions. It returns nil if there are too many.
func summands(added, subtracted []ast.Expr) []summand {
	var r summandReader
	for k, e := range slices.Concat(added, subtracted) {
		r.read(e, summand{negative: k >= len(added)})
	}
	if r.visits > mostSummands {
		return nil
	}
	return r.found
}

type summandReader struct {
	found  []summand
	visits int
}

func (r *summandReader) read(e ast.Expr, s summand) {
	if r.visits++; r.visits > mostSummands {
		return
	}
	if ast.IsData(e) {
		s.factors = append(slices.Clip(s.factors), factor{expr: e, names: s.names})
		r.found = append(r.found, s)
		return
	}
	if !r.takeApart(e, s) {
		s.rest = e
		r.found = append(r.found, s)
	}
}

func (r *summandReader) takeApart(e ast.Expr, s summand) bool {
	switch e := e.(type) {
	case *ast.Name:
		return r.symbol(e, e, nil, s)
	case *ast.Subscript:
		return r.symbol(e, e.Name, e.Args, s)
	case *ast.Unary:
		s.negative = !s.negative
		r.read(e.X, s)
		return true
	case *ast.Reduce:
		if e.Op == ast.Sum {
			s.sums, s.inLet = append(slices.Clip(s.sums), e.Domain), false
			r.read(e.Body, s)
		}
		return e.Op == ast.Sum
	case *ast.Chain:
		if e.Ops[0] != ast.Add && e.Ops[0] != ast.Sub {
			return r.product(e, s)
		}
		for k, operand := range e.Operands {
			signed := s
			signed.negative = s.negative != (k > 0 && e.Ops[k-1] == ast.Sub)
			r.read(operand, signed)
		}
		return true
	}
	return false
}

func (r *summandReader) product(e *ast.Chain, s summand) bool {
	var rest ast.Expr
	for k, operand := range e.Operands {
		switch divides := k > 0 && e.Ops[k-1] == ast.Div; {
		case ast.IsData(operand):
			s.factors = append(slices.Clip(s.factors), factor{operand, divides, s.names})
		case divides || rest != nil:
			return false
		default:
			rest = operand
		}
	}
	r.read(rest, s)
	return true
}

func (r *summandReader) symbol(e ast.Expr, name *ast.Name, args []ast.Expr, s summand) bool {
	indices, bare := s.names.indices(args)
	if !bare {
		return false
	}
	switch decl := name.Decl.(type) {
	case *ast.VarDecl:
		s.rest, s.variable, s.args = e, decl, indices
		r.found = append(r.found, s)
		return true
	case *ast.LetDecl:
		own := declaredIndices(decl.Domain)
		s.names, s.inLet = maps.Clone(s.names), true
		if s.names == nil {
			s.names = renaming{}
		}
		for k, i := range own {
			s.names[i] = indices[k]
		}
		r.read(decl.Value, s)
		return true
	}
	return false
}

// declaredIndices returns the index of each component of a domain's members, or nil where a bare set has none.
func declaredIndices(d *ast.Domain) (indices []*ast.Index) {
	if d == nil {
		return nil
	}
	for _, b := range d.Bindings {
		if b.Pattern == nil {
			indices = append(indices, make([]*ast.Index, b.Arity)...)
		}
		for _, e := range b.Pattern {
			if i := boundBy(e); i != nil {
				indices = append(indices, i)
			}
		}
	}
	return indices
}

// coefficient returns the product of a summand's sign and factors, in other indices: to has one for each of from.
// It returns nil if a factor uses any index besides, or has no form in them.
func (s *summand) coefficient(from, to []*ast.Index) ast.Expr {
	product := &ast.Chain{Operands: []ast.Expr{&ast.Number{Value: 1 - 2*truth(s.negative)}}}
	for _, f := range s.factors {
		sub := substitution{names: f.names, from: from, to: to}
		operand, op := sub.apply(f.expr), ast.Mul
		if sub.failed {
			return nil
		}
		if f.divides {
			op = ast.Div
		}
		product.Operands, product.Ops = append(product.Operands, operand), append(product.Ops, op)
	}
	if len(product.Ops) == 0 {
		return product.Operands[0]
	}
	return product
}

// substitution copies an expression of data with other indices.
type substitution struct {
	names    renaming
	from, to []*ast.Index
	failed   bool
}

func (s *substitution) all(exprs []ast.Expr) []ast.Expr {
	copies := make([]ast.Expr, len(exprs))
	for k, e := range exprs {
		copies[k] = s.apply(e)
	}
	return copies
}

func (s *substitution) apply(e ast.Expr) ast.Expr {
	if len(freeIndices(e)) == 0 {
		return e
	}
	switch e := e.(type) {
	case *ast.Name:
		if at := slices.Index(s.from, s.names.of(e.Index)); at >= 0 {
			return &ast.Name{Span: e.Span, Name: e.Name, Index: s.to[at]}
		}
	case *ast.Subscript:
		return &ast.Subscript{Span: e.Span, Name: e.Name, Args: s.all(e.Args)}
	case *ast.Field:
		field := *e
		field.Keys = s.all(e.Keys)
		field.X = &ast.Tuple{Span: e.Span, Elems: field.Keys}
		return &field
	case *ast.Call:
		return &ast.Call{Span: e.Span, Func: e.Func, Args: s.all(e.Args)}
	case *ast.Tuple:
		return &ast.Tuple{Span: e.Span, Elems: s.all(e.Elems)}
	case *ast.Unary:
		return &ast.Unary{Span: e.Span, Op: e.Op, X: s.apply(e.X)}
	case *ast.Chain:
		return &ast.Chain{Span: e.Span, Operands: s.all(e.Operands), Ops: e.Ops}
	case *ast.Power:
		return &ast.Power{Span: e.Span, Base: s.apply(e.Base), Exponent: s.apply(e.Exponent)}
	case *ast.Compare:
		return &ast.Compare{Span: e.Span, Operands: s.all(e.Operands), Ops: e.Ops}
	case *ast.Member:
		return &ast.Member{Span: e.Span, X: s.apply(e.X), Set: s.apply(e.Set), Not: e.Not}
	case *ast.If:
		return &ast.If{Span: e.Span, Cond: s.apply(e.Cond), Then: s.apply(e.Then), Else: s.apply(e.Else)}
	}
	s.failed = true
	return e
}
