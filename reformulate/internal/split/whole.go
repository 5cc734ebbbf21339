package split

// Single sourcing and integer recourse have their integers in the blocks. Where the continuous columns alone make no
// good subproblem, each set is tried again with the integer variables that it indexes taken as continuous. The
// master's integers have to be binary, since the search excludes each of its whole points by one row. A split that
// leaves it none, as where the sites are given, is the last resort, and only for a large problem.

import (
	"slices"

	"cpsl/internal/problem"
)

const (
	// goodShrinkage is how many times smaller than the subproblem the master of a good split is.
	goodShrinkage = 2
	// leastAlone is the number of columns from which the master may be left without integers.
	leastAlone = 500
)

// Best is Find, unless that has no good split and there is one with integers in the blocks.
func Best(p *problem.Problem) (*problem.Split, error) {
	good := func(s *problem.Split) bool { return s.SubCols >= goodShrinkage*s.MasterCols }
	continuous, err := Find(p)
	if err == nil && good(continuous) {
		return continuous, nil
	}
	for _, alone := range []bool{false, true} {
		var best *problem.Split
		for _, c := range candidates(p, make([]bool, p.NumCols())) {
			relaxed := c.relax(p)
			if relaxed == nil || slices.Contains(relaxed.Integer, true) == alone || alone && p.NumCols() < leastAlone {
				continue
			}
			if s, failure := Find(relaxed); failure == nil && good(s) && keepsBinaries(p, s) && (best == nil || burden(s) < burden(best)) {
				best = s
			}
		}
		if best != nil {
			return best, nil
		}
	}
	return continuous, err
}

func burden(s *problem.Split) int { return (&division{Split: *s}).burden() }

// relax returns the problem that asks for the candidate's set, with the user's integers over it continuous. It
// returns nil if that changes none.
func (c candidate) relax(p *problem.Problem) *problem.Problem {
	relaxed := *p
	relaxed.Integer, relaxed.DecomposeOver = slices.Clone(p.Integer), &problem.Request{Set: c.set}
	for i := range p.Variables {
		if f := &p.Variables[i]; !f.Derived && c.axis(f) >= 0 && (len(f.Axes) > 1 || !c.repeated(p)) {
			clear(relaxed.Integer[f.First : f.First+f.Len])
		}
	}
	if slices.Equal(relaxed.Integer, p.Integer) {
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
