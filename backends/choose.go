package backends

import (
	"errors"
	"fmt"
	"slices"

	"cpsl/backends/internal/benders/convex"
	"cpsl/backends/internal/benders/whole"
	"cpsl/internal/diag"
	"cpsl/internal/problem"
	"cpsl/reformulate"
)

const (
	// leastSubCols is the size below which either method takes a moment, and HiGHS alone is simpler.
	leastSubCols = 500
	// leastShrinkage is how many times smaller than the subproblem the master must be. A larger master needs the
	// cutting planes and heuristics of HiGHS more than it gains from the projection.
	// A linear model with linking rows gets one cut a round, and needs leastLinkedShrinkage.
	leastShrinkage, leastLinkedShrinkage = 2, 5
	// largestDense is the number of rows or columns up to which a master's working basis is sure to be small.
	largestDense = 1500
)

// Choose returns the split if Search would start with Benders, and nil if not, with the reason.
func Choose(p *problem.Problem) (split *problem.Split, why string) {
	if findBottleneck(p) != nil {
		return nil, whyBottleneck
	}
	split, first, why := survey(p)
	if !first {
		return nil, why
	}
	return split, why
}

// survey returns the problem's split, if it has one, and whether Benders should have the first turn.
func survey(p *problem.Problem) (s *problem.Split, first bool, why string) {
	s, err := reformulate.Split(p)
	if d, ok := errors.AsType[*diag.Diagnostic](err); ok {
		return nil, false, d.Message
	} else if err != nil {
		return nil, false, err.Error()
	}
	shrinks := fmt.Sprintf("projecting out %s leaves %d of %d variables in the master", s.Set, s.MasterCols, p.NumCols())
	switch {
	case p.DecomposeOver != nil:
		return s, true, "the model asks for it, and " + shrinks
	case s.SubCols < leastSubCols:
		return s, false, "the model is too small to gain from decomposition"
	case whole.Needed(p, s) && !whole.Suits(p, s):
		return s, false, "the model is no simpler once the master's integers are fixed"
	case whole.Needed(p, s):
		return s, true, shrinks
	case isConic(p) && convex.Needed(p, s):
		return s, false, "the model is one conic program"
	case s.MasterCols == 0:
		return s, false, "the model is one linear program"
	case s.SubCols < leastShrinkage*s.MasterCols, s.LinkingRows > 0 && len(p.Cones) == 0 && s.SubCols < leastLinkedShrinkage*s.MasterCols:
		return s, false, shrinks + ", too many to gain from decomposition"
	}
	return s, true, shrinks
}

// suitsSearch reports whether a problem as a whole is a master that cpsl's own branch-and-cut is fast on.
func suitsSearch(p *problem.Problem) bool {
	return slices.Contains(p.Integer, true) && min(p.NumRows(), p.NumCols()) <= largestDense
}
