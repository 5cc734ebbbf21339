package master

import (
	"math"
	"slices"

	"cpsl/backends/internal/dense"
	"cpsl/internal/problem"
)

const (
	// A column that lacks the bound that its reduced cost points to waits at firstBox times its scale. The box
	// grows by boxGrowth where it is in the way, up to lastBox.
	firstBox, boxGrowth, lastBox = 1e5, 1e3, 1e15
	// spreadActive is the share of the live columns from which an active row is stored as a dense vector.
	spreadActive = 0.15
	// driftShare is the share of the largest multiplier by which one may be negative after a new inversion.
	driftShare = 1e-6
)

// active is a tight row of the working basis: a constraint, or a piece less its key. It is over the live
// columns in their scales, and divided by unit, so that its largest coefficient is 1 or −1.
type active struct {
	source     *Row
	cols       []int32
	coefs      []float64 // of all live columns, if cols is nil
	constant   float64
	unit       float64 // negative for an equality that entered from below
	reciprocal float64 // of unit
	estimate   int32   // the source's
}

func (a *active) addTo(weight float64, sum []float64) (work int) {
	if a.cols == nil {
		dense.Axpy(weight, a.coefs, sum)
		return callWork + len(a.coefs)/vectorWidth
	}
	coefs := a.coefs[:len(a.cols)]
	for k, j := range a.cols {
		sum[j] += weight * coefs[k]
	}
	return callWork + len(a.cols)
}

func (a *active) dot(x []float64) (sum float64, work int) {
	if a.cols == nil {
		return dense.Dot(a.coefs, x), callWork + len(a.coefs)/vectorWidth
	}
	for k, j := range a.cols {
		sum += a.coefs[k] * x[j]
	}
	return sum, callWork + len(a.cols)
}

// basis is the state of the keyed engine. The live columns are those that were basic or not fixed when it was
// last built, and have numbers of their own.
type basis struct {
	keys    []*Row // nil for an estimate without any piece
	active  []active
	duals   []float64 // of the active rows
	basic   []int32   // the model's columns
	inverse dense.Inverse

	live, local []int32   // the model's column for each live one, and the reverse or −1
	place       []int32   // in basic, or −1
	side        []float64 // 1 at the lower bound, −1 at the upper, 0 if basic or fixed
	reduced     []float64

	box       float64
	stale     bool // only keys, basic, the sources of active, and the sides that X shows are up to date
	viewStale bool // and of the Family's pieces, only the levels
	perturbed bool
	pivots    int  // since it was built
	priced    bool // the Lagrangian is that of Bound
}

func (b *basis) copyBasis(other *basis) {
	copy(b.keys, other.keys)
	copy(b.local, other.local)
	b.active, b.duals = append(b.active[:0], other.active...), append(b.duals[:0], other.duals...)
	b.basic, b.live = append(b.basic[:0], other.basic...), append(b.live[:0], other.live...)
	b.place, b.side = append(b.place[:0], other.place...), append(b.side[:0], other.side...)
	b.reduced = append(b.reduced[:0], other.reduced...)
	b.inverse.CopyFrom(&other.inverse)
	b.perturbed = other.perturbed
	b.box, b.stale, b.viewStale, b.pivots, b.priced = other.box, other.stale, other.viewStale, other.pivots, false
}

// piece names a row. One of the Family is made again from its level, which saves memory.
type piece struct {
	row      *Row
	estimate int32
	level    float64
}

// Snapshot is a basis that any LP of the model can start from, with the same bounds or tighter ones.
type Snapshot struct {
	levels                  []float64 // the Family's keys
	keys                    []*Row    // the others
	rows                    []piece
	basic, atUpper, working []int32
	box                     float64
	perturbed               bool
}

// Bytes returns the memory that a snapshot holds.
func (s *Snapshot) Bytes() int {
	return 4*(2*len(s.levels)+len(s.basic)+len(s.atUpper)+len(s.working)) + 64*len(s.keys) + 48*len(s.rows)
}

