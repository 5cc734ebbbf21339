package split

// Single sourcing and integer recourse have their integers in the blocks. Where the continuous columns alone make no
// good subproblem, each set is tried again with the integer variables that it indexes taken as continuous. The
// master has to keep integers, and all of them binary, since the search excludes each of its whole points by one row.

import (
	"slices"

	"cpsl/internal/problem"
)

// goodShrinkage is how many times smaller than the subproblem the master of a good split is.
const goodShrinkage = 2

// Best is Find, unless that has no good split and there is one with integers in the blocks.
func Best(p *problem.Problem) (*problem.Split, error) {
	good := func(s *problem.Split) bool { return s.SubCols >= goodShrinkage*s.MasterCols }
	continuous, err := Find(p)
	if err == nil && good(continuous) {
		return continuous, nil
	}
	var best *problem.Split
	for _, c := range candidates(p, make([]bool, p.NumCols())) {
		if relaxed := c.relax(p); relaxed != nil {
			if s, failure := Find(relaxed); failure == nil && keepsBinaries(p, s) && (best == nil || burden(s) < burden(best)) {
				best = s
			}
		}
	}
	if best == nil || !good(best) {
		return continuous, err
	}
	return best, nil
}

func burden(s *problem.Split) int { return (&division{*s}).burden() }

// relax returns the problem that asks for the candidate's set, with the user's integers over it continuous. It
// returns nil if that changes none, or leaves none.
func (c candidate) relax(p *problem.Problem) *problem.Problem {
	relaxed := *p
	relaxed.Integer, relaxed.DecomposeOver = slices.Clone(p.Integer), &problem.Request{Set: c.set}
	for i := range p.Variables {
		if f := &p.Variables[i]; !f.Derived && c.axis(f) >= 0 && (len(f.Axes) > 1 || !c.repeated(p)) {
			clear(relaxed.Integer[f.First : f.First+f.Len])
		}
	}
	if slices.Equal(relaxed.Integer, p.Integer) || !slices.Contains(relaxed.Integer, true) {
		return nil
	}
	return &relaxed
}

// repeated reports whether a variable has the set on two axes. Sites and customers are then one set, and a variable
// over it alone belongs to the sites.
func (c candidate) repeated(p *problem.Problem) bool {
	first, last := candidate{set: c.set}, candidate{set: c.set, last: true}
	return slices.ContainsFunc(p.Variables, func(f problem.Family) bool { return !f.Derived && first.axis(&f) != last.axis(&f) })
}

func keepsBinaries(p *problem.Problem, s *problem.Split) bool {
	for col, integer := range p.Integer {
		if integer && !s.Projected(col) && (p.Lower[col] < 0 || p.Upper[col] > 1) {
			return false
		}
	}
	return true
}
