package monolithic

// Each round is one MIP. The early ones, whose tangents cannot close the gap anyway, stop at a wider gap.
//
// A round can leave the gap open and yet give no new tangent, when the MIP's solution lives on HiGHS's
// tolerances: with x <= 1e7·y, a y of 1e-7 passes for 0 and lets x be 1. Tighter tolerances make HiGHS less
// reliable, so the search branches on that column itself, with bounds, which hold exactly.

import (
	"encoding/binary"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// firstGap is the gap of the first MIP, about the error of its tangents.
	firstGap = 1e-3
	// mipShare is the part of the allowed gap that the last MIP may use; the rest is for polishing and tolerances.
	mipShare = 0.8
	// polished is how many of a MIP's last solutions are polished.
	polished = 4
	// confirmingNodes bounds the second opinion on an infeasible MIP. Some are proven by presolve alone.
	confirmingNodes = 200
)

// numerics are the settings of a MIP, in the order in which they are tried when a round gets nowhere.
var numerics = []struct {
	tolerance, boost float64
	presolve         string
}{
	{1e-6, 1, "choose"},
	{1e-7, 16, "choose"},
	{1e-7, 16, "off"},
	{1e-9, 256, "off"},
}

// branch is a part of the search space.
type branch struct {
	lower, upper []float64
	bound        float64
}

// divide returns the parts of a branch below and above a column's fractional value.
func (b *branch) divide(col int32, value float64) (down, up branch) {
	down, up = branch{b.lower, slices.Clone(b.upper), b.bound}, branch{slices.Clone(b.lower), b.upper, b.bound}
	down.upper[col], up.lower[col] = math.Floor(value), math.Ceil(value)
	return down, up
}

// mipEnd is the end of one MIP.
type mipEnd struct {
	status    highs.Status
	bound     float64
	solutions [][]float64 // the last few, the best last; not rounded
}

// rounds solves a problem with integer columns.
func (s *search) rounds() (solve.Status, error) {
	s.tryHint()
	open := []branch{{s.lower, s.upper, s.progress.Bound}}
	finished := math.Inf(1) // the least bound of the branches that are done with
	for len(open) > 0 {
		b := open[len(open)-1]
		open = open[:len(open)-1]
		others := finished
		for _, other := range open {
			others = min(others, other.bound)
		}
		children, unbounded, err := s.searchBranch(&b, others)
		if err != nil {
			return solve.Stopped, err
		}
		if unbounded {
			status, decided, err := s.decideUnbounded()
			if decided || err != nil {
				return status, err
			}
			children = []branch{b}
		}
		if open = append(open, children...); children == nil {
			finished = min(finished, b.bound)
		}
		if s.ctx.Err() != nil {
			finished = min(others, b.bound)
			break
		}
	}
	if math.IsInf(finished, 1) && s.spare.x == nil {
		return solve.Infeasible, nil
	}
	if math.IsInf(finished, 1) {
		finished = s.progress.Bound // HiGHS finds no point, but Evaluate has accepted one
	}
	return s.conclude(finished), nil
}

// tryHint polishes the caller's hint, once.
func (s *search) tryHint() {
	if hint := s.options.Hint; len(hint) > int(s.integers[len(s.integers)-1]) {
		s.options.Hint = nil
		s.polish(hint)
	}
}

