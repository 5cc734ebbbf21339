package compiler

// This file proves that the members of a variable can be omitted as package sifting describes. The proof is on the
// model's text, so it holds for all members at once, and only coefficients are evaluated for each (scan.go).
//
// Every summand with the variable must meet each of its members exactly once, through the indices of its constraint
// and of its sums, and with no condition. Its innermost sum then runs over the working set in place of its own domain.
// Whatever is not proved, or might hide an error or a warning in an omitted member, is compiled whole.

import (
	"maps"
	"math"
	"slices"

	"cpsl/internal/ast"
)

// siftable is a variable with what has been proved of it.
type siftable struct {
	c        *compiler // after its first pass
	variable *ast.VarDecl
	members  *set
	indices  []*ast.Index // stand for the components of a member
	along    int          // the component in which the members of a block differ
	blocks   *blocks

	cost    ast.Expr                       // minimised
	sums    map[*ast.Domain][]ast.Expr     // the innermost ones, with the variable's subscripts there
	private map[*ast.Domain][]*ast.Index   // the domains of the constraints with a row for each member, and its subscripts
	pooled  map[*ast.Constraint]bool       // see sifting.WorkingSet
	uses    map[*ast.Constraint][]ast.Expr // the coefficients in any other, as a row <= 0 has them
	holders map[*ast.LetDecl]bool          // whether a let holds the variable, where known
}

// findSiftable returns the largest variable if it is most of the model and can be sifted, and its first widths.
func (c *compiler) findSiftable() (*siftable, []int32) {
	policy := c.options.Sifting
	if policy == nil || c.numCols < policy.LeastMembers || len(c.faulty) > 0 || len(c.inProblem) > 0 {
		return nil, nil
	}
	s := &siftable{
		c: c, members: &set{}, sums: map[*ast.Domain][]ast.Expr{}, private: map[*ast.Domain][]*ast.Index{},
		uses: map[*ast.Constraint][]ast.Expr{}, holders: map[*ast.LetDecl]bool{},
	}
	for _, stmt := range c.file.Stmts {
		if v, ok := stmt.(*ast.VarDecl); ok && c.decls[v].members.len > s.members.len {
			s.variable, s.members = v, c.decls[v].members
		}
	}
	if s.members.arity() < 2 || 2*s.members.len <= c.numCols {
		return nil, nil
	}
	for range s.members.arity() {
		s.indices = append(s.indices, &ast.Index{})
	}
	var widths []int32
	c.fork().run(s.variable, func() { widths = s.prove() })
	if widths == nil {
		return nil, nil
	}
	return s, widths
}

// prove returns the first widths, or nil.
func (s *siftable) prove() []int32 {
	private := map[*ast.Constraint][]summand{}
	for _, stmt := range s.c.file.Stmts {
		switch stmt := stmt.(type) {
		case *ast.Objective:
			if !s.readObjective(stmt) {
				return nil
			}
		case *ast.Constraint:
			if !s.readConstraint(stmt, private) {
				return nil
			}
		}
	}
	if s.cost == nil || !s.chooseBlocks() {
		return nil
	}
	widths := s.c.options.Sifting.Widths(s.blocks.sizes)
	if widths == nil || !s.startsAtZero() {
		return nil
	}
	for constraint, coefficients := range s.uses {
		for _, coefficient := range coefficients {
			if r, ok := s.rangeOf(coefficient); !ok || !s.pooled[constraint] && r.least < 0 {
				return nil
			}
		}
	}
	for constraint, summands := range private {
		if !s.holdsAtZero(constraint, summands) {
			return nil
		}
	}
	s.readReports()
	return widths
}

// readReports lets the sums in lets that are only reported run over the working set too, where that hides no
// undefined value. Any other looks up each member.
func (s *siftable) readReports() {
	for _, stmt := range s.c.file.Stmts {
		let, ok := stmt.(*ast.LetDecl)
		if !ok || s.c.decls[let].used {
			continue
		}
		ast.Walk(let.Value, func(n ast.Node) bool {
			sum, ok := n.(*ast.Reduce)
			if !ok || !s.isIn(sum) {
				return !ok
			}
			proved := maps.Clone(s.sums)
			coefficients, ok := s.readSums(let.Domain, summands([]ast.Expr{sum}, nil))
			if !ok || slices.ContainsFunc(coefficients, func(e ast.Expr) bool { return !s.scan(s.c, e, true, func(int, int, []float64) {}) }) {
				s.sums = proved
			}
			return false
		})
	}
}

// isIn reports whether an expression holds the variable, perhaps through a let.
func (s *siftable) isIn(e ast.Node) (found bool) {
	ast.Walk(e, func(n ast.Node) bool {
		if name, ok := n.(*ast.Name); ok {
			let, isLet := name.Decl.(*ast.LetDecl)
			if _, known := s.holders[let]; isLet && !known {
				s.holders[let] = s.isIn(let.Value)
			}
			found = found || name.Decl == s.variable || isLet && s.holders[let]
		}
		return !found
	})
	return found
}

