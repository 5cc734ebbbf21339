package backends

import (
	"errors"
	"fmt"

	"cpsl/internal/diag"
	"cpsl/internal/problem"
	"cpsl/reformulate"
)

// The thresholds of Choose, from the comparison of methods in docs/benchmarks.md.
const (
	// leastSubCols is the size below which either method takes a moment, and HiGHS alone is simpler.
	leastSubCols = 500
	// leastShrinkage is how many times smaller than the subproblem the master must be. A larger master
	// needs the cutting planes and heuristics of HiGHS more than it gains from the projection. With cones,
	// which cost the monolithic method a MIP for each round of tangents, leastConeShrinkage is enough.
	leastShrinkage     = 10
	leastConeShrinkage = 3
)

// Choose returns the split if Benders should be the faster method and nil if not, with the reason.
func Choose(p *problem.Problem) (s *problem.Split, why string) {
	s, err := reformulate.Split(p)
	if d, ok := errors.AsType[*diag.Diagnostic](err); ok {
		return nil, d.Message
	} else if err != nil {
		return nil, err.Error()
	}
	shrinks := fmt.Sprintf("projecting out %s leaves %d of %d variables in the master", s.Set, s.MasterCols, p.NumCols())
	shrinkage := leastShrinkage
	if len(p.Cones) > 0 {
		shrinkage = leastConeShrinkage
	}
	switch {
	case p.DecomposeOver != nil:
		return s, "the model asks for it, and " + shrinks
	case s.SubCols < leastSubCols:
		return nil, "the model is too small to gain from decomposition"
	case s.MasterCols == 0:
		return nil, "the model is one linear program"
	case s.SubCols < shrinkage*s.MasterCols:
		return nil, shrinks + ", too many to gain from decomposition"
	case len(p.Cones) == 0 && s.Blocks > 1 && onlyLinksSeeMaster(p, s):
		return nil, "the master's variables act only on sums over " + s.Set + ", which gives weak cuts"
	}
	return s, shrinks
}

// onlyLinksSeeMaster reports whether integer columns are in linking rows, and no row of a block has a master column.
// Such a relaxation, as of capacities without share <= open, is weak until HiGHS has added its own cuts.
func onlyLinksSeeMaster(p *problem.Problem, s *problem.Split) (linked bool) {
	for row, place := range s.RowBlock {
		if place == problem.Master {
			continue
		}
		cols, _ := p.Rows.Row(row)
		for _, col := range cols {
			if s.ColBlock[col] == problem.Master && place != problem.Linking {
				return false
			}
			linked = linked || p.Integer[col]
		}
	}
	return linked
}
