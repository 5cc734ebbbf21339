package subproblem

import (
	"context"
	"errors"
	"math"

	"cpsl/backends/internal/benders/subproblem/interior"
	"cpsl/backends/internal/benders/subproblem/standard"
)

// sharedCols is the size from which one solve keeps all threads busy.
const sharedCols = 200_000

// RelaxWork is 0 unless the problem is one part that the interior point takes.
func (s *Subproblem) RelaxWork(box *Box) int {
	if len(s.parts) != 1 || s.parts[0].form.Kind != standard.SmallBlocks || !s.parts[0].form.IsWhole(len(s.problem.Cones)) {
		return 0
	}
	// Beside the keyed simplex, which cuts at every node, an exact tree pays only on narrow blocks.
	return interior.BoxWork(s.parts[0].form, box, s.parts[0].keyed == nil)
}

// Relaxers returns engines of their own: one for a large part, and otherwise many that take a thread each.
func (s *Subproblem) Relaxers(most int) (relaxers []Relaxer) {
	form := *s.parts[0].form
	if form.NumCols() >= sharedCols {
		most = 1
	} else {
		form.Threads = 1
	}
	for range most {
		engine := interior.New(&form, s.epsilon)
		relaxers = append(relaxers, func(ctx context.Context, request Request) (Answer, error) {
			o, err := engine.Separate(ctx, &request)
			if errors.Is(err, standard.ErrStalled) {
				o, err = standard.Outcome{RowSum: Cut{Estimate: NoEstimate}, Work: o.Work}, nil
			}
			if !o.Valued {
				o.Value = math.NaN()
			}
			return Answer{Cuts: o.Cuts, Point: o.Point, Value: o.Value, Stiffness: o.Stiffness, RowSum: o.RowSum, Work: o.Work}, err
		})
	}
	return relaxers
}