func (s *siftable) readObjective(o *ast.Objective) bool {
	added, subtracted := []ast.Expr{o.Value}, []ast.Expr(nil)
	if o.Maximize {
		added, subtracted = subtracted, added
	}
	costs, ok := s.readSums(nil, summands(added, subtracted))
	if len(costs) == 1 {
		s.cost = costs[0]
	} else if len(costs) > 1 {
		s.cost = &ast.Chain{Operands: costs, Ops: slices.Repeat([]ast.Op{ast.Add}, len(costs)-1)}
	}
	return ok
}

func (s *siftable) readConstraint(c *ast.Constraint, private map[*ast.Constraint][]summand) bool {
	if !s.isIn(c.Relation) {
		return true
	}
	sides := c.Relation.Operands
	added, subtracted := sides[:1], sides[1:]
	if len(sides) == 3 {
		added, subtracted = sides[1:2], nil
	} else if c.Relation.Ops[0] == ast.GreaterEq {
		added, subtracted = subtracted, added
	}
	all := summands(added, subtracted)
	if len(declaredIndices(c.Domain)) < s.members.arity() {
		var ok bool
		s.uses[c], ok = s.readSums(c.Domain, all)
		return ok
	}
	first := slices.IndexFunc(all, func(t summand) bool { return t.variable == s.variable })
	if first < 0 || !isOneSided(c) || c.Budget != nil || !s.covers([]*ast.Domain{c.Domain}, all[first].args, nil) {
		return false
	}
	private[c], s.private[c.Domain] = all, all[first].args
	return true
}

func isOneSided(c *ast.Constraint) bool {
	return len(c.Relation.Ops) == 1 && c.Relation.Ops[0] != ast.Equal
}

// readSums returns the coefficients of the summands with the variable, in a statement that sums over its members.
func (s *siftable) readSums(header *ast.Domain, all []summand) (coefficients []ast.Expr, ok bool) {
	var innermost []*ast.Domain
	for _, t := range all {
		if t.variable != s.variable {
			if t.rest != nil && s.isIn(t.rest) {
				return nil, false
			}
			continue
		}
		domains := t.sums
		if header != nil {
			domains = append([]*ast.Domain{header}, domains...)
		}
		coefficient := t.coefficient(t.args, s.indices)
		if len(t.sums) == 0 || t.inLet || coefficient == nil || !s.covers(domains, t.args, t.names) {
			return nil, false
		}
		sum, args := t.sums[len(t.sums)-1], t.rest.(*ast.Subscript).Args
		if earlier := s.sums[sum]; earlier != nil && !slices.EqualFunc(earlier, args, sameIndex) {
			return nil, false
		}
		s.sums[sum], innermost, coefficients = args, append(innermost, sum), append(coefficients, coefficient)
	}
	// A sum that skips members must hold nothing else.
	for _, t := range all {
		for k, sum := range t.sums {
			if slices.Contains(innermost, sum) && (t.variable != s.variable || k < len(t.sums)-1) {
				return nil, false
			}
		}
	}
	return coefficients, all != nil
}

func sameIndex(a, b ast.Expr) bool { return indexOf(a) == indexOf(b) }

// covers reports whether nested domains bind just the subscripts, and give them each member exactly once.
func (s *siftable) covers(domains []*ast.Domain, args []*ast.Index, names renaming) bool {
	var bound []*ast.Index
	for _, d := range domains {
		bound = append(bound, declaredIndices(d)...)
	}
	if len(bound) != len(args) || slices.ContainsFunc(bound, func(i *ast.Index) bool { return !slices.Contains(args, i) }) {
		return false
	}
	isMember := func(keys []ast.Expr, of ast.Expr) bool {
		indices, _ := names.indices(keys)
		return slices.Equal(indices, args) && s.fixed(of) == s.members
	}
	last := domains[len(domains)-1]
	listed := len(last.Bindings) == 1 && isMember(last.Bindings[0].Pattern, last.Bindings[0].Set)
	test, tested := last.Cond.(*ast.Member)
	tested = tested && !test.Not && isMember(elements(test.X), test.Set)
	for _, d := range domains {
		if d.Cond != nil && (d != last || !tested) {
			return false
		}
		for _, b := range d.Bindings {
			if d == last && listed {
				continue
			}
			if len(b.Pattern) != 1 || boundBy(b.Pattern[0]) == nil {
				return false
			}
			// Without a list or a test of the members, a key that is in none of them would be an error.
			keys, component := s.fixed(b.Set), slices.Index(args, boundBy(b.Pattern[0]))
			if !s.allIn(component, keys) || !listed && !tested && (!s.isGrid() || keys.len != s.members.parents[component].set.len) {
				return false
			}
		}
	}
	return true
}

// fixed returns the value of a set, or nil if it depends on an index.
func (s *siftable) fixed(e ast.Expr) *set {
	if len(freeIndices(e)) > 0 {
		return nil
	}
	return s.c.set(e).fixed
}