// Snapshot returns the basis.
func (lp *LP) Snapshot() *Snapshot {
	s := &Snapshot{
		levels: make([]float64, len(lp.marks)), keys: slices.Clone(lp.keys[len(lp.marks):]), rows: make([]piece, len(lp.active)),
		basic: slices.Clone(lp.basic), working: lp.working(), box: lp.box, perturbed: lp.perturbed,
	}
	for g, mark := range lp.marks {
		s.levels[g] = mark.Level
	}
	for r, a := range lp.active {
		if s.rows[r] = (piece{a.source, a.source.Estimate, a.source.Mark.Level}); lp.closedForm(a.source) {
			s.rows[r].row = nil
		}
	}
	for _, col := range lp.live {
		if lp.X[col] == lp.Upper[col] && lp.Lower[col] < lp.Upper[col] {
			s.atUpper = append(s.atUpper, col)
		}
	}
	return s
}

func (lp *LP) restore(s *Snapshot) {
	m := lp.model
	if s == nil {
		s = &Snapshot{levels: slices.Repeat([]float64{math.Inf(-1)}, len(lp.marks)), keys: m.firstKeys(), box: firstBox}
	}
	for g, level := range s.levels {
		lp.marks[g].Level = level
	}
	copy(lp.keys[len(lp.marks):], s.keys)
	lp.active, lp.basic = lp.active[:0], append(lp.basic[:0], s.basic...)
	for _, p := range s.rows {
		if p.row == nil {
			p.row = &Row{Estimate: p.estimate, Mark: Mark{Level: p.level}}
		}
		lp.active = append(lp.active, active{source: p.row})
	}
	lp.dropClosedCones()
	lp.restrict(s.working)
	lp.renewView()
	copy(lp.X, lp.Lower)
	for _, col := range s.atUpper {
		lp.X[col] = lp.Upper[col]
	}
	lp.box, lp.stale, lp.priced, lp.perturbed, lp.Objective = s.box, true, false, s.perturbed, 0
	if slices.Contains(lp.keys, nil) {
		for _, r := range slices.Concat(m.Pool, lp.Added) {
			lp.adopt(r)
		}
	}
}

// firstKeys returns a key for each estimate after the Family's.
func (m *Model) firstKeys() []*Row {
	var keys []*Row
	for g := m.closedForms(); g < len(m.Floors); g++ {
		if keys = append(keys, nil); !math.IsInf(m.Floors[g], -1) {
			keys[len(keys)-1] = &Row{Estimate: int32(g), Constant: m.Floors[g]}
		}
	}
	for k, cone := range m.Priced {
		ratio := 0.0
		if cone.Y != problem.None && m.Lower[cone.V] >= 0 {
			ratio = cone.Scale // near the optimum's, which halves the steps of the first solve
		}
		keys = append(keys, m.tangent(k, cone.Inside(ratio)))
	}
	return keys
}

// adopt makes a row the key of an estimate that has none.
func (lp *LP) adopt(r *Row) {
	if r.Estimate != Constraint && lp.keys[r.Estimate] == nil {
		lp.keys[r.Estimate], lp.stale = r, true
		lp.moved()
	}
}

// merge writes a row in the form of an active one, into the memory of into. Its coefficients are sparse.
func (lp *LP) merge(r *Row, into *active) {
	sum, scale, constant := lp.merging, lp.model.Scale, r.Constant
	var keyCols []int32
	for k, col := range r.Cols {
		sum[col] += r.Coefs[k]
	}
	if r.Estimate != Constraint {
		key := lp.keys[r.Estimate]
		keyCols, constant = key.Cols, constant-key.Constant
		for k, col := range keyCols {
			sum[col] -= key.Coefs[k]
		}
	}
	cols, coefs, unit := into.cols[:0], into.coefs[:0], 0.0
	for _, list := range [2][]int32{r.Cols, keyCols} {
		for _, col := range list {
			value := sum[col]
			if value == 0 {
				continue
			}
			sum[col] = 0
			if j := lp.local[col]; j < 0 || lp.side[j] == 0 && lp.place[j] < 0 {
				constant += value * lp.X[col]
			} else {
				value *= scale[col]
				if cols, coefs = append(cols, j), append(coefs, value); math.Abs(value) > unit {
					unit = math.Abs(value)
				}
			}
		}
	}
	if unit == 0 {
		unit = max(math.Abs(constant), math.SmallestNonzeroFloat32)
	}
	*into = active{source: r, cols: cols, coefs: coefs, constant: constant, unit: 1, estimate: r.Estimate}
	into.divide(unit)
	lp.Work += callWork + 2*(len(r.Cols)+len(keyCols))
}