// searchBranch runs rounds on a branch until its bound closes the gap, it has to be split, or nothing helps.
// others is the least bound outside it.
func (s *search) searchBranch(b *branch, others float64) (children []branch, unbounded bool, err error) {
	finalGap := mipShare * s.options.Gap
	gap := finalGap
	if len(s.cones) > 0 {
		gap = max(gap, firstGap)
	}
	startBound := b.bound
	seen := map[string]bool{}
	for level := 0; level < len(numerics) && !s.closes(b.bound) && s.ctx.Err() == nil; {
		end, err := s.solveMIP(b, others, gap, level)
		if err != nil {
			return nil, false, err
		}
		if end.status == highs.Unbounded || end.status == highs.UnboundedOrInfeasible {
			if !s.bounded {
				return nil, true, nil
			}
			end.status, end.solutions = highs.Failed, nil
		}
		fresh := false
		for _, x := range slices.Backward(end.solutions) {
			if key := s.assignment(x); !seen[key] {
				seen[key], fresh = true, true
				s.polish(x)
			}
		}

		// HiGHS prunes what is within its tolerance of its best value, so that must be little of the gap.
		coarse := s.best.x != nil && s.units.resolve(s.allowance(s.best.value), 10*numerics[level].tolerance)
		if coarse && s.lp.loaded {
			s.load()
		}
		switch {
		case s.refutes(b, end.bound):
			b.bound, s.progress.Bound = startBound, min(startBound, others)
			level++
			continue
		case coarse:
			continue
		}
		b.bound = max(b.bound, end.bound)
		s.raiseBound(min(b.bound, others))
		if math.IsInf(b.bound, 1) || s.closes(b.bound) {
			break
		}

		var last []float64
		if len(end.solutions) > 0 {
			last = end.solutions[len(end.solutions)-1]
			fresh = s.cutOff(last, numerics[level].tolerance/numerics[level].boost) || fresh
		}
		switch {
		case gap > finalGap:
			// Near the end, a MIP with a gap between would be one more of nearly the full cost.
			if gap = min(gap, solve.Gap(s.best.value, b.bound)/10); gap < firstGap/2 || !fresh {
				gap = finalGap
			}
			gap = max(gap, finalGap)
		case fresh && len(s.cones) > 0:
		default:
			if children := s.split(b, last); children != nil {
				return children, false, nil
			}
			level++
		}
	}
	return nil, false, nil
}

// refutes reports whether the incumbent shows that a branch's bound is wrong.
func (s *search) refutes(b *branch, bound float64) bool {
	return s.holdsIncumbent(b) && s.best.violation <= cleanViolation && bound > s.best.value+s.allowance(s.best.value)
}

func (s *search) holdsIncumbent(b *branch) bool {
	return s.best.x != nil && !slices.ContainsFunc(s.integers, func(col int32) bool { return s.best.x[col] < b.lower[col] || s.best.x[col] > b.upper[col] })
}

// solveMIP solves the relaxation with the kept tangents.
func (s *search) solveMIP(b *branch, others, gap float64, level int) (mipEnd, error) {
	solver, err := highs.New()
	if err != nil {
		return mipEnd{}, err
	}
	defer solver.Close()
	factor := s.units.objectiveFactor
	solver.SetOption("mip_rel_gap", gap)
	solver.SetOption("mip_abs_gap", gap*solve.GapScale(0)*factor)
	solver.SetOption("mip_feasibility_tolerance", numerics[level].tolerance)
	solver.SetOption("presolve", numerics[level].presolve)
	if s.best.x != nil || !s.large() {
		// It only finds a first solution, and takes longer than all the rest of a small MIP.
		solver.PreferOption("mip_heuristic_run_feasibility_jump", false)
	}
	model := s.units.model(s.p, b.lower, b.upper)
	model.Integer = s.p.Integer
	solver.Load(model)
	s.addTangents(solver, s.keptTangents(numerics[level].boost))
	if s.holdsIncumbent(b) {
		solver.SetStart(s.units.toHighs(s.best.x))
	}

	end := mipEnd{bound: math.Inf(-1)}
	nodesBefore := s.progress.Nodes
	note := func(scaled []float64) {
		x := s.units.fromHighs(slices.Clone(scaled))
		if n := len(end.solutions); n == 0 || !slices.Equal(x, end.solutions[n-1]) {
			end.solutions = append(end.solutions[max(n+1-polished, 0):], x)
			s.evaluate(slices.Clone(x))
		}
	}
	solver.SetCallbacks(highs.Callbacks{
		Improved: func(x []float64, _ float64) bool { note(x); return false },
		Progress: func(now highs.MIPProgress) bool {
			end.bound, s.progress.Nodes = now.Bound/factor, nodesBefore+now.Nodes
			s.raiseBound(min(end.bound, others))
			return len(s.cones) > 0 && !math.IsInf(end.bound, 1) && s.closes(end.bound)
		},
	})
	if end.status, err = solver.Run(s.ctx); err != nil {
		return end, err
	}
	if end.status == highs.Infeasible && numerics[level].presolve != "off" && len(s.p.Rows.Value) <= confirmable {
		solver.ClearSolver()
		solver.SetOption("presolve", "off")
		solver.SetOption("mip_max_nodes", confirmingNodes)
		if _, err := solver.Run(s.ctx); err != nil {
			return end, err
		}
		if solver.HasSolution() {
			end.status = highs.Failed
		}
	}
	s.progress.Nodes = max(s.progress.Nodes, nodesBefore+solver.Nodes())
	if solver.HasSolution() {
		x := make([]float64, s.p.NumCols())
		solver.Primal(x)
		note(x)
	}
	switch end.status {
	case highs.Optimal:
		end.bound = solver.MIPBound() / factor
	case highs.Infeasible:
		end.bound = math.Inf(1)
	case highs.Interrupted:
		if math.IsInf(end.bound, 1) {
			end.bound = math.Inf(-1) // the last poll of an unfinished run proves no infeasibility
		}
	default:
		end.bound = math.Inf(-1)
	}
	return end, nil
}

