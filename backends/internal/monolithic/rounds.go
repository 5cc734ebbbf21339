package monolithic

// A part of the search space is bounded by rounds of MIPs. Each has the tangents that are kept so far, and its
// solutions are polished: the tangents that bind there keep the next MIP from undervaluing those integers again.
// The early MIPs, whose tangents cannot close the gap anyway, stop at a wider gap.
//
// A round can leave the gap open and yet give no new tangent, when the MIP's solution lives on HiGHS's
// tolerances. Tighter tolerances make HiGHS less reliable, so the part is split at the column to blame, and
// they are tightened only where there is none.

import (
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/solve"
)

const (
	// firstGap is the gap of the first MIP, about the error of its tangents.
	firstGap = 1e-3
	// mipShare is the part of the allowed gap that the last MIP may use; the rest is for polishing and tolerances.
	mipShare = 0.8
	// polished is how many of a MIP's last solutions are polished.
	polished = 4
	// A MIP of up to confirmable nonzeros that is called infeasible gets confirmingNodes without presolve, whose
	// reductions can make a feasible problem look infeasible. Not so where an integer has no bound: the search
	// would creep along it for seconds, whatever its nodes.
	confirmable, confirmingNodes = 20_000, 200
)

// numerics are the settings of one MIP.
type numerics struct {
	tolerance, boost float64
	presolve         string
}

// mipSettings are those of a search by MIPs.
type mipSettings struct {
	otherUnits bool
	levels     []numerics // in the order in which they are tried when a round gets nowhere
}

var (
	usualMIPs = mipSettings{false, []numerics{{1e-6, 1, "choose"}, {1e-7, 16, "choose"}, {1e-7, 16, "off"}, {1e-9, 256, "off"}}}
	otherMIPs = mipSettings{true, []numerics{{1e-8, 1, "off"}, {1e-6, 16, "off"}, {1e-9, 256, "off"}}}
)

// mipRun is one MIP.
type mipRun struct {
	numerics
	otherUnits   bool
	lower, upper []float64
	gap          float64
	others       float64 // the least bound outside the part

	status    highs.Status
	bound     float64
	solutions [][]float64 // the last few, the best last; not rounded
}

// searchByMIPs returns the bound that MIPs with the settings give for the whole problem.
func (s *search) searchByMIPs(settings mipSettings) float64 {
	var t *tree
	t = s.newTree(func(p *part, lower, upper []float64) []*part {
		return s.visitMIPs(p, mipRun{otherUnits: settings.otherUnits, lower: lower, upper: upper, others: t.Others()}, settings.levels)
	}, false)
	// A bound that counts for nothing is not worth finishing, once the MIPs have found a plan.
	t.exploreUntil(func() bool { return t.visits > 0 && s.best.X != nil && s.hopeless() })
	return t.Bound()
}

// visitMIPs runs rounds on a part until its bound closes the gap, it has to be split, or nothing helps.
func (s *search) visitMIPs(p *part, run mipRun, levels []numerics) []*part {
	if (p.parent != nil || s.wide()) && !s.narrow(run.lower, run.upper) {
		p.Bound = s.best.Value
		return nil
	}
	finalGap := mipShare * s.options.Gap
	if run.gap = finalGap; len(s.p.Cones) > 0 {
		run.gap = max(finalGap, firstGap)
	}
	startBound := p.Bound
	for len(levels) > 0 && !s.settles(p.Bound) && !s.over() {
		run.numerics = levels[0]
		units := s.relaxation.Refits
		if s.solveMIP(&run); (run.status == highs.Unbounded || run.status == highs.UnboundedOrInfeasible) && !s.bounded {
			s.decideUnbounded(nil)
			continue
		}
		fresh := false
		for _, x := range slices.Backward(run.solutions) {
			_, isNew := s.polish(x)
			fresh = fresh || isNew
		}
		switch {
		case s.holdsIncumbent(run.lower, run.upper) && s.refutes(run.bound):
			p.Bound, s.progress.Bound, s.leaked = startBound, min(startBound, run.others), true
			levels = levels[1:]
			continue
		case s.relaxation.Refits != units && fresh:
			p.Bound, s.progress.Bound = startBound, min(startBound, run.others) // it was found in the wrong units
			continue
		}
		if p.Bound = max(p.Bound, run.bound); s.settles(p.Bound) || s.over() {
			break
		}
		if !s.wide() {
			s.raiseBound(min(p.Bound, run.others))
		}

		var last []float64
		if len(run.solutions) > 0 {
			last = run.solutions[len(run.solutions)-1]
			fresh = s.relaxation.CutOff(last, run.tolerance/run.boost) || fresh
		}
		switch {
		case run.gap > finalGap:
			// Near the end, a MIP with a gap between would be one more of nearly the full cost.
			if run.gap = min(run.gap, solve.Gap(s.best.Value, p.Bound)/10); run.gap < firstGap/2 || !fresh {
				run.gap = finalGap
			}
			run.gap = max(run.gap, finalGap)
		case fresh && len(s.p.Cones) > 0:
		default:
			if last != nil {
				if children := s.splitAtLeak(p, last, run.lower, run.upper); children != nil {
					s.leaked = true
					return children
				}
			}
			levels = levels[1:]
		}
	}
	return nil
}

