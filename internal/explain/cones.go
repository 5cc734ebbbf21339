package explain

import (
	"fmt"
	"slices"
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/derivation"
	"cpsl/internal/format"
	"cpsl/internal/problem"
)

// cones explains the fate of each convex term of the robust problem.
func (e *explainer) cones(robust *problem.Problem, findings []derivation.Finding) {
	e.add(heading{1, "Cones"})
	if len(findings) == 0 && e.termsHeading() != "Squares" {
		e.add(say("There is no further term."))
	} else if len(findings) == 0 {
		e.add(say("The model has no square."))
	}
	totals := map[*problem.Origin]int{}
	var terms []*problem.Origin
	for _, f := range findings {
		if totals[f.Origin] == 0 {
			terms = append(terms, f.Origin)
		}
		totals[f.Origin] += len(f.Terms)
	}
	for _, origin := range terms {
		introduced := false
		for _, f := range findings {
			if f.Origin != origin {
				continue
			}
			square := &robust.Convex[f.Terms[0]]
			if !introduced {
				owner := ownerName(robust, int(square.Row))
				e.add(heading{2, fmt.Sprintf("%s in %s, line %d", oneLine(origin.Text), owner, origin.Pos.Line)})
				introduced = true
			}
			noun := nounFor(square)
			share := fmt.Sprintf("%s of the %s %ss", format.Count(len(f.Terms)), format.Count(totals[origin]), noun)
			switch {
			case totals[origin] == 1:
				share = "the " + noun
			case len(f.Terms) == totals[origin]:
				share = "the " + format.Count(len(f.Terms)) + " " + noun + "s"
			}
			if noun != squareNoun {
				e.curve(robust, f, share)
				continue
			}
			if f.Proof == derivation.NoProof {
				e.add(say("No perspective for %v: %v. A solver gets the plain square.", share, obstacle(robust, f)))
				continue
			}
			e.cone(robust, f, share)
			e.add(reason(robust, f))
		}
	}
}

// squareNoun is the word for a term whose cone is shown as v² <= u·y.
const squareNoun = "square"

func nounFor(term *problem.ConvexTerm) string {
	if term.Curve.IsSquare() {
		return squareNoun
	}
	return "term"
}

func ownerName(p *problem.Problem, row int) string {
	if row == problem.Objective {
		return p.ObjectiveName
	}
	family, _ := p.Constraints.Find(row)
	return family.Name
}

func reason(p *problem.Problem, f derivation.Finding) paragraph {
	binary, _ := p.Variables.Find(f.Binaries[0])
	forced := say("%v = 0", name(binary.Name))
	if len(f.Through) > 0 {
		forced = say("%v = 0 forces %v to 0, through %v", name(binary.Name), f.Tied, f.Through)
	}
	if f.Proof == derivation.Propagation {
		if len(f.Through) == 0 {
			return say("It is valid because the %v holds no other variable than the binary %v.", nounFor(&p.Convex[f.Terms[0]]), name(binary.Name))
		}
		return say("It is valid by propagation: %v.", forced)
	}
	if len(f.Through) == 0 {
		forced = say("let %v", forced)
	}
	freed := say("Then %v can be 0.", f.Moved)
	if len(f.Freed) > 0 {
		freed = say("The rows of %v then let %v be 0.", f.Freed, f.Moved)
	}
	return say("It is valid by dominance: %v. %v That move breaks no other row, and does not worsen the objective.", forced, freed)
}

// obstacle says what stood in the way of the first term of a finding.
func obstacle(p *problem.Problem, f derivation.Finding) paragraph {
	noun := nounFor(&p.Convex[f.Terms[0]])
	if f.Obstacle == derivation.UndefinedAtZero {
		return say("it has no value where its variables are 0")
	}
	if f.Obstacle == derivation.NoBinary {
		if cols := p.Convex[f.Terms[0]].Cols; len(cols) > 0 {
			return say("no binary variable, by being 0, lets %v be 0", name(p.ColLabel(int(cols[0]))))
		}
		return say("it holds no variable")
	}
	col, row := name(p.ColLabel(f.Col)), name(p.RowLabel(f.Row))
	where := say("")
	if f.Binaries[0] != problem.None {
		where = say(" where %v = 0", name(p.ColLabel(f.Binaries[0])))
	}
	switch f.Obstacle {
	case derivation.NotTied:
		if f.Row == problem.None {
			return say("%v need not be 0%v", col, where)
		}
		return say("%v, in %v, need not be 0%v", col, row, where)
	case derivation.BoundExcludesZero:
		return say("the bounds of %v do not let it be 0", col)
	case derivation.CostRises:
		return say("moving %v to 0%v can worsen the objective, by its linear term", col, where)
	case derivation.TermGrows:
		return say("moving %v to 0%v can raise a %v of %v", col, where, noun, row)
	case derivation.NeededByRow:
		return say("moving %v to 0%v can break %v", col, where, row)
	}
	return say("the rows that bound %v are shared with too many other %vs to search them all", col, noun)
}

