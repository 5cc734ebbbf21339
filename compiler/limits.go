package compiler

import (
	"math"
	"strconv"

	"cpsl/internal/format"
)

// limits bound what a model may expand to, so that a slip of the pen is refused before it fills the memory.
// docs/limits.md states the defaults.
type limits struct {
	keys       int     // distinct texts and integers
	members    int     // of one set; also all columns, all rows and all uncertain values
	cells      int     // keys and values held by all sets and parameters together
	nonzeros   int     // linear terms; also uncertain terms
	quadratics int     // squares and products
	steps      float64 // members visited by one statement
	factorised int     // variables in a dense block of products
	letDepth   int     // lets that use each other

	piece float64 // no limit, but the steps that are worth a thread of their own
}

var defaultLimits = limits{
	keys:       50_000_000,
	members:    100_000_000,
	cells:      1_000_000_000,
	nonzeros:   500_000_000,
	quadratics: 20_000_000,
	steps:      5e9,
	factorised: 3000,
	letDepth:   500,
	piece:      100_000,
}

const (
	// testsPerStep is about how many members a batch tests in the time that a loop visits one.
	testsPerStep = 20
	// pollInterval steps take well under a millisecond, and make the cost of polling vanish.
	pollInterval = 1 << 14

	sparseHint = "index over a sparse set of the combinations that matter, as in (i, j) in Reach"
)

// step counts one visit to a member.
func (c *compiler) step() {
	if c.fuel--; c.fuel < 0 {
		c.poll()
	}
}

// spend counts work that is worth n steps.
func (c *compiler) spend(n int) {
	if c.fuel -= n; c.fuel < 0 {
		c.poll()
	}
}

// poll stops a statement that has run for too long, and a compilation that was cancelled.
func (c *compiler) poll() {
	c.steps += float64(pollInterval - c.fuel)
	c.fuel = pollInterval
	if c.ctx.Err() != nil {
		panic(interrupted{})
	}
	if c.steps > c.limits.steps {
		c.refuse(c.statement, sparseHint, "this statement takes more than %s steps to expand, which is the limit", count(c.limits.steps))
	}
}

// checkSize refuses a set that is too large to build.
func (c *compiler) checkSize(at site, members float64, arity int) {
	if members > float64(c.limits.members) {
		c.refuse(at, sparseHint, "this set has %s members; the limit is %s", count(members), count(c.limits.members))
	}
	if float64(c.cells)+members*float64(arity) > float64(c.limits.cells) {
		c.refuse(at, sparseHint, "the sets and parameters hold more than %s keys and values, which is the limit", count(c.limits.cells))
	}
}

// hold charges a set that stays in memory, once.
func (c *compiler) hold(at site, s *set) *set {
	if !s.held {
		c.holdValues(at, s.len, s.arity())
		s.held = true
	}
	return s
}

func (c *compiler) holdValues(at site, members, each int) {
	c.checkSize(at, float64(members), each)
	c.cells += members * each
}

// count writes a size with its thousands set apart.
func count[N int | float64](n N) string {
	if float64(n) >= 1e15 {
		return strconv.FormatFloat(float64(n), 'g', 3, 64)
	}
	return format.Count(int(math.Round(float64(n))))
}