func (a *active) divide(by float64) {
	factor := 1 / by
	for k := range a.coefs {
		a.coefs[k] *= factor
	}
	a.constant, a.unit = a.constant*factor, a.unit*by
	a.reciprocal = 1 / a.unit
}

// stored returns a merged row in memory of its own.
func (lp *LP) stored(a active) active {
	if float64(len(a.cols)) < spreadActive*float64(len(lp.live)) {
		a.cols, a.coefs = append([]int32{}, a.cols...), slices.Clone(a.coefs)
		return a
	}
	spread := make([]float64, len(lp.live))
	for k, j := range a.cols {
		spread[j] = a.coefs[k]
	}
	a.cols, a.coefs = nil, spread
	return a
}

// build computes the inverse, the multipliers and the solution afresh. A basis that is singular, or whose
// multipliers have the wrong sign, gives way to one of bounds alone.
func (lp *LP) build() {
	if lp.viewStale {
		lp.renewView()
	}
	if !lp.factor() || !lp.computeDuals() {
		lp.active, lp.basic = lp.active[:0], lp.basic[:0]
		lp.factor()
		lp.computeDuals()
	}
	m := lp.model
	tolerance := lp.dualTolerance()
	for j, col := range lp.live {
		switch d := lp.reduced[j]; {
		case lp.place[j] >= 0:
			lp.X[col] = 0
		case d < -tolerance || d <= tolerance && (lp.X[col] == lp.Upper[col] || math.IsInf(lp.Lower[col], -1)) && !math.IsInf(lp.Upper[col], 1):
			lp.side[j], lp.X[col] = -1, lp.Upper[col]
		default:
			lp.side[j], lp.X[col] = 1, lp.Lower[col]
		}
		if math.IsInf(lp.X[col], 0) {
			lp.X[col] = min(max(0, lp.Lower[col]), lp.Upper[col]) + math.Copysign(lp.box*m.Scale[col], lp.X[col])
		}
	}
	lp.refine()
	lp.stale, lp.pivots = false, 0
	lp.Objective = lp.objective()
}

func (lp *LP) factor() bool {
	m := lp.model
	clear(lp.local)
	for i, col := range lp.basic {
		lp.local[col] = int32(i + 1)
	}
	for _, cone := range m.Priced {
		lp.local[cone.U] = -1
	}
	lp.live, lp.place, lp.side = lp.live[:0], lp.place[:0], lp.side[:0]
	for col, mark := range lp.local {
		if mark < 0 || mark == 0 && (lp.Lower[col] >= lp.Upper[col] || lp.idle[col]) {
			lp.local[col], lp.X[col] = -1, min(max(0, lp.Lower[col]), lp.Upper[col])
			continue
		}
		lp.local[col] = int32(len(lp.live))
		lp.live, lp.place, lp.side = append(lp.live, int32(col)), append(lp.place, mark-1), append(lp.side, float64(1-min(mark, 1)))
	}
	lp.Work += len(lp.local)
	lp.inverse.Reset(len(lp.basic))
	for r := range lp.active {
		lp.merge(lp.active[r].source, &lp.merged)
		row := lp.inverse.Row(r)
		for k, j := range lp.merged.cols {
			if i := lp.place[j]; i >= 0 {
				row[i] = lp.merged.coefs[k]
			}
		}
		lp.active[r] = lp.stored(lp.merged)
	}
	return lp.inverse.Invert()
}

