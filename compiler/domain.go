package compiler

// A domain such as `i in I, (i, j) in R: cond` becomes nested loops, one for each binding and for each factor
// of a cross product. A loop finds its members in one of five ways:
//
//   - It scans its set.
//   - If its pattern holds keys that are known already, it looks up their group.
//   - If its condition starts with `(i, j) in R`, it looks up the group in R and keeps what is in its own set.
//   - If its condition starts with an equality such as `j.zone == z`, it looks up the group of that value (match.go).
//   - If it is innermost, and its condition starts with arithmetic, it tests its set in batches (batch.go).
//
// All five visit the same members in the same order. The parts of a condition that `and` joins are tested from
// left to right, each in the outermost loop where that changes nothing.

import (
	"slices"

	"cpsl/internal/ast"
)

type loop struct {
	cursor
	source    setExpr
	binds     []int // the components that iterate
	selects   []int // and the others, whose keys come from selectors
	selectors []func() int32
	tests     []func() bool

	join  *join
	match *match
	batch *batch
}

// join finds the members of a loop over single keys through a set of tuples that must hold them.
type join struct {
	cursor
	component int // the one that holds the loop's key
	selects   []int
	selectors []func() int32
}

type domain struct {
	loops   []*loop
	cursors []*cursor
	size    estimate // of the members
}

// estimate is a number that is not known before a closure runs: least is sure, and likely is for sizing slices.
type estimate struct{ least, likely float64 }

func exactly(n int) estimate { return estimate{float64(n), float64(n)} }

func (a estimate) plus(b estimate) estimate  { return estimate{a.least + b.least, a.likely + b.likely} }
func (a estimate) times(b estimate) estimate { return estimate{a.least * b.least, a.likely * b.likely} }
func (a estimate) atMost(b estimate) estimate {
	return estimate{min(a.least, b.least), min(a.likely, b.likely)}
}

// domain compiles the loops of d, and leaves its indices in scope.
func (c *compiler) domain(d *ast.Domain) *domain {
	if c.selection != nil && c.selection.domains[d] != nil {
		d = c.selection.domains[d]
	}
	result, outside := &domain{size: exactly(1)}, c.scope
	var scopes []scope // inside each loop
	for _, b := range d.Bindings {
		pattern := b.Pattern
		for _, factor := range c.factors(b.Set) {
			factor = factor.fit(len(pattern))
			l := c.loop(factor, pattern)
			pattern = pattern[min(len(l.atoms), len(pattern)):]
			result.loops, scopes = append(result.loops, l), append(scopes, c.scope)
			c.visits = 1
		}
	}
	conjuncts := placeConjuncts(result.loops, d.Cond)
	var joins []*cursor
	visits, combinations := outside.visits, 1.0
	for k, l := range result.loops {
		c.scope, c.visits = scopes[k], 1
		tests := conjuncts[k]
		if len(tests) > 0 {
			if l.join = c.join(l, tests[0]); l.join != nil {
				tests, joins = tests[1:], append(joins, &l.join.cursor)
			}
		}
		c.cursors = slices.Concat(c.cursors, joins)
		for _, test := range tests {
			l.tests = append(l.tests, c.condition(test).test)
		}
		repeats := k > 0 || outside.innermost != nil
		if repeats && l.join == nil && len(tests) > 0 {
			l.match = c.match(l, tests[0])
		}
		if repeats && l.match == nil && k == len(result.loops)-1 {
			l.batch = c.batch(l, tests)
		}
		size := c.loopSize(l)
		visits, combinations = visits*size.least, combinations*max(size.least, 1)
		c.checkVisits(d, visits, l.batch != nil)
		if len(tests) > 0 {
			size, visits = estimate{}, 1
		}
		result.size, visits = result.size.times(size), max(visits, 1)
	}
	c.checkVisits(d, combinations, true)
	c.visits, result.cursors = visits, c.cursors[len(outside.cursors):]
	return result
}

