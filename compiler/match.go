package compiler

import (
	"slices"

	"cpsl/internal/ast"
)

// match finds the members of a loop whose condition starts with an equality such as `j.zone == z`, one side of
// which depends on the loop alone and the other not on the loop at all. The members are grouped once by the
// first side, so that a run of the loop costs the size of its result.
type match struct {
	own, wanted datum

	built  bool
	labels map[value]int32 // nil if a member's side is undefined
	groups *grouping
}

// match returns nil unless the test is such an equality.
func (c *compiler) match(l *loop, test ast.Expr) *match {
	equality, ok := test.(*ast.Compare)
	if !ok || len(equality.Ops) != 1 || equality.Ops[0] != ast.Equal || !l.scans() {
		return nil
	}
	for k, own := range equality.Operands {
		wanted := equality.Operands[1-k]
		if inner, outer := l.dependence(own); inner && !outer && !slices.ContainsFunc(freeIndices(wanted), l.binding) {
			return &match{own: c.datum(own), wanted: c.datum(wanted)}
		}
	}
	return nil
}

func (c *compiler) buildMatch(l *loop) {
	labels, byMember := map[value]int32{}, newSet(l.set.len, make([]component, 1))
	for position := range int32(l.set.len) {
		l.visit(l.set, position)
		v := l.match.own.value()
		label, met := labels[v]
		if !met {
			label = int32(len(labels))
			labels[v] = label
		}
		byMember.columns[0][position] = label
		c.step()
	}
	l.match.labels, l.match.groups = labels, byMember.groupBy([]int{0})
}

// iterateMatch leaves a side that is undefined to scan, whose test reports it with its member.
func (c *compiler) iterateMatch(l *loop, body, scan func()) func() {
	m, label := l.match, make([]int32, 1)
	var wanted value
	evaluate := func() { wanted = m.wanted.value() }
	return func() {
		if !m.built {
			m.built = true
			try(func() { c.buildMatch(l) })
		}
		if m.labels == nil || !try(evaluate) {
			scan()
			return
		}
		var met bool
		if label[0], met = m.labels[wanted]; !met {
			return
		}
		order := m.groups.order()
		for k, end := m.groups.find(label); k < end; k++ {
			l.visit(l.set, inOrder(order, k))
			body()
			c.step()
		}
	}
}
