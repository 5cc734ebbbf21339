package explain

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/derivation"
	"cpsl/internal/format"
	"cpsl/internal/problem"
)

// definitions explains how each function of several expressions, or inside another, is stated.
func (e *explainer) definitions(proofs *derivation.Proofs) {
	var findings []derivation.Finding
	if proofs != nil {
		findings = proofs.Findings()
	}
	counts := map[*problem.Origin]int{}
	var firsts []*problem.Definition
	for k := range e.compiled.Definitions {
		d := &e.compiled.Definitions[k]
		if counts[d.Origin]++; counts[d.Origin] == 1 {
			firsts = append(firsts, d)
		}
	}
	if len(firsts) > 0 {
		e.add(heading{1, "Defined variables"})
	}
	t, arg, k := symbol("t"), symbol("e", symbol("k")), symbol("k")
	for _, d := range firsts {
		family, _ := e.compiled.Variables.Find(int(d.Col))
		e.add(heading{2, fmt.Sprintf("%s, line %d", oneLine(d.Origin.Text), d.Origin.Pos.Line)})
		stands := say("A new variable %v, called %v (%v in all), stands for the term. ", t, name(family.Name), counts[d.Origin])
		if d.Op == problem.OnCurve || d.Op == problem.Greatest {
			stands = stands.and(say("A concave term is negated first. "))
		}
		switch d.Op {
		case problem.OnCurve:
			e.add(stands.and(say("A row keeps it at or above the term's curve, which is explained under Cones.")))
		case problem.Greatest:
			e.add(stands.and(say("It has the linear row %v for each argument %v.", compare(arg, ast.LessEq, t), arg)))
		case problem.Norm:
			part := symbol("u", k)
			e.add(stands.and(say("Each argument %v gets the rotated cone %v, and a row keeps the sum of the %v at or below %v, as for an ellipsoid.",
				arg, compare(squared(arg), ast.LessEq, join(part, ast.Mul, t)), part, t)))
		case problem.SquareOver:
			e.add(stands.and(say("For %v that is the rotated cone %v.", join(squared(symbol("e")), ast.Div, symbol("f")),
				compare(squared(symbol("e")), ast.LessEq, join(t, ast.Mul, symbol("f"))))))
		case problem.Piecewise:
			e.add(say("A new variable called %v (%v in all) equals the term, which is not convex where it stands. The first has %v, "+
				"which fill up in order, and %v to keep that order.", name(family.Name), counts[d.Origin],
				counted(len(d.Xs)-1, "piece", "pieces"), counted(len(d.Xs)-2, "binary", "binaries")))
		}
		for _, f := range findings {
			if f.Origin == d.Origin {
				e.definedPerspective(proofs.Subject, f, d.Op)
			}
		}
	}
}

// definedPerspective explains a finding for defined columns.
func (e *explainer) definedPerspective(p *problem.Problem, f derivation.Finding, op problem.Op) {
	share := counted(len(f.Terms), "term", "terms")
	if f.Proof == derivation.NoProof {
		e.add(say("No perspective for %v: %v.", share, obstacle(p, f)))
		return
	}
	how := "The constants in the arguments are multiplied by a binary"
	if op == problem.Piecewise {
		how = "The filled share of the first piece is at most a binary"
	}
	e.add(say("Perspective for %v. %v, which for the first term is %v.", share, how, name(p.ColLabel(f.Binaries[0]))), reason(p, f))
}

// curve explains a finding whose terms are not squares.
func (e *explainer) curve(p *problem.Problem, f derivation.Finding, share string) {
	term := &p.Convex[f.Terms[0]]
	isPolyline := term.Curve.Formula().Kind == problem.PolylineKind
	var fate paragraph
	switch {
	case isPolyline:
		fate = say(" It is stated exactly in linear form.")
	case term.Curve.IsRationalPower():
		fate = say(" An export writes it as second-order cones.")
	default:
		fate = say(" It has no second-order form, so an export gives it tangents.")
	}
	if f.Proof == derivation.NoProof {
		e.add(say("No perspective for %v: %v.", share, obstacle(p, f)).and(fate))
		return
	}
	first := name(p.ColLabel(f.Binaries[0]))
	u, v, y := symbol("u"), symbol("v"), symbol("y")
	node, domains := e.termAt(f.Origin)
	var indexed []*ast.Domain
	if load := onlyVariable(p, f, node); load != nil && e.liftedName(f.Origin, ".term") != "" {
		if binary := binaryFor(p, f, node); binary != nil {
			u, v, y, indexed = symbol(e.liftedName(f.Origin, ".term"), uses(boundBy(domains...))...), load, binary, domains
		}
	}
	curve, argument := term.Curve.Along(term.Constant, 1), say("the linear part of its argument")
	if len(term.Cols) == 1 {
		curve, argument = term.Curve.Along(term.Constant, term.Coefs[0]), say("%v", name(p.ColLabel(int(term.Cols[0]))))
	}
	e.add(say("Perspective for %v. A new variable %v takes the place of the term's curve %v, less its value at 0, with:", share, u, symbol("g")),
		inScope(indexed, compare(join(y, ast.Mul, call("g", join(v, ast.Div, y))), ast.LessEq, u)),
		say("For the first term the binary is %v, %v is %v, and %v.", first, symbol("v"), argument,
			compare(call("g", symbol("v")), ast.Equal, curveExpr(curve.Centred(), symbol("v")))).and(fate),
		reason(p, f))
}

