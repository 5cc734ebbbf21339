package master

// Pricing picks the violated row that enters the basis. A scan of all rows lists the violated ones by a rough
// distance. Each step takes the first few of the list that are still violated, and the bounds of the basic
// columns, and compares them by exact steepest edge. The scan is repeated once the steps since have cost more.

import (
	"math"
	"slices"

	"cpsl/backends/internal/dense"
	"cpsl/internal/solve"
)

const (
	// feasibility is the share of its terms by which a row may be violated, and of its scale for a bound.
	feasibility = 1e-9
	// basicNoise is the error of a basic column, in its scale.
	basicNoise = 1e-12
	// shortlist is the number of rows that a step compares.
	shortlist = 2
	// scanInterval is the work between two scans, as a multiple of a scan's.
	scanInterval = 3
)

// An offer is a row of the pool, of Added, an estimate of the Family or a cone, numbered in that order.
type offer struct {
	number int32
	score  float64
}

// candidate is a violated row that is ready to enter.
type candidate struct {
	active
	bounded   int32 // the basic column whose bound it is, or −1
	violation float64
	rho       []float64 // the row times the inverse
	weight    float64   // the squared norm of its edge
}

func (c *candidate) score() float64 { return c.violation * c.violation / c.weight }

type keyValue struct {
	value float64
	stamp int
}

type pricer struct {
	offers     []offer // a heap
	listed     []int32 // the offers that have left it, and were violated when last seen
	candidates []candidate
	bound      candidate
	ready      int // the number of candidates that hold for the present basis
	scanWork   int // of the last scan
	scanEnd    int // the work at its end
	scanStamp  int

	keyValues []keyValue
	stamp     int // counts the changes of X
	tolerance struct{ estimate, piece, priced float64 }
}

// moved says that X or the inverse has changed.
func (p *pricer) moved() { p.stamp, p.ready = p.stamp+1, 0 }

func (lp *LP) keyValue(g int32) float64 {
	key, known := lp.keys[g], &lp.keyValues[g]
	if key == nil {
		return math.Inf(-1)
	}
	if known.stamp != lp.stamp {
		known.value, known.stamp, lp.Work = key.At(lp.X), lp.stamp, lp.Work+key.work()
	}
	return known.value
}

func (lp *LP) setKey(key *Row) {
	lp.keys[key.Estimate], lp.keyValues[key.Estimate].stamp = key, lp.stamp-1
	if lp.closedForm(key) {
		lp.marks[key.Estimate] = key.Mark
	} else {
		key.used.Store(lp.model.epoch)
	}
}

// inspect returns an offer's violation, or 0 if that does not matter, and a score. With wanted, it returns the row.
func (lp *LP) inspect(number int, wanted bool) (violation, score float64, row *Row) {
	m := lp.model
	if number < len(m.Pool) {
		return lp.inspectRow(m.Pool[number])
	}
	if number -= len(m.Pool); number < len(lp.Added) {
		return lp.inspectRow(lp.Added[number])
	}
	if number -= len(lp.Added); number >= len(lp.marks) {
		return lp.inspectCone(number-len(lp.marks), wanted)
	}
	best, excess, distance := lp.view.Support(number, lp.X, lp.marks[number])
	if excess <= lp.tolerance.piece || excess <= feasibility*distance {
		return 0, 0, nil
	}
	if wanted {
		row = lp.view.Piece(number, best)
	}
	return excess, excess / distance, row
}

func (lp *LP) inspectRow(r *Row) (violation, score float64, row *Row) {
	violation = r.At(lp.X)
	lp.Work += r.work()
	if r.Estimate != Constraint {
		if violation -= lp.keyValue(r.Estimate); violation <= lp.tolerance.estimate {
			return 0, 0, nil
		}
	} else if violation <= 0 && !r.Equality {
		return 0, 0, nil
	}
	const clear = 1e-4 // of the norm: no noise is that large
	if size := math.Abs(violation); size <= clear*r.norm && !lp.beyondNoise(r, size) || size == 0 {
		return 0, 0, nil
	}
	return violation, math.Abs(violation) / (r.norm + math.Abs(violation)*basicNoise), r
}

// beyondNoise judges a violation by the row's terms at X, so that a large coefficient of a column at 0 hides nothing.
func (lp *LP) beyondNoise(r *Row, violation float64) bool {
	terms, noise := math.Abs(r.Constant), 0.0
	for k, col := range r.Cols {
		terms += math.Abs(r.Coefs[k] * lp.X[col])
		if j := lp.local[col]; j >= 0 && lp.place[j] >= 0 {
			noise += math.Abs(r.Coefs[k]) * lp.model.Scale[col]
		}
	}
	lp.Work += len(r.Cols)
	share := feasibility
	if r.Estimate != Constraint {
		share = basicNoise
	}
	return violation > share*terms+basicNoise*noise
}

// Violated reports whether the solution violates a prepared row by enough to matter.
func (lp *LP) Violated(r *Row) bool {
	violation, _, _ := lp.inspectRow(r)
	return violation != 0
}

func (lp *LP) setTolerances() {
	m := lp.model
	lp.tolerance.estimate = lp.accuracy() / float64(max(m.estimates(), 1))
	lp.tolerance.piece = max(lp.tolerance.estimate, lp.Precision.Pieces*solve.GapScale(lp.Objective)/float64(max(len(lp.marks), 1)))
	lp.tolerance.priced = max(lp.tolerance.estimate, lp.Precision.Priced*solve.GapScale(lp.Objective)/float64(max(len(m.Priced), 1)))
}