// cone shows the cone of a finding in indexed form.
func (e *explainer) cone(p *problem.Problem, f derivation.Finding, share string) {
	square := &p.Convex[f.Terms[0]]
	power, domains := e.squareAt(f.Origin)
	var binary ast.Expr
	if power != nil && e.liftedName(f.Origin, ".square") != "" && countNodes(power) <= maxNodes {
		binary = binaryFor(p, f, power.Base)
	}
	if binary == nil {
		e.add(say("Perspective for %v. A new variable %v takes the place of %v, with the cone %v. For the first square, %v is %v.",
			share, symbol("u"), squared(symbol("v")), compare(squared(symbol("v")), ast.LessEq, join(symbol("u"), ast.Mul, symbol("y"))),
			symbol("y"), name(p.ColLabel(f.Binaries[0]))))
	} else {
		u := symbol(e.liftedName(f.Origin, ".square"), uses(boundBy(domains...))...)
		cone := inScope(domains, compare(squared(power.Base), ast.LessEq, join(u, ast.Mul, binary)))
		if square.Constant != 0 {
			shift := join(symbol("c"), ast.Mul, join(number(1), ast.Sub, binary))
			cone = inScope(domains, compare(squared(join(power.Base, ast.Sub, shift)), ast.LessEq, join(u, ast.Mul, binary)))
		}
		e.add(say("Perspective for %v. A new variable %v takes the place of the square, with the cone:", share, u), cone)
	}
	if square.Constant != 0 {
		e.add(say("Here %v is the constant in the square. Where the binary is 0 the square is %v, so that is added to the new variable.",
			symbol("c"), squared(symbol("c"))))
	}
}

// liftedName returns the name, with a suffix, of the variables that stand for a term. It is "" if there are none.
func (e *explainer) liftedName(origin *problem.Origin, suffix string) string {
	for _, f := range e.lifted.Variables {
		if f.Derived && f.Origin.Pos == origin.Pos && f.Origin.Text == origin.Text && strings.Contains(f.Name, suffix) {
			return f.Name
		}
	}
	return ""
}

// squareAt finds the one power within a term, and the domains around it. It returns nil if there is none,
// as for a product of variables.
func (e *explainer) squareAt(origin *problem.Origin) (*ast.Power, []*ast.Domain) {
	found, domains := e.exprAt(origin, func(n ast.Expr) bool {
		power, is := n.(*ast.Power)
		return is && isNumber(power.Exponent, 2)
	})
	power, _ := found.(*ast.Power)
	return power, domains
}

// exprAt finds the first expression that starts where a term does and fits, and the domains around it.
func (e *explainer) exprAt(origin *problem.Origin, fits func(ast.Expr) bool) (found ast.Expr, domains []*ast.Domain) {
	var search func(n ast.Node, around []*ast.Domain)
	search = func(root ast.Node, around []*ast.Domain) {
		ast.Walk(root, func(n ast.Node) bool {
			if expr, is := n.(ast.Expr); is && found == nil && e.file.Pos(n) == origin.Pos && fits(expr) {
				found, domains = expr, around
			}
			if sum, is := n.(*ast.Reduce); is {
				search(sum.Body, append(slices.Clip(around), sum.Domain))
				return false
			}
			return found == nil
		})
	}
	for _, stmt := range e.file.Stmts {
		search(stmt, []*ast.Domain{spelledOut(stmt.Head().Domain)})
	}
	return found, domains
}

// binaryFor writes a finding's binary with the subscripts of a variable in the square's base, by matching
// the keys of the two in every square. It returns nil if that leaves any doubt.
func binaryFor(p *problem.Problem, f derivation.Finding, base ast.Expr) ast.Expr {
	binary, _ := p.Variables.Find(f.Binaries[0])
	if len(binary.Axes) == 0 {
		return symbol(binary.Name)
	}
	variable, _ := p.Variables.Find(int(p.Convex[f.Terms[0]].Cols[0]))
	var written [][]ast.Expr
	ast.Walk(base, func(n ast.Node) bool {
		if s, is := n.(*ast.Subscript); is && s.Name.Name == variable.Name {
			written = append(written, s.Args)
		}
		return true
	})
	agree := func(ofVariable, ofBinary problem.Axis) bool {
		for k, square := range f.Terms {
			member := int(p.Convex[square].Cols[0]) - variable.First
			if member < 0 || member >= variable.Len || ofVariable.Atoms[member] != ofBinary.Atoms[f.Binaries[k]-binary.First] {
				return false
			}
		}
		return true
	}
	var args []ast.Expr
	for _, axis := range binary.Axes {
		var matches []int
		for k, other := range variable.Axes {
			if other.Set == axis.Set && agree(other, axis) {
				matches = append(matches, k)
			}
		}
		if len(matches) != 1 || len(written) == 0 {
			return nil
		}
		arg := written[0][matches[0]]
		if slices.ContainsFunc(written, func(other []ast.Expr) bool { return !sameExpr(other[matches[0]], arg) }) {
			return nil
		}
		args = append(args, arg)
	}
	return symbol(binary.Name, args...)
}
