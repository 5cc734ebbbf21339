package check

import "cpsl/internal/ast"

// splitRanges replaces each range that has a variable or an uncertain value at an end by its two sides, since
// the ends of a solver's range are numbers. As in the robust counterpart of a range, the upper side keeps the
// name, and the lower is name.lower.
func splitRanges(stmts []ast.Stmt) []ast.Stmt {
	out := make([]ast.Stmt, 0, len(stmts))
	for _, s := range stmts {
		c, ok := s.(*ast.Constraint)
		if !ok || len(c.Relation.Ops) != 2 || ast.IsData(c.Relation.Operands[0]) && ast.IsData(c.Relation.Operands[2]) {
			out = append(out, s)
			continue
		}
		low, high := c.Relation.Operands[0], c.Relation.Operands[2]
		if c.Relation.Ops[0] == ast.GreaterEq {
			low, high = high, low
		}
		out = append(out, side(c, "", ast.LessEq, high), side(c, ".lower", ast.GreaterEq, low))
	}
	return out
}

// side compares the middle of a range with one end.
func side(c *ast.Constraint, suffix string, op ast.Op, end ast.Expr) *ast.Constraint {
	side, relation := *c, *c.Relation
	relation.Operands, relation.Ops = []ast.Expr{relation.Operands[1], end}, []ast.Op{op}
	side.Name.Name, side.Relation, side.Whole = c.Name.Name+suffix, &relation, c
	return &side
}