func (c *compiler) checkVisits(d *ast.Domain, visits float64, batched bool) {
	limit := c.limits.steps
	if batched {
		limit *= testsPerStep
	} else {
		c.mostVisits = max(c.mostVisits, visits)
	}
	if visits > limit {
		c.refuse(whole(d), sparseHint, "this takes %s combinations of indices to expand; the limit is %s", count(visits), count(limit))
	}
}

// loop compiles a loop whose components are the first of pattern. A nil pattern iterates over all.
func (c *compiler) loop(source setExpr, pattern []ast.Expr) *loop {
	arity := len(source.components)
	l := &loop{source: source, cursor: cursor{set: source.fixed, pattern: make([]*ast.Index, arity), atoms: make([]int32, arity)}}
	for k, component := range source.components {
		if pattern != nil {
			l.pattern[k] = indexOf(pattern[k])
		}
		if pattern == nil || boundBy(pattern[k]) != nil {
			l.binds = append(l.binds, k)
		} else {
			l.selects, l.selectors = append(l.selects, k), append(l.selectors, c.keyIn(pattern[k], component))
		}
	}
	size := 0
	if arity == 1 && l.set != nil {
		size = l.set.len
	}
	for _, k := range l.binds {
		if l.pattern[k] != nil {
			c.bind(l.pattern[k], &l.atoms[k], source.components[k].kind, size)
		}
	}
	c.cursors = append(c.cursors, &l.cursor)
	return l
}

// scans reports whether the loop goes through the whole of one set that is not empty.
func (l *loop) scans() bool { return l.set != nil && l.set.len > 0 && len(l.selects) == 0 }

// binding reports whether the loop introduces an index.
func (l *loop) binding(i *ast.Index) bool {
	return slices.ContainsFunc(l.binds, func(k int) bool { return l.pattern[k] == i })
}

// placeConjuncts returns the parts of a condition for each loop to test. A part moves out only past loops
// that are never empty, so it is evaluated for no member that it would not have met.
func placeConjuncts(loops []*loop, cond ast.Expr) [][]ast.Expr {
	placed, earliest := make([][]ast.Expr, len(loops)), 0
	for _, conjunct := range conjuncts(cond) {
		free, k := freeIndices(conjunct), len(loops)-1
		for k > earliest && loops[k].scans() && !slices.ContainsFunc(free, loops[k].binding) {
			k--
		}
		placed[k], earliest = append(placed[k], conjunct), k
	}
	return placed
}

func conjuncts(cond ast.Expr) []ast.Expr {
	if cond == nil {
		return nil
	}
	chain, ok := cond.(*ast.Chain)
	if !ok || chain.Ops[0] != ast.And {
		return []ast.Expr{cond}
	}
	var all []ast.Expr
	for _, operand := range chain.Operands {
		all = append(all, conjuncts(operand)...)
	}
	return all
}

// join returns nil unless the test asks for the loop's one index, with keys known outside it, in a fixed set.
func (c *compiler) join(l *loop, test ast.Expr) *join {
	member, ok := test.(*ast.Member)
	if !ok || member.Not || !l.scans() || l.set.arity() != 1 || l.pattern[0] == nil {
		return nil
	}
	keys := elements(member.X)
	own := slices.IndexFunc(keys, func(e ast.Expr) bool { return indexOf(e) == l.pattern[0] })
	if _, named := member.Set.(*ast.Name); !named || own < 0 || len(keys) < 2 {
		return nil
	}
	tuples := c.set(member.Set).fixed
	if tuples.len == 0 {
		return nil
	}
	j := &join{component: own, cursor: cursor{set: tuples}}
	for k, e := range keys {
		j.pattern = append(j.pattern, indexOf(e))
		key := c.keyIn(e, tuples.components[k])
		if k == own {
			continue
		}
		if indexOf(e) == l.pattern[0] || indexOf(e) == nil && !c.datum(e).fixed {
			return nil
		}
		j.selects, j.selectors = append(j.selects, k), append(j.selectors, key)
	}
	return j
}