func (lp *LP) scan() {
	lp.setTolerances()
	lp.collectWork()
	before := lp.Work
	lp.offers, lp.listed, lp.ready = lp.offers[:0], lp.listed[:0], 0
	m := lp.model
	first, scores := len(m.Pool)+len(lp.Added), sized(&lp.levels, len(lp.marks))
	if len(scores) > 0 {
		lp.view.Screen(lp.X, lp.marks, scores)
	}
	for g, score := range scores {
		if score > 0 {
			lp.offers = append(lp.offers, offer{int32(first + g), score})
		}
	}
	for k := range first + len(m.Priced) + len(m.Cones) {
		number := k
		if k >= first {
			number += len(scores)
		}
		if violation, score, _ := lp.inspect(number, false); violation != 0 {
			lp.offers = append(lp.offers, offer{int32(number), score})
		}
	}
	for at := len(lp.offers)/2 - 1; at >= 0; at-- {
		siftDown(lp.offers, at)
	}
	lp.Work += callWork * len(lp.offers)
	lp.collectWork()
	lp.scanWork, lp.scanEnd, lp.scanStamp = lp.Work-before, lp.Work, lp.stamp
}

// siftDown restores a heap that has the greatest score first.
func siftDown(heap []offer, at int) {
	moving := heap[at]
	for child := 2*at + 1; child < len(heap); at, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].score > heap[child].score {
			child++
		}
		if heap[child].score <= moving.score {
			break
		}
		heap[at] = heap[child]
	}
	heap[at] = moving
}

// takeOffer moves the best offer to the shortlist, and reports false if there is none.
func (p *pricer) takeOffer() bool {
	last := len(p.offers) - 1
	if last < 0 {
		return false
	}
	p.listed, p.offers[0], p.offers = append(p.listed, p.offers[0].number), p.offers[last], p.offers[:last]
	if last > 0 {
		siftDown(p.offers, 0)
	}
	return true
}

// choose returns the row to enter, or nil if none is violated.
func (lp *LP) choose() *candidate {
	fresh := lp.scanStamp != lp.stamp && lp.Work+lp.inverse.Work-lp.scanEnd > scanInterval*lp.scanWork
	for {
		if fresh {
			lp.scan()
		}
		lp.fillShortlist()
		best := lp.chooseBound()
		for k := range lp.ready {
			if c := &lp.candidates[k]; best == nil || c.score() > best.score() {
				best = c
			}
		}
		if best != nil || fresh {
			return best
		}
		fresh = true
	}
}

// fillShortlist prepares the first offers that are violated, and drops those before them that are not.
func (lp *LP) fillShortlist() {
	if lp.candidates == nil {
		lp.candidates = make([]candidate, shortlist)
	}
	for lp.ready < shortlist && (lp.ready < len(lp.listed) || lp.takeOffer()) {
		violation, _, row := lp.inspect(int(lp.listed[lp.ready]), true)
		if violation == 0 {
			lp.listed = slices.Delete(lp.listed, lp.ready, lp.ready+1)
			continue
		}
		c := &lp.candidates[lp.ready]
		if lp.merge(row, &c.active); violation < 0 {
			c.divide(-1)
		}
		c.bounded, c.violation = -1, violation/c.unit
		rho := sized(&c.rho, len(lp.active))
		clear(rho)
		for k, j := range c.cols {
			if i := lp.place[j]; i >= 0 {
				lp.inverse.Axpy(c.coefs[k], lp.inverse.Row(int(i)), rho)
			}
		}
		c.weight = 1 + dense.Dot(rho, rho)
		lp.ready++
	}
}

// keepOthers drops the candidate that has become a key. X and the inverse are as before, so the others hold,
// unless they are pieces of the same estimate.
func (lp *LP) keepOthers(entered *candidate) {
	estimate := entered.source.Estimate
	for k := lp.ready - 1; k >= 0; k-- {
		if gone := lp.candidates[k]; gone.source.Estimate == estimate {
			lp.listed = slices.Delete(lp.listed, k, k+1)
			copy(lp.candidates[k:], lp.candidates[k+1:lp.ready])
			lp.ready--
			lp.candidates[lp.ready] = gone
		}
	}
}

// chooseBound returns the best violated bound of a basic column, or nil.
func (lp *LP) chooseBound() *candidate {
	c, best, sign := &lp.bound, 0.0, 0.0
	for i, col := range lp.basic {
		below, above := lp.Lower[col]-lp.X[col], lp.X[col]-lp.Upper[col]
		if below <= 0 && above <= 0 {
			continue
		}
		violation := max(below, above) / lp.model.Scale[col]
		if violation <= feasibility || violation*violation <= best {
			continue
		}
		row := lp.inverse.Row(i)
		weight := 1 + dense.Dot(row, row)
		if lp.Work += callWork + len(row)/vectorWidth; violation*violation/weight > best {
			best, sign = violation*violation/weight, math.Copysign(1, above-below)
			c.bounded, c.violation, c.weight = col, violation, weight
		}
	}
	if lp.Work += len(lp.basic); best == 0 {
		return nil
	}
	j := lp.local[c.bounded]
	c.active = active{cols: append(c.cols[:0], j), coefs: append(c.coefs[:0], sign), unit: 1}
	rho := sized(&c.rho, len(lp.active))
	for r, value := range lp.inverse.Row(int(lp.place[j])) {
		rho[r] = sign * value
	}
	return c
}