// computeDuals sets the multipliers and the reduced costs, and reports whether the multipliers are feasible.
func (lp *LP) computeDuals() bool {
	m := lp.model
	gradient := sized(&lp.gradient, len(m.Cost))
	if copy(gradient, m.Cost); lp.perturbed {
		lp.perturb(gradient)
	}
	for _, key := range lp.keys {
		if key != nil {
			for k, col := range key.Cols {
				gradient[col] += key.Coefs[k]
			}
			lp.Work += len(key.Cols)
		}
	}
	reduced, duals := sized(&lp.reduced, len(lp.live)), sized(&lp.duals, len(lp.active))
	clear(duals)
	steepest := 0.0
	for j, col := range lp.live {
		if reduced[j] = gradient[col] * m.Scale[col]; lp.place[j] >= 0 {
			lp.inverse.Axpy(-reduced[j], lp.inverse.Row(int(lp.place[j])), duals)
			steepest = max(steepest, math.Abs(reduced[j]))
		}
	}
	for r := range lp.active {
		if a := &lp.active[r]; duals[r] < 0 && !a.source.Equality {
			if duals[r] < -driftShare*steepest-lp.accuracy() {
				return false
			}
			duals[r] = 0
		}
		lp.Work += lp.active[r].addTo(duals[r], reduced)
	}
	feasible := true
	for _, g := range lp.rates(nil, nil) {
		feasible = feasible && lp.groups[g].share*lp.groups[g].unit > -driftShare*(steepest+lp.groups[g].unit)
	}
	return feasible
}

// refine moves the basic columns so that the active rows are tight, and returns how far they were off.
func (lp *LP) refine() (worst float64) {
	scale := lp.model.Scale
	x, residual := sized(&lp.alpha, len(lp.live)), sized(&lp.column, len(lp.active))
	for j, col := range lp.live {
		x[j] = lp.X[col] / scale[col]
	}
	for r := range lp.active {
		value, work := lp.active[r].dot(x)
		residual[r], lp.Work = value+lp.active[r].constant, lp.Work+work
		worst = max(worst, math.Abs(residual[r])/(1+math.Abs(lp.active[r].constant)))
	}
	lp.shift(residual)
	return worst
}

// shift moves the basic columns so that each active row falls by its entry of change.
func (lp *LP) shift(change []float64) {
	direction := sized(&lp.direction, len(lp.basic))
	lp.inverse.Times(change, direction, sized(&lp.places, len(change)))
	lp.advance(direction, 1)
}

// advance moves the basic columns against a direction.
func (lp *LP) advance(direction []float64, length float64) {
	scale := lp.model.Scale
	for i, col := range lp.basic {
		lp.X[col] -= direction[i] * length * scale[col]
	}
	lp.moved()
}

// objective returns that of X with the keys for the estimates, and gives the priced cones their u.
func (lp *LP) objective() float64 {
	m := lp.model
	lp.moved()
	for k, cone := range m.Priced {
		lp.X[cone.U] = lp.keyValue(int32(len(m.Floors)+k)) / m.Cost[cone.U]
	}
	value, terms := m.Offset, math.Abs(m.Offset)
	for col, cost := range m.Cost {
		value, terms = value+cost*lp.X[col], terms+math.Abs(cost*lp.X[col])
	}
	for g, key := range lp.keys[:len(m.Floors)] {
		if key != nil {
			estimate := lp.keyValue(int32(g))
			value, terms = value+estimate, terms+math.Abs(estimate)
		}
	}
	lp.terms = terms
	return value
}

// Unbounded reports whether the solution owes its value to the box, or to an estimate without a piece.
func (lp *LP) Unbounded() bool {
	if slices.Contains(lp.keys, nil) {
		return true
	}
	for j, col := range lp.live {
		if lp.inBox(j, col) && lp.reduced[j] != 0 && math.IsInf(lp.Bound, -1) {
			return true
		}
	}
	return false
}

func (lp *LP) inBox(j int, col int32) bool {
	return lp.side[j] > 0 && math.IsInf(lp.Lower[col], -1) || lp.side[j] < 0 && math.IsInf(lp.Upper[col], 1)
}

// Widen enlarges the box, and reports false if it is at its largest.
func (lp *LP) Widen() bool {
	lp.box, lp.stale = lp.box*boxGrowth, true
	return lp.box <= lastBox
}

// sized gives a buffer a length. Its entries are left as they are, unless it has to grow.
func sized[T any](buffer *[]T, length int) []T {
	if cap(*buffer) < length {
		*buffer = make([]T, length+length/2)
	}
	*buffer = (*buffer)[:length]
	return *buffer
}