func (s *search) holdsIncumbent(lower, upper []float64) bool {
	return s.best.X != nil && !slices.ContainsFunc(s.integers, func(col int32) bool { return s.best.X[col] < lower[col] || s.best.X[col] > upper[col] })
}

// solveMIP solves the relaxation with the kept tangents, and fills in the run's results.
func (s *search) solveMIP(run *mipRun) {
	run.status, run.bound, run.solutions = highs.Failed, math.Inf(-1), nil
	solver, err := highs.New()
	if err != nil {
		s.err = err
		return
	}
	defer solver.Close()
	r := s.relaxation
	mip := r.LoadMIP(solver, run.lower, run.upper, run.boost, run.otherUnits)
	factor := mip.Objective()
	solver.SetOption("mip_rel_gap", run.gap)
	solver.SetOption("mip_abs_gap", run.gap*solve.GapScale(0)*factor)
	solver.SetOption("mip_feasibility_tolerance", run.tolerance)
	solver.SetOption("presolve", run.presolve)
	if s.best.X != nil || !r.Large {
		// It only finds a first solution, and takes longer than all the rest of a small MIP.
		solver.PreferOption("mip_heuristic_run_feasibility_jump", false)
	}
	if s.holdsIncumbent(run.lower, run.upper) {
		solver.SetStart(mip.ToHighs(s.best.X))
	} else if cols, values := s.hinted(); s.best.X == nil && len(cols) < len(s.integers) {
		solver.SetPartialStart(cols, values)
	}

	nodesBefore, workBefore, trusted := s.progress.Nodes, r.Work+1, !s.wide()
	note := func(scaled []float64) {
		x := mip.FromHighs(scaled)
		if n := len(run.solutions); n == 0 || !slices.Equal(x, run.solutions[n-1]) {
			run.solutions = append(run.solutions[max(n+1-polished, 0):], x)
			s.offer(x)
		}
	}
	solver.SetCallbacks(highs.Callbacks{
		Improved: func(x []float64, _ float64) bool { note(x); return false },
		Progress: func(now highs.MIPProgress) bool {
			run.bound, s.progress.Nodes, r.Work = now.Bound/factor, nodesBefore+now.Nodes, max(r.Work, workBefore+now.Iterations)
			if trusted {
				s.raiseBound(min(run.bound, run.others))
			} else {
				s.report()
			}
			return r.Work >= r.Limit || len(s.p.Cones) > 0 && !math.IsInf(run.bound, 1) && s.closes(run.bound)
		},
	})
	run.status, s.err = solver.Run(s.ctx)
	endless := func(col int32) bool { return math.IsInf(run.upper[col]-run.lower[col], 0) }
	if run.status == highs.Infeasible && run.presolve != "off" && len(s.p.Rows.Value) <= confirmable && !slices.ContainsFunc(s.integers, endless) {
		solver.ClearSolver()
		solver.SetOption("presolve", "off")
		solver.SetOption("mip_max_nodes", confirmingNodes)
		if _, s.err = solver.Run(s.ctx); solver.HasSolution() {
			run.status = highs.Failed
		}
	}
	s.progress.Nodes, r.Work = max(s.progress.Nodes, nodesBefore+solver.Nodes()), max(r.Work, workBefore+solver.Iterations())
	if solver.HasSolution() {
		x := make([]float64, s.p.NumCols())
		solver.Primal(x)
		note(x)
	}
	switch {
	case run.status == highs.Optimal:
		run.bound = solver.MIPBound() / factor
	case run.status == highs.Infeasible:
		run.bound = math.Inf(1)
	case run.status != highs.Interrupted || math.IsInf(run.bound, 1): // the last poll of an unfinished run proves no infeasibility
		run.bound = math.Inf(-1)
	}
	if math.IsNaN(run.bound) {
		run.bound = math.Inf(-1)
	}
}
