package lang

import (
	"math/rand/v2"
	"testing"

	"cpsl/internal/ast"
)

// randomExpr makes any shape of tree, well typed or not.
func randomExpr(r *rand.Rand, depth int) ast.Expr {
	if depth == 0 {
		return []ast.Expr{&ast.Name{Name: "diff"}, &ast.Number{Value: 2.5e-7}, &ast.Number{Value: 3}, &ast.String{Value: `a\"`}}[r.IntN(4)]
	}
	part := func() ast.Expr { return randomExpr(r, r.IntN(depth)) }
	groups := [][]ast.Op{{ast.Add, ast.Sub}, {ast.Mul, ast.Div}, {ast.And}, {ast.Or}, {ast.Union, ast.Diff}, {ast.Inter}, {ast.Cross}}
	switch r.IntN(12) {
	case 0:
		return &ast.Unary{Op: []ast.Op{ast.Sub, ast.Not}[r.IntN(2)], X: part()}
	case 1:
		return &ast.Power{Base: part(), Exponent: part()}
	case 2:
		return &ast.Compare{Operands: []ast.Expr{part(), part(), part()}, Ops: []ast.Op{ast.Less, ast.NotEqual}}
	case 3:
		return &ast.Member{X: part(), Set: part(), Not: r.IntN(2) == 0}
	case 4:
		return &ast.If{Cond: part(), Then: part(), Else: part()}
	case 5, 6:
		binding := &ast.Binding{Pattern: []ast.Expr{&ast.Name{Name: "i"}}, Set: &ast.Range{Low: part(), High: part()}}
		return &ast.Reduce{Op: ast.Sum + ast.Op(r.IntN(3)), Domain: &ast.Domain{Bindings: []*ast.Binding{binding}, Cond: part()}, Body: part()}
	case 7:
		return &ast.Subscript{Name: &ast.Name{Name: "x"}, Args: []ast.Expr{part(), part()}}
	}
	group := groups[r.IntN(len(groups))]
	if r.IntN(2) == 0 {
		group = groups[r.IntN(2)]
	}
	return &ast.Chain{Operands: []ast.Expr{part(), part(), part()}, Ops: []ast.Op{group[r.IntN(len(group))], group[0]}}
}

func TestAnyTreeSurvivesPrinting(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		tree := &ast.File{Stmts: []ast.Stmt{&ast.LetDecl{Header: ast.Header{Name: ast.Ident{Name: "e"}}, Value: randomExpr(r, 5)}}}
		if printed := printAll(tree); shape(mustParse(t, printed)) != shape(tree) {
			t.Fatalf("%s is read as another tree", printed)
		}
	}
}