// termAt finds a term in the model's text, and the domains around it.
func (e *explainer) termAt(origin *problem.Origin) (ast.Expr, []*ast.Domain) {
	bare := func(text string) string { return strings.Join(strings.Fields(text), "") }
	return e.exprAt(origin, func(n ast.Expr) bool { return countNodes(n) <= maxNodes && bare(ast.Print(n)) == bare(origin.Text) })
}

// onlyVariable returns the one variable of each term of a finding, as the text has it, or nil.
func onlyVariable(p *problem.Problem, f derivation.Finding, node ast.Expr) (found ast.Expr) {
	if node == nil || slices.ContainsFunc(f.Terms, func(k int) bool { return len(p.Convex[k].Cols) != 1 }) {
		return nil
	}
	variable, _ := p.Variables.Find(int(p.Convex[f.Terms[0]].Cols[0]))
	unique := true
	ast.Walk(node, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Reduce:
			unique = false
		case *ast.Subscript:
			if n.Name.Name == variable.Name {
				unique, found = unique && (found == nil || sameExpr(found, n)), n
				return false
			}
		case *ast.Name:
			if n.Name == variable.Name {
				found = n
			}
		}
		return true
	})
	if !unique {
		return nil
	}
	return found
}

// shownDigits is the precision of the numbers in a curve, and shownPieces the most pieces of a polyline.
const shownDigits, shownPieces = 6, 12

// curveExpr writes a curve at r.
func curveExpr(curve problem.Curve, r ast.Expr) ast.Expr {
	f := curve.Formula()
	if f.Kind == problem.PolylineKind {
		slopes, intercepts := curve.Pieces()
		var lines []ast.Expr
		for k := range min(len(slopes), shownPieces) {
			lines = append(lines, line(intercepts[k], slopes[k], r))
		}
		if len(slopes) > shownPieces {
			lines = append(lines, symbol(fmt.Sprintf("%s more", format.Count(len(slopes)-shownPieces))))
		}
		if len(lines) == 1 {
			return lines[0]
		}
		return call("max", lines...)
	}
	var value ast.Expr
	switch argument := line(f.Shift, f.Stretch, r); {
	case f.Kind == problem.ExpKind:
		value = call("exp", argument)
	case f.Kind == problem.NegLogKind:
		value = join(nil, ast.Sub, call("log", argument))
	case f.Exponent == -1:
		value = join(number(1), ast.Div, argument)
	case f.Exponent < 0:
		value = join(number(1), ast.Div, &ast.Power{Base: argument, Exponent: rounded(-f.Exponent)})
	case f.Exponent < 1:
		value = join(nil, ast.Sub, &ast.Power{Base: argument, Exponent: rounded(f.Exponent)})
	default:
		value = &ast.Power{Base: call("abs", argument), Exponent: rounded(f.Exponent)}
	}
	return plus(value, -f.Base, nil)
}

// line returns intercept + slope·r.
func line(intercept, slope float64, r ast.Expr) ast.Expr {
	if sum := plus(plus(nil, intercept, nil), slope, r); sum != nil {
		return sum
	}
	return number(0)
}

// plus returns sum + coef·factor. Either expression may be nil.
func plus(sum ast.Expr, coef float64, factor ast.Expr) ast.Expr {
	if coef == 0 {
		return sum
	}
	op := ast.Add
	if coef < 0 {
		op = ast.Sub
	}
	return join(sum, op, join(rounded(math.Abs(coef)), ast.Mul, factor))
}

func rounded(value float64) ast.Expr {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', shownDigits, 64), 64)
	return number(value)
}