// assignment returns a key for the rounded values of the integer columns.
func (s *search) assignment(x []float64) string {
	var key []byte
	for _, col := range s.integers {
		key = binary.AppendVarint(key, int64(math.Round(x[col])))
	}
	return string(key)
}

// polish finds the best point with the integer values of x, which may be a prefix of the columns.
func (s *search) polish(x []float64) {
	if len(x) == s.p.NumCols() {
		raw := s.evaluate(slices.Clone(x))
		if raw.violation <= cleanViolation && len(s.cones) == 0 {
			defer s.accept(raw)
		}
	}
	if s.ctx.Err() != nil {
		return
	}
	lower, upper := slices.Clone(s.lower), slices.Clone(s.upper)
	for _, col := range s.integers {
		lower[col] = min(max(math.Round(x[col]), s.lower[col]), s.upper[col])
		if upper[col] = lower[col]; math.IsNaN(lower[col]) || math.IsInf(lower[col], 0) {
			return
		}
	}
	for _, c := range s.cones {
		if c.Y != problem.None && upper[c.Y] == 0 { // no finite number of tangents says this
			lower[c.V], upper[c.V] = max(lower[c.V], 0), min(upper[c.V], 0)
		}
	}
	before := s.best.value
	if s.refine(lower, upper, toOptimum); s.best.value < before {
		// Solutions that differ from the incumbent in a few integers have nearly its ratios.
		for k := range s.cones {
			for _, offset := range [...]float64{0.003, 0.012} {
				s.keep(k, s.ratioOf(k, s.best.x)*(1+offset), offset/2)
				s.keep(k, s.ratioOf(k, s.best.x)*(1-offset), offset/2)
			}
		}
	}
}

// cutOff keeps tangents that a MIP's solution violates by more than the tolerance, and reports whether there were any.
func (s *search) cutOff(x []float64, tolerance float64) bool {
	added := false
	for k := range s.cones {
		c := &s.cones[k]
		ratio, shortfall := c.ratioAt(c.Point(x))
		if shortfall > 0 && shortfall*s.weight(tangent{cone: k, ratio: ratio, boost: 1}) > 2*tolerance && s.keep(k, ratio, sameRatio) {
			s.progress.Cuts++
			added = true
		}
	}
	return added
}

// split divides a branch at the integer column whose fraction in x does the most in the rows. It returns nil
// if no column has a fraction.
func (s *search) split(b *branch, x []float64) []branch {
	if x == nil {
		return nil
	}
	chosen, greatest := int32(-1), 0.0
	consider := func(col int32, coefficient float64) {
		effect := math.Abs(coefficient * (x[col] - math.Round(x[col])))
		if s.p.Integer[col] && effect > greatest && b.lower[col] < x[col] && x[col] < b.upper[col] {
			chosen, greatest = col, effect
		}
	}
	for row, factor := range s.units.rowFactor {
		cols, values := s.p.Rows.Row(row)
		for k, col := range cols {
			consider(col, values[k]*factor)
		}
	}
	for _, col := range s.integers {
		consider(col, s.p.Cost[col]*s.units.objectiveFactor)
	}
	if greatest <= cleanViolation {
		return nil
	}
	down, up := b.divide(chosen, x[chosen])
	if math.Round(x[chosen]) == up.lower[chosen] {
		return []branch{up, down}
	}
	return []branch{down, up} // the last is searched first: the side that the solution was reaching for
}
