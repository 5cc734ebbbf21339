package explain

import (
	"fmt"
	"slices"
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/derivation"
)

func (e *explainer) counterpart(protections []derivation.Protection) {
	e.add(heading{1, "Robust counterpart"})
	if len(protections) == 0 {
		e.add(say("No constraint and no objective depends on an uncertain value that can deviate."))
		return
	}
	for _, u := range e.compiled.Uncertainties {
		e.uncertaintySet(find[*ast.UncertainDecl](e.file, u.Name), u.Len)
	}
	for len(protections) > 0 {
		count := slices.IndexFunc(protections, func(p derivation.Protection) bool {
			return p.Owner != protections[0].Owner || p.SecondSide != protections[0].SecondSide
		})
		if count < 0 {
			count = len(protections)
		}
		e.side(protections[:count])
		protections = protections[count:]
	}
}

func (e *explainer) uncertaintySet(u *ast.UncertainDecl, entries int) {
	over := []*ast.Domain{spelledOut(u.Domain)}
	args := uses(boundBy(over...))
	z := symbol(u.Name.Name+".z", args...)
	e.add(say("%v has %v, which can take any values that meet:", name(u.Name.Name), counted(entries, "entry", "entries")),
		inScope(over, compare(symbol(u.Name.Name, args...), ast.Equal, join(u.Nominal, ast.Add, join(u.Deviation, ast.Mul, z)))))
	if u.Boxed() {
		e.add(inScope(over, compare(call("abs", z), ast.LessEq, number(1))))
	}
	if u.Budget != nil {
		e.add(inScope(nil, compare(sumOver(over, call("abs", z)), ast.LessEq, u.Budget)))
	}
	if u.Ellipsoid != nil {
		e.add(inScope(nil, compare(call("sqrt", sumOver(over, squared(z))), ast.LessEq, u.Ellipsoid)))
	}
	for _, relation := range u.Within {
		e.add(inScope([]*ast.Domain{spelledOut(relation.Domain)}, relation.Relation))
	}
}

// robustSide is one side of a constraint, or the objective, on its way to its counterpart.
type robustSide struct {
	domain *ast.Domain // of the rows; may be nil
	index  []ast.Expr
	budget ast.Expr // the row's own, or nil

	left, right ast.Expr // right is nil for the objective
	op          ast.Op   // LessEq also for minimize, and GreaterEq for maximize

	protection ast.Expr
	rows       []block
	variables  []block
	notes      []block
}

// excess returns the amount that has to stay small.
func (s *robustSide) excess() ast.Expr {
	if s.op == ast.LessEq {
		return join(s.left, ast.Sub, s.right)
	}
	return join(s.right, ast.Sub, s.left)
}

// newSide finds the side that a protection is for, and the title of its formula.
func (e *explainer) newSide(p derivation.Protection) (s *robustSide, title string) {
	c := find[*ast.Constraint](e.file, p.Owner)
	if c == nil {
		objective := find[*ast.Objective](e.file, p.Owner)
		if objective.Maximize {
			return &robustSide{budget: objective.Budget, left: objective.Value, op: ast.GreaterEq}, "maximize " + p.Owner
		}
		return &robustSide{budget: objective.Budget, left: objective.Value, op: ast.LessEq}, "minimize " + p.Owner
	}
	operands := c.Relation.Operands
	s = &robustSide{domain: spelledOut(c.Domain), budget: c.Budget, left: operands[0], right: operands[1], op: c.Relation.Ops[0]}
	s.index = uses(boundBy(s.domain))
	if len(operands) == 2 {
		return s, p.Owner
	}
	lower, upper := operands[0], operands[2]
	if s.op == ast.GreaterEq {
		lower, upper = upper, lower
	}
	if s.left = operands[1]; p.SecondSide {
		s.op, s.right = ast.GreaterEq, lower
		return s, p.Copy
	}
	s.op, s.right = ast.LessEq, upper
	return s, p.Owner
}

// side explains the protections of one side.
func (e *explainer) side(protections []derivation.Protection) {
	s, title := e.newSide(protections[0])
	e.add(heading{2, title})
	var x expander
	s.left, s.right = x.inline(s.left), x.inline(s.right)
	for _, p := range protections {
		u := find[*ast.UncertainDecl](e.file, e.compiled.Uncertainties[p.Uncertainty].Name)
		if !x.tooLarge() && p.Constant+p.Full+p.Dual > 0 {
			s.protect(p, u, &x)
		}
		s.describe(p, u)
	}
	if x.tooLarge() {
		e.add(say("The formula is too long to show."))
		e.add(s.notes...)
		return
	}

	// The protection goes to the side that holds the uncertain values.
	isUncertain := func(n ast.Node) bool {
		decl, _ := reference(n)
		_, is := decl.(*ast.UncertainDecl)
		return is
	}
	left, right := nominal(s.left), nominal(s.right)
	target, small := &left, s.op == ast.LessEq
	if !mentions(s.left, isUncertain) {
		target, small = &right, !small
	}
	for _, term := range additiveTerms(s.protection) {
		*target = join(*target, signOp(!small), term)
	}
	body := left
	if right != nil {
		body = compare(left, s.op, right)
	}
	e.add(labelled(title, []*ast.Domain{s.domain}, body))
	e.add(slices.Concat(s.rows, s.variables, s.notes)...)
}

