// Package polish turns a solver's point into the plan that a user sees, and prices the rows at that plan.
//
// A solver's point meets its rows only within a tolerance, and may owe some of its value to that. An interior-point
// method also leaves dust in every variable, and spreads a customer over all the sites that tie. With the
// integer variables fixed what remains is a convex problem, and there are two ways to a vertex of it.
//
// The point has its dust removed (snap.go), and the problem is restricted to the linear face that it lies on (face.go).
// Purification then moves it to a vertex of that face, block after block, in linear time (purify.go, regions.go). HiGHS solves
// the few columns that are left, and so repairs what the dust had held up (finish.go). The other way is to have package
// outer solve the whole problem (whole.go), which is for the smallest problems, and for those where the first way fails.
//
// The certificate judges every candidate, so a fault here can cost a plan its polish, but not its validity.
package polish

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/internal/certificate"
	"cpsl/internal/outer"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// exact is a violation that only the arithmetic has left.
	exact = 1e-9
	// noise is a violation too small for any value to be owed to it, even through a square root.
	noise = 1e-15
	// harmless is the relative rise of the objective that a cleaner plan is worth.
	harmless = solve.Tolerance / 10

	// A relative violation may be worth roundingReach times that share of the objective's terms.
	roundingReach = 10

	// smallProblem is the size, in nonzeros, up to which HiGHS takes a few milliseconds, and moderateProblem that up
	// to which it is tried as a last resort.
	smallProblem, moderateProblem = 400, 500_000
	// polishWork bounds HiGHS's iterations times rows to a second or two.
	polishWork = 2e8
)

// attempt is the settings of one way through the face. All but the first say how much HiGHS gets to make repairs with.
type attempt struct {
	dust          float64 // the distance from a bound that is taken for dust
	sampledTies   int     // about so many columns are looked at for the sample of ties with ρ
	reservePerRow int     // blocks with about so many columns for each linking row are not purified
	mostMended    int     // the columns that are taken from violated rows
}

// The lean attempt comes first in a moderate problem, most of whose polish is HiGHS's time. The others are for any.
var (
	lean    = attempt{1e-5, 30, 3, 100}
	bold    = attempt{1e-5, 250, 6, 2000}
	careful = attempt{1e-8, 250, 6, 2000}
)

// Options steer a polish.
type Options struct {
	// Ceiling is the minimised objective up to which a plan counts as optimal. A plan that is under it is taken over
	// it only where it owed the difference to a tolerance.
	Ceiling float64
	// Moves, unless nil, asks for prices. It holds for each row the way in which its bounds move: 1, -1, or 0 for a
	// row that needs no price.
	Moves []int8
}

// Plan is a point with its certificate.
type Plan = solve.Plan

// Run polishes x. It changes neither p nor x, but the plan may share x's memory.
func Run(ctx context.Context, p *problem.Problem, x []float64, options Options) (Plan, error) {
	plain, err := certify(p, withinBounds(p, x))
	if err != nil {
		return plain, err
	}
	s := &search{p: p, plain: plain, ceiling: options.Ceiling}
	if s.ceiling < plain.Objective {
		s.ceiling = math.Inf(1)
	}
	plan := s.run(ctx)
	if s.err == nil && options.Moves != nil && !plan.Unsound && plan.Violation <= solve.Tolerance {
		plan.Prices, s.err = prices(ctx, p, plan.X, options.Moves)
		if plan.Prices == nil && s.err == nil {
			plan.Prices = linkPrices(ctx, p, plain.X, options.Moves)
		}
	}
	return plan, s.err
}

// search tries one way to polish after another.
type search struct {
	p        *problem.Problem
	plain    Plan // the solver's point, with whole integers
	ceiling  float64
	repaired *Plan // the best exact candidate that costs more than the plain point
	err      error
}

func (s *search) run(ctx context.Context) Plan {
	nonzeros, solvedWhole := size(s.p), false
	whole := func() *Plan {
		x, status, err := solveWhole(ctx, s.p, s.plain.X)
		if s.err == nil {
			s.err = err
		}
		s.plain.Unsound, solvedWhole = status == outer.Infeasible && s.plain.Violation > exact, status == outer.Solved
		return s.judge(x, exact)
	}
	if !slices.Contains(s.p.Integer, false) || s.plain.Violation == 0 && isWhole(s.p, s.plain.X) || math.IsNaN(s.plain.Objective) {
		return s.plain
	}
	// A row with a convex term turns a violation into its square root, so there less than exact may be worth much.
	trusted := exact
	if terms := s.p.Convex; len(terms) > 0 && terms[len(terms)-1].Row != problem.Objective {
		trusted = roundingDust
	}
	if nonzeros <= smallProblem {
		if plan := whole(); plan != nil {
			return *plan
		}
	}
	if repaired := s.repaired; nonzeros <= moderateProblem && !s.plain.Unsound {
		if plan := s.throughFace(ctx, lean, roundingDust); plan != nil && !hasDust(s.p, plan.X) {
			return *plan
		}
		s.repaired = repaired
	}
	for _, a := range []attempt{bold, careful} {
		if s.plain.Unsound || ctx.Err() != nil {
			break
		}
		if plan := s.throughFace(ctx, a, trusted); plan != nil {
			return *plan
		}
	}
	if s.repaired != nil && s.repaired.Objective <= s.ceiling && s.ceiling < math.Inf(1) {
		return *s.repaired
	}
	if nonzeros > smallProblem && nonzeros <= moderateProblem && s.plain.Violation > trusted && ctx.Err() == nil {
		if plan := whole(); plan != nil {
			return *plan
		}
	}
	// Only the whole problem shows that the rise is the plan's own, and not that of a face too narrow.
	if s.repaired != nil && (solvedWhole || s.plain.Violation > solve.Tolerance) {
		return *s.repaired
	}
	return s.dusted()
}