// loopSize estimates the members that one run of a loop finds, before its tests.
func (c *compiler) loopSize(l *loop) estimate {
	at, selects := &l.cursor, l.selects
	if l.join != nil {
		at, selects = &l.join.cursor, l.join.selects
	}
	switch {
	case at.set == nil || at.set.len == 0 || len(l.binds) == 0 || l.match != nil:
		return estimate{}
	case len(selects) == 0:
		return exactly(at.set.len)
	}
	groups := at.set.groupBy(selects).groups
	if i := at.pattern[selects[0]]; i != nil {
		groups = max(groups, c.indices[i].size)
	}
	return estimate{likely: float64(at.set.len) / float64(groups)}
}

// each returns a function that runs body for every member of the domain.
func (c *compiler) each(d *domain, body func()) func() {
	loops, finish := d.loops, func() {}
	begin := finish
	last := loops[len(loops)-1]
	if last.batch != nil {
		begin, body, finish = last.batch.stages(d.cursors, body)
		loops = loops[:len(loops)-1]
	}
	for _, l := range slices.Backward(loops) {
		body = c.iterate(l, guarded(l.tests, body))
	}
	if last.batch == nil {
		return body
	}
	return func() {
		begin()
		body()
		finish()
	}
}

func guarded(tests []func() bool, body func()) func() {
	if len(tests) == 0 {
		return body
	}
	return func() {
		for _, test := range tests {
			if !test() {
				return
			}
		}
		body()
	}
}

func (l *loop) visit(s *set, position int32) {
	l.position = position
	for _, k := range l.binds {
		l.atoms[k] = s.columns[k][position]
	}
}

func evalKeys(keys []func() int32, atoms []int32) []int32 {
	for k, key := range keys {
		atoms[k] = key()
	}
	return atoms
}

func (c *compiler) iterate(l *loop, body func()) func() {
	if l.join != nil {
		return c.iterateJoin(l, body)
	}
	if len(l.selects) == 0 {
		scan := func() {
			s := l.source.eval()
			for position := range int32(s.len) {
				l.visit(s, position)
				body()
				c.step()
			}
		}
		if l.match != nil {
			return c.iterateMatch(l, body, scan)
		}
		return scan
	}
	atoms := make([]int32, len(l.selects))
	if len(l.binds) == 0 {
		return func() {
			s := l.source.eval()
			if l.position = s.find(evalKeys(l.selectors, atoms)); l.position != absent {
				body()
			}
		}
	}
	var grouped *set
	var groups *grouping
	var order []int32
	return func() {
		s := l.source.eval()
		if evalKeys(l.selectors, atoms); s.len == 0 {
			return
		}
		if s != grouped {
			grouped, groups = s, s.groupBy(l.selects)
			order = groups.order()
		}
		for k, end := groups.find(atoms); k < end; k++ {
			l.visit(s, inOrder(order, k))
			body()
			c.step()
		}
	}
}

func (c *compiler) iterateJoin(l *loop, body func()) func() {
	j := l.join
	groups, keys, atoms := j.set.groupBy(j.selects), j.set.columns[j.component], make([]int32, len(j.selects))
	var found []int64 // a position in the loop's set, above one in the set of tuples
	return func() {
		found = found[:0]
		order := groups.order()
		for k, end := groups.find(evalKeys(j.selectors, atoms)); k < end; k++ {
			tuple := inOrder(order, k)
			if position := l.set.find(keys[tuple : tuple+1]); position != absent {
				found = append(found, int64(position)<<32|int64(tuple))
			}
			c.step()
		}
		slices.Sort(found)
		for _, both := range found {
			l.visit(l.set, int32(both>>32))
			j.position = int32(both)
			body()
			c.step()
		}
	}
}