// additiveTerms returns the terms of a sum without minus signs.
func additiveTerms(e ast.Expr) []ast.Expr {
	if chain, is := e.(*ast.Chain); is && !slices.ContainsFunc(chain.Ops, func(op ast.Op) bool { return op != ast.Add }) {
		return chain.Operands
	}
	return []ast.Expr{e}
}

func (s *robustSide) pay(term ast.Expr) { s.protection = join(s.protection, ast.Add, term) }

// variable declares a derived variable that is 0 or more, indexed by the row and then by extra.
func (s *robustSide) variable(text string, domains []*ast.Domain, extra []ast.Expr) ast.Expr {
	v := symbol(text, slices.Concat(s.index, extra)...)
	s.variables = append(s.variables, inScope(s.over(domains), compare(v, ast.GreaterEq, number(0))))
	return v
}

func (s *robustSide) over(domains []*ast.Domain) []*ast.Domain {
	return append([]*ast.Domain{s.domain}, domains...)
}

// protect adds the counterpart for one declaration. Where rows were treated differently, it is the most
// general form, which holds for all of them.
func (s *robustSide) protect(p derivation.Protection, u *ast.UncertainDecl, x *expander) {
	terms := monomials(s.excess(), u)
	if len(terms) == 0 {
		return
	}
	budget := u.Budget
	if s.budget != nil {
		budget = s.budget
	}
	hasFacets := p.UpperPrice.Len+p.LowerPrice.Len > 0
	var prices ast.Expr
	if hasFacets {
		prices = s.priceFacets(p, u, x)
		terms = append(terms, monomials(prices, u)...)
	}
	g := differentiate(terms, u, hasFacets)
	size := call("abs", g.magnitude(u))
	if p.EitherSign == 0 && p.Constant == 0 && (p.Positive == 0) != (p.Negative == 0) {
		size = g.value(u, p.Negative > 0)
	}

	switch {
	case p.Dual == 0 && p.Full == 0:
		s.constantMargin(p, u, g, budget)
		return
	case p.Dual == 0 && p.Constant == 0 && (p.Sigma.Len == 0 || u.Ellipsoid != nil):
		total := sumOver(g.domains, size)
		if u.Ellipsoid != nil {
			total = join(widthOf(u, budget), ast.Mul, total)
		}
		s.pay(total)
		return
	}
	var covered ast.Expr
	mixed := p.Constant > 0 || p.Full > 0 && u.Ellipsoid != nil
	if budget != nil && (p.Rho.Len > 0 || mixed) {
		covered = s.variable(p.Prefix+".rho", nil, nil)
		s.pay(join(budget, ast.Mul, covered))
	}
	if u.Boxed() && (p.Sigma.Len > 0 || mixed) {
		sigma := s.variable(p.Prefix+".sigma", g.domains, g.free)
		s.pay(sumOver(g.domains, sigma))
		covered = join(covered, ast.Add, sigma)
	}
	if u.Ellipsoid != nil && (p.Norm.Len > 0 || mixed) {
		norm, part := s.variable(p.Prefix+".norm", nil, nil), g.magnitude(u)
		s.pay(join(u.Ellipsoid, ast.Mul, norm))
		if covered != nil {
			part = s.variable(p.Prefix+".w", g.domains, g.free)
			covered = join(covered, ast.Add, part)
		}
		s.rows = append(s.rows, labelled(p.Prefix+".ball", s.over(nil), compare(call("sqrt", sumOver(g.domains, squared(part))), ast.LessEq, norm)))
	}
	if covered != nil {
		s.rows = append(s.rows, labelled(p.Prefix+".protect", s.over(g.domains), compare(covered, ast.GreaterEq, size)))
	}
	s.pay(nominal(prices))
}

// widthOf returns how far an entry can deviate on its own.
func widthOf(u *ast.UncertainDecl, budget ast.Expr) ast.Expr {
	limits := []ast.Expr{nil, budget, u.Ellipsoid}
	if u.Boxed() {
		limits[0] = number(1)
	}
	if limits = slices.DeleteFunc(limits, func(e ast.Expr) bool { return e == nil }); len(limits) == 1 {
		return limits[0]
	}
	return call("min", limits...)
}