// isGrid reports whether the members are the cross product of sets of single keys.
func (s *siftable) isGrid() bool {
	return s.members.product && len(s.members.parents) == s.members.arity()
}

// allIn reports whether one component of every member is in a set, which may be nil.
func (s *siftable) allIn(component int, keys *set) bool {
	atoms := s.members.columns[component]
	if s.isGrid() {
		atoms = s.members.parents[component].set.columns[0]
	}
	if keys == nil || keys.arity() != 1 {
		return false
	}
	for k := range atoms {
		if (k == 0 || atoms[k] != atoms[k-1]) && keys.find(atoms[k:k+1]) == absent {
			return false
		}
	}
	return true
}

// chooseBlocks finds a component that some constraint sums over evenly, and on which only inequalities depend.
func (s *siftable) chooseBlocks() bool {
	best := 0
	for along, index := range s.indices {
		pooled, score := map[*ast.Constraint]bool{}, 0
		for c, coefficients := range s.uses {
			switch uneven := s.hasRowsFor(c, along) || slices.ContainsFunc(coefficients, func(e ast.Expr) bool { return slices.Contains(freeIndices(e), index) }); {
			case uneven && !isOneSided(c):
				score = math.MinInt32
			case !uneven:
				pooled[c] = true
				score += 1 + int(truth(s.isAlone(c)))
			}
		}
		if score > best && slices.Contains(freeIndices(s.cost), index) {
			best, s.along, s.pooled = score, along, pooled
		}
	}
	if best > 0 {
		s.blocks = newBlocks(s)
	}
	return best > 0
}

func (s *siftable) relation(c *ast.Constraint) []summand { return summands(c.Relation.Operands, nil) }

// hasRowsFor reports whether an index of the constraint is a subscript of the variable in this component.
func (s *siftable) hasRowsFor(c *ast.Constraint, component int) bool {
	own := declaredIndices(c.Domain)
	return slices.ContainsFunc(s.relation(c), func(t summand) bool { return t.variable == s.variable && slices.Contains(own, t.args[component]) })
}

// isAlone reports whether a constraint holds no integer variable besides, as a demand does and a capacity does not.
func (s *siftable) isAlone(c *ast.Constraint) bool {
	return !slices.ContainsFunc(s.relation(c), func(t summand) bool {
		return t.variable != nil && t.variable != s.variable && (t.variable.Binary || t.variable.Integer)
	})
}

// startsAtZero reports whether every member's lower bound is 0, and its upper bound no less.
func (s *siftable) startsAtZero() bool {
	bounded := s.variable.Binary
	for _, bound := range s.variable.Bounds {
		value := summand{factors: []factor{{expr: bound.Value}}}
		r, ok := s.rangeOf(value.coefficient(declaredIndices(s.variable.Domain), s.indices))
		if !ok || r.least < 0 || bound.Op == ast.GreaterEq && r.most > 0 {
			return false
		}
		bounded = bounded || bound.Op == ast.GreaterEq
	}
	return bounded
}

// holdsAtZero reports whether the summands of a member's row come to at most 0 where the member is 0, whatever
// the other variables are within their bounds.
func (s *siftable) holdsAtZero(c *ast.Constraint, all []summand) bool {
	args, most := s.private[c.Domain], 0.0
	for _, t := range all {
		r, ok := s.rangeOf(t.coefficient(args, s.indices))
		switch {
		case !ok || len(t.sums) > 0 || t.inLet || t.rest != nil && t.variable == nil:
			return false
		case t.variable == s.variable:
			if !slices.Equal(t.args, args) {
				return false
			}
		case t.variable == nil:
			most += r.most
		case !s.exists(t, args):
			return false
		default:
			lower, upper := s.constantBounds(t.variable)
			most += max(timesBound(r.least, lower), timesBound(r.least, upper), timesBound(r.most, lower), timesBound(r.most, upper))
		}
	}
	return most <= 0
}

func timesBound(coef, bound float64) float64 {
	if coef == 0 {
		return 0
	}
	return coef * bound
}

// exists reports whether another variable has the member that a summand names, in the row of each member.
func (s *siftable) exists(t summand, args []*ast.Index) bool {
	members := s.c.decls[t.variable].members
	for k, i := range t.args {
		keys := members
		if members.product && len(members.parents) == len(t.args) {
			keys = members.parents[k].set
		}
		if component := slices.Index(args, i); component < 0 || !s.allIn(component, keys) {
			return false
		}
	}
	return true
}

// constantBounds returns those of a variable's bounds that are the same for all members.
func (s *siftable) constantBounds(v *ast.VarDecl) (lower, upper float64) {
	if lower, upper = math.Inf(-1), math.Inf(1); v.Binary {
		lower, upper = 0, 1
	}
	for _, bound := range v.Bounds {
		if len(freeIndices(bound.Value)) > 0 {
			continue
		}
		if value := s.c.number(bound.Value)(); bound.Op == ast.GreaterEq {
			lower = max(lower, value)
		} else {
			upper = min(upper, value)
		}
	}
	return lower, upper
}
