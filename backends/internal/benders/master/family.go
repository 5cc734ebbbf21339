package master

// Few of a location model's sites are ever near the optimum, but each one lengthens the pieces of a Family and
// gives them another kink. So an LP works on some of the columns, and holds the others at 0. The proof of its bound
// takes all columns, and brings in those whose reduced cost it finds negative.

import (
	"cmp"
	"math"
	"slices"
)

// Family is the first estimates of a model, whose pieces have a closed form. Each piece has a level, such that the
// piece at a mean of levels is no lower than that mean of their pieces. Several goroutines may use it at once.
type Family interface {
	// Len returns the number of estimates.
	Len() int
	// Piece writes the piece at a level into a row, whose memory it may use.
	Piece(estimate int, level float64, into *Row)
	// NewView returns a view for one goroutine.
	NewView() View
}

// Mark is a level, and a view's own note of where that is.
type Mark struct {
	Level      float64
	Place, End int32
}

// View is a Family without some columns, which are 0.
type View interface {
	// Reset says which columns those are. It voids all marks and pieces.
	Reset(zero []bool)
	// Find returns the mark of a level, moved into the range that levels have.
	Find(estimate int, level float64) Mark
	// Screen gives each estimate a score that grows with how far its key is from the greatest piece at x, and is 0
	// only if the key is that piece.
	Screen(x []float64, keys []Mark, scores []float64)
	// Support returns the piece of an estimate that is greatest at x, how far it is above the key, and how far
	// their coefficients differ.
	Support(estimate int, x []float64, key Mark) (best Mark, excess, distance float64)
	// Piece returns the piece at a mark.
	Piece(estimate int, at Mark) *Row
	// Work returns the number of entries read since the last call.
	Work() int
}

const (
	// An LP takes in spareColumns, and spareShare times its basic ones, beyond those that it needs.
	spareColumns = 10
	spareShare   = 0.5
	// leastIdleShare is the share of the free columns from which it pays to leave them out.
	leastIdleShare = 0.3
)

// workingSet is the state of an LP's columns and its view.
type workingSet struct {
	view, ownView View // a copy borrows the view of its original
	marks         []Mark
	idle, zero    []bool // a column is held at 0; it is idle or fixed at 0
	idleCount     int
	piece         Row
	levels        []float64
}

// Start returns a basis for a model with a Family, from a guess of its levels and its solution.
func (m *Model) Start(levels, x []float64) *Snapshot {
	const leastValue = 0.02
	s := &Snapshot{levels: levels, keys: m.firstKeys(), box: firstBox, working: []int32{}}
	for col, value := range x {
		if value > leastValue {
			s.working = append(s.working, int32(col))
		}
	}
	return s
}

func (lp *LP) mayIdle(col int) bool {
	return lp.Lower[col] == 0 && lp.Upper[col] > 0 && !math.IsInf(lp.Upper[col], 1)
}

// restrict leaves out the columns that may be idle, but for the working ones. nil stands for all.
func (lp *LP) restrict(working []int32) {
	free := 0
	for col := range lp.idle {
		if lp.idle[col] = working != nil && lp.mayIdle(col); lp.idle[col] {
			free++
		}
	}
	lp.idleCount = free
	for _, col := range slices.Concat(working, lp.basic) {
		lp.admit(col)
	}
	if float64(lp.idleCount) < leastIdleShare*float64(free) {
		clear(lp.idle)
		lp.idleCount = 0
	}
}

func (lp *LP) admit(col int32) {
	if lp.idle[col] {
		lp.idle[col], lp.idleCount, lp.stale, lp.viewStale = false, lp.idleCount-1, true, true
	}
}

// cheapest returns the columns at 0 that pass a test, by reduced cost: those with a negative one, and some spares.
func (lp *LP) cheapest(test func(col int) bool) (cols []int32) {
	count := spareColumns + int(spareShare*float64(len(lp.basic)))
	for col := range lp.X {
		if lp.mayIdle(col) && test(col) {
			if cols = append(cols, int32(col)); lp.Reduced(int32(col)) < 0 {
				count++
			}
		}
	}
	slices.SortStableFunc(cols, func(a, b int32) int { return cmp.Compare(lp.Reduced(a), lp.Reduced(b)) })
	lp.Work += 10 * len(cols)
	return cols[:min(count, len(cols), 2*(spareColumns+len(lp.basic)+len(lp.live)/4))]
}

// working returns the columns that the next LP should start with, or nil for all.
func (lp *LP) working() []int32 {
	if lp.view == nil || !lp.priced {
		return nil
	}
	cols := append([]int32{}, lp.cheapest(func(col int) bool { return lp.X[col] == 0 })...)
	for col, x := range lp.X {
		if x != 0 {
			cols = append(cols, int32(col))
		}
	}
	return cols
}

// extend brings in the idle columns that cost the proof something, and reports whether there were any.
func (lp *LP) extend() bool {
	loss := 0.0
	for col, idle := range lp.idle {
		if idle {
			loss -= min(lp.Reduced(int32(col)), 0) * lp.Upper[col]
		}
	}
	if loss <= lp.accuracy()/2 {
		return false
	}
	for _, col := range lp.cheapest(func(col int) bool { return lp.idle[col] }) {
		lp.admit(col)
	}
	return true
}

func (lp *LP) admitAll() {
	for col := range lp.idle {
		lp.admit(int32(col))
	}
}

// renewView makes the keys and the active pieces again from their levels.
func (lp *LP) renewView() {
	if lp.viewStale = false; lp.ownView == nil {
		return
	}
	for col := range lp.zero {
		lp.zero[col] = lp.idle[col] || lp.Lower[col] == 0 && lp.Upper[col] == 0
	}
	for _, col := range lp.basic {
		lp.zero[col] = false
	}
	lp.view = lp.ownView
	lp.view.Reset(lp.zero)
	for g, mark := range lp.marks {
		lp.marks[g] = lp.view.Find(g, mark.Level)
		lp.keys[g] = lp.view.Piece(g, lp.marks[g])
	}
	for r := range lp.active {
		if source := lp.active[r].source; lp.closedForm(source) {
			lp.active[r].source = lp.view.Piece(int(source.Estimate), lp.view.Find(int(source.Estimate), source.Mark.Level))
		}
	}
	lp.moved()
}

func (lp *LP) closedForm(r *Row) bool {
	return r.Estimate != Constraint && int(r.Estimate) < len(lp.marks)
}