// constantMargin protects a side in which no variable has an uncertain coefficient.
func (s *robustSide) constantMargin(p derivation.Protection, u *ast.UncertainDecl, g gradient, budget ast.Expr) {
	size := call("abs", g.magnitude(u))
	switch {
	case len(g.free) == 0:
		s.pay(join(widthOf(u, budget), ast.Mul, sumOver(g.domains, size)))
	case budget == nil && u.Ellipsoid == nil:
		s.pay(sumOver(g.domains, size))
	case budget == nil && !u.Boxed():
		s.pay(join(u.Ellipsoid, ast.Mul, call("sqrt", sumOver(g.domains, squared(g.magnitude(u))))))
	default:
		margin := symbol(p.Prefix+".margin", s.index...)
		s.pay(margin)
		s.notes = append(s.notes, say("The number %v is the largest value of %v in the set, which the compiler works out from the data.",
			margin, sumOver(g.domains, join(size, ast.Mul, symbol(u.Name.Name+".z", g.entry...)))))
	}
}

// priceFacets returns the sum, over the `within` relations, of a multiplier times the relation's slack.
func (s *robustSide) priceFacets(p derivation.Protection, u *ast.UncertainDecl, x *expander) (total ast.Expr) {
	for k, relation := range u.Within {
		suffix := fmt.Sprint(k + 1)
		if relation.Name.Name != "" {
			suffix = relation.Name.Name
		}
		domains := []*ast.Domain{spelledOut(relation.Domain)}
		index := uses(boundBy(domains...))
		for side, op := range relation.Relation.Ops {
			small, large := x.inline(relation.Relation.Operands[side]), x.inline(relation.Relation.Operands[side+1])
			if op == ast.GreaterEq {
				small, large = large, small
			}
			text := p.Prefix + []string{".lambda_", ".mu_"}[side] + suffix
			var price ast.Expr
			if op == ast.Equal {
				price = symbol(text, slices.Concat(s.index, index)...)
				free := inScope(s.over(domains), price)
				free.remark = "free"
				s.variables = append(s.variables, free)
			} else {
				price = s.variable(text, domains, index)
			}
			sign, slack := ast.Add, join(large, ast.Sub, small)
			if isNumber(large, 0) {
				sign, slack = ast.Sub, small
			}
			total = join(total, sign, sumOver(domains, join(price, ast.Mul, slack)))
		}
	}
	return total
}

// describe says in words how the rows were treated, and what that added.
func (s *robustSide) describe(p derivation.Protection, u *ast.UncertainDecl) {
	rows, declaration := p.Nominal+p.Constant+p.Full+p.Dual, name(u.Name.Name)
	var note paragraph
	sentence := func(count int, format string) {
		switch {
		case count == rows:
			note = append(note, say("Here "+format+" ", declaration)...)
		case count > 0:
			note = append(note, say("In %v of the %v rows "+format+" ", count, rows, declaration)...)
		}
	}
	sentence(p.Nominal, "the budget or the radius is 0, so %v stays nominal.")
	sentence(p.Constant, "%v multiplies no variable, so its worst case is a number.")
	sentence(p.Full, "all entries of %v can deviate at once, so no budget is priced.")
	switch proven := p.Positive + p.Negative; {
	case proven > 0 && p.EitherSign == 0:
		note = append(note, say("Bounds prove the sign of each coefficient of %v. ", declaration)...)
	case proven == 0 && p.EitherSign > 0:
		note = append(note, say("Each coefficient of %v may have either sign, so its absolute value takes two rows. ", declaration)...)
	case p.EitherSign > 0:
		note = append(note, say("Of the %v coefficients of %v, %v may have either sign; the absolute value of such a one takes two rows. ",
			proven+p.EitherSign, declaration, p.EitherSign)...)
	}
	if p.Square.Len > 0 {
		note = append(note, say("The norm is stored as %v. ", counted(p.Square.Len, "rotated cone", "rotated cones"))...)
	}
	cols := p.Rho.Len + p.Sigma.Len + p.Norm.Len + p.Part.Len + p.Square.Len + p.UpperPrice.Len + p.LowerPrice.Len
	if added := p.Protect.Len + p.Opposite.Len + p.NormRow.Len; cols+added > 0 {
		note = append(note, say("This adds %v and %v.", counted(cols, "variable", "variables"), counted(added, "row", "rows"))...)
	} else {
		note = append(note, "This adds no variable.")
	}
	s.notes = append(s.notes, note)
}

// find returns the statement of a kind that has a name, or nil.
func find[T ast.Stmt](file *ast.File, text string) (found T) {
	for _, stmt := range file.Stmts {
		if s, is := stmt.(T); is && s.Head().Name.Name == text {
			return s
		}
	}
	return found
}

// oneLine returns a piece of the model's text without its line breaks.
func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
