package subproblem

import "context"

// Oracle is what the search knows of a subproblem. Its points and cuts number the master's columns from 0.
// Only one goroutine calls it at a time.
type Oracle interface {
	// Shape returns what never changes.
	Shape() *Layout
	// Core returns a point of the master's box at which the subproblem has room in every row, where that can be told.
	Core() []float64
	// Separate solves the subproblem at a point.
	Separate(ctx context.Context, request Request) (Answer, error)
	// Fill writes the last answer's solution into x, over all the problem's columns.
	Fill(x []float64, answer *Answer)
	// ShortRows returns feasibility cuts that take no solve to find.
	ShortRows(point []float64) []Cut
	// Settle says that a master column will keep one value from now on, so that cuts need not be strong in it.
	Settle(col int32, value float64)
	// Close frees the solvers.
	Close()
}

// Layout says how a subproblem meets the master.
type Layout struct {
	MasterCols []int32   // the problem's column for each of the master's, in rising order
	Floors     []float64 // a lower bound on each estimate; may be -Inf
	Offset     float64   // the part of the subproblem's cost that no estimate covers
	Work       int       // the number of projected columns
	Cheap      bool      // no solver is called
}

// Shape returns l.
func (l *Layout) Shape() *Layout { return l }

// Lagrangian is an Oracle that can also make cuts without a solve, from the multipliers that a recent solve
// had on the linking rows.
type Lagrangian interface {
	// Cutter returns a source of such cuts, or nil while there is none. Later solves do not change it, and
	// different cutters may run at the same time, also beside a solve.
	Cutter() Cutter
}

// Cutter returns valid cuts for a point, violated or not, and the work that they took, in entries read.
type Cutter func(point []float64) (cuts []Cut, work int)

// Relaxing is an Oracle that can also solve the relaxation of the whole problem, with the master's columns free in a box.
type Relaxing interface {
	// RelaxWork estimates the work of one such solve. It is 0 if the problem does not suit, and Relaxers must not be called.
	RelaxWork(box *Box) int
	// Relaxers returns from one to so many. They may run at the same time, also beside a solve.
	Relaxers(most int) []Relaxer
}

// Relaxer takes a request with a box. The answer's cuts take the master's bound in that box near to the relaxation's
// optimum, or past the cutoff. Its Value is the bound that they should give, and its Point is where the solve ended.
// It has neither if the box seems infeasible, or the solve failed.
type Relaxer func(ctx context.Context, request Request) (Answer, error)

// Recourse is an Oracle whose blocks have integer columns. Its cuts hold for whole blocks, and may be those of their
// relaxation. Its answers are Solved only where that relaxation is whole. The master's integers are all binary.
type Recourse interface {
	// Leaf returns the problem that the integer values of a point leave, for which a bound is known.
	Leaf(point []float64, bound float64) Leaf
}

// Leaf is the problem with the master's integers fixed.
type Leaf interface {
	// Turn looks for the best solution and for a bound, with twice the work of the last turn. Only solutions below the
	// cutoff matter, and that never rises.
	Turn(ctx context.Context, cutoff float64) (Completion, error)
	// Release frees what the leaf keeps between turns.
	Release()
}

// Completion is what is known of a leaf after a turn.
type Completion struct {
	X            []float64 // a better solution that matters, over all the problem's columns; or nil
	Value, Bound float64   // of the whole objective; +Inf while there is no solution, and if there can be none
	Final        bool      // another turn would not help
	Work         int
}