// throughFace returns the plan that an attempt leads to, or nil. trusted is the violation that it may have if HiGHS
// has not finished it.
func (s *search) throughFace(ctx context.Context, a attempt, trusted float64) *Plan {
	x, finished := toVertex(ctx, s.p, s.plain.X, a)
	if finished {
		trusted = exact
	}
	plan := s.judge(x, trusted)
	if plan != nil && size(s.p) <= moderateProblem && hasDust(s.p, plan.X) { // a vertex may have some of its own
		x, _ = toVertex(ctx, s.p, plan.X, a)
		plan = cmp.Or(s.judge(x, trusted), plan)
	}
	return plan
}

// judge certifies a candidate, and returns it if it is within the tolerance and costs nothing.
func (s *search) judge(x []float64, tolerance float64) *Plan {
	if x == nil || s.err != nil {
		return nil
	}
	snap(s.p, x, roundingDust)
	plan, err := certify(s.p, x)
	switch s.err = err; {
	case err != nil || !(plan.Violation <= tolerance) || s.gainsByRounding(plan):
	case s.costsNothing(plan):
		return &plan
	case s.plain.Violation > noise && (s.repaired == nil || plan.Objective < s.repaired.Objective):
		s.repaired = &plan
	}
	return nil
}

// gainsByRounding reports whether a plan beats the plain point only by what its larger violation is worth beside
// huge costs that cancel.
func (s *search) gainsByRounding(plan Plan) bool {
	gain := s.plain.Objective - plan.Objective
	if gain <= harmless*solve.GapScale(s.plain.Objective) || plan.Violation <= s.plain.Violation {
		return false
	}
	terms := 0.0
	for col, cost := range s.p.Cost {
		terms += math.Abs(cost * plan.X[col])
	}
	return gain <= roundingReach*plan.Violation*terms
}

func (s *search) costsNothing(plan Plan) bool {
	return plan.Objective <= min(s.plain.Objective+harmless*solve.GapScale(s.plain.Objective), s.ceiling)
}

// dusted returns the plain point without as much of its dust as changes neither its value nor its feasibility.
func (s *search) dusted() Plan {
	for _, dust := range []float64{solve.Tolerance, exact} {
		x := slices.Clone(s.plain.X)
		if s.err != nil || !snap(s.p, x, dust) {
			break
		}
		plan, err := certify(s.p, x)
		gains := plan.Objective < s.plain.Objective-harmless*solve.GapScale(s.plain.Objective)
		if s.err = err; plan.Violation <= max(s.plain.Violation, harmless) && s.costsNothing(plan) && !gains {
			plan.Unsound = s.plain.Unsound
			return plan
		}
	}
	return s.plain
}

// certify gives the defined columns of x their values, and checks it.
func certify(p *problem.Problem, x []float64) (Plan, error) {
	if err := certificate.Define(p, x); err != nil {
		return Plan{}, err
	}
	report, err := certificate.Check(p, x)
	plan := Plan{X: x, Objective: report.Objective, Violation: report.MaxViolation}
	if len(report.Violations) > 0 {
		plan.Worst = report.Violations[0].Name
	}
	return plan, err
}

// size counts a problem's nonzeros, with those that its counterpart and its cones will add.
func size(p *problem.Problem) int {
	const perTerm, perCone = 4, 20
	total := p.NumCols() + len(p.Rows.Index) + perCone*len(p.Convex)
	for _, row := range p.UncertainRows {
		total += perTerm * len(row.Terms)
	}
	for _, d := range p.Definitions {
		total += perCone * d.Args.Len()
	}
	return total
}

// purified removes the dust from x, and returns its face with the columns that purification leaves; or nil.
func purified(ctx context.Context, p *problem.Problem, x []float64, a attempt) (f *face, left []bool) {
	snap(p, x, a.dust)
	if certificate.Define(p, x) != nil {
		return nil, nil
	}
	if len(p.Definitions) > 0 || slices.ContainsFunc(p.Uncertainties, holdsEntries) {
		if rebalance(p, x); certificate.Define(p, x) != nil {
			return nil, nil
		}
	}
	if f = newFace(ctx, p, x, a); f == nil {
		return nil, nil
	}
	return f, purify(ctx, f)
}

// toVertex returns a vertex of the face that a point lies on once its dust is gone, or nil; and whether
// HiGHS has finished it.
func toVertex(ctx context.Context, p *problem.Problem, point []float64, a attempt) (x []float64, finished bool) {
	x = slices.Clone(point)
	f, left := purified(ctx, p, x, a)
	if left == nil {
		return nil, false
	}
	finished = (a != lean || !f.isCurved()) && finish(ctx, f, left)
	for k, col := range f.cols {
		x[col] = min(max(f.x[k], p.Lower[col]), p.Upper[col])
	}
	return x, finished
}
