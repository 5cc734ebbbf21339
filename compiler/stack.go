package compiler

import (
	"cmp"
	"math"
	"slices"

	"cpsl/internal/hugepage"
	"cpsl/internal/problem"
)

// form is an expression with numbers for its data: a constant, and terms that are linear, uncertain or quadratic.
// An uncertain value adds its nominal value to the first two, and its deviation to the third.
type form struct {
	constant float64
	cols     []int32
	coefs    []float64
	terms    []problem.Term
	quads    []weighted
}

// weighted is a multiple of one of the stack's quadratics.
type weighted struct {
	id     int32
	weight float64
}

// mark is where a frame starts.
type mark struct{ linear, terms, quads int }

// stack collects the terms that expressions push. Its top frame, from base, is the expression that is being
// built; an operand of a product or a square gets a frame of its own. Below all frames lie the linear terms of
// the finished rows, so the stack ends up as the problem's matrix without a copy.
type stack struct {
	form
	base     mark
	finished int // linear terms
	offset   int // where they stand in the matrix; see spread.go
	compiler *compiler

	quadratics
	seen      []int32 // by column: its place in the frame when it was last met
	sorted    []problem.Term
	counts    []int32
	termSlab  []problem.Term
	keptTerms int
}

func (s *stack) reserve(linear int) {
	if linear > cap(s.cols) {
		s.cols, s.coefs = append(hugepage.Make[int32](linear)[:0], s.cols...), append(hugepage.Make[float64](linear)[:0], s.coefs...)
	}
}

// abandon drops all frames.
func (s *stack) abandon() {
	s.base = mark{linear: s.finished}
	s.pop()
}

// pop empties the top frame.
func (s *stack) pop() {
	s.cols, s.coefs = s.cols[:s.base.linear], s.coefs[:s.base.linear]
	s.terms, s.quads, s.constant = s.terms[:s.base.terms], s.quads[:s.base.quads], 0
}

func (s *stack) add(col int32, coef float64) {
	if len(s.cols) == cap(s.cols) {
		s.makeRoom()
	}
	s.cols, s.coefs = append(s.cols, col), append(s.coefs, coef)
}

func (s *stack) addTerm(entry, col int32, coef float64) {
	if len(s.terms) == cap(s.terms) {
		s.makeRoomForTerms()
	}
	s.terms = append(s.terms, problem.Term{Entry: entry, Col: col, Coef: coef})
}

func (s *stack) addQuad(id int32, weight float64) {
	if len(s.quads) > s.compiler.limits.quadratics {
		s.compiler.refuseQuadratics()
	}
	s.quads = append(roomy(s.quads), weighted{id, weight})
}

// roomy doubles a full slice. The smaller steps that append takes would allocate five times its final size.
func roomy[T any](s []T) []T {
	if len(s) < cap(s) {
		return s
	}
	return slices.Grow(s, len(s))
}

// grown returns the capacity for a slice that was full, and has this length after its repeats were merged.
func (s *stack) grown(length, capacity int) int {
	limit := s.compiler.limits.nonzeros
	if length >= limit {
		s.compiler.refuseTerms()
	}
	if length < capacity-capacity/4 {
		return capacity
	}
	return min(max(capacity+capacity/2, 1024), limit)
}

// makeRoom merges before it grows, so that memory follows the nonzeros and not the terms as they are written.
// It leaves zeros in their places, so that the order of a row does not depend on when the stack was full.
func (s *stack) makeRoom() {
	s.mergeRepeats()
	s.reserve(s.grown(len(s.cols), cap(s.cols)))
}

func (s *stack) makeRoomForTerms() {
	s.mergeTerms()
	s.reserveTerms(s.grown(len(s.terms), cap(s.terms)))
}

func (s *stack) reserveTerms(capacity int) {
	if capacity > cap(s.terms) {
		s.terms = append(hugepage.Make[problem.Term](capacity)[:0], s.terms...)
	}
}

func (c *compiler) refuseTerms() {
	c.refuse(c.statement, sparseHint, "the model has more than %s nonzeros, which is the limit", count(c.limits.nonzeros))
}

// cancellation is the share of a number that rounding may leave when its negative is added, as in
// 0.1 + 0.2 - 0.3. Such a rest is no coefficient.
const cancellation = 0x1p-50

func sum(a, b float64) float64 {
	if total := a + b; !(math.Abs(total) < cancellation*math.Abs(a)) {
		return total
	}
	return 0
}

// mergeRepeats leaves each column once in the top frame, where it first stood.
func (s *stack) mergeRepeats() {
	cols, coefs := s.cols[s.base.linear:], s.coefs[s.base.linear:]
	if distinct(cols) {
		return
	}
	if applied := len(s.compiler.applications.all); len(s.seen) < s.compiler.numCols+applied {
		s.seen = make([]int32, s.compiler.numCols+2*applied+len(s.seen)/2)
	}
	n := int32(0)
	for k, col := range cols {
		if at := s.seen[col]; at < n && cols[at] == col {
			coefs[at] = sum(coefs[at], coefs[k])
		} else {
			s.seen[col], cols[n], coefs[n] = n, col, coefs[k]
			n++
		}
	}
	s.cols, s.coefs = s.cols[:s.base.linear+int(n)], s.coefs[:s.base.linear+int(n)]
}

// mergeLinear is mergeRepeats, and leaves no zero.
func (s *stack) mergeLinear() {
	if cols := s.cols[s.base.linear:]; len(cols) != 2 || cols[0] == cols[1] { // most rows of most large models are pairs
		s.mergeRepeats()
	}
	first := slices.Index(s.coefs[s.base.linear:], 0)
	if first < 0 {
		return
	}
	n := s.base.linear + first
	for k := n; k < len(s.cols); k++ {
		if s.coefs[k] != 0 {
			s.cols[n], s.coefs[n] = s.cols[k], s.coefs[k]
			n++
		}
	}
	s.cols, s.coefs = s.cols[:n], s.coefs[:n]
}

// distinct proves without a table that no column is repeated, where the columns come in a few rising runs
// whose ranges do not overlap, as those of sums over different variables do. Otherwise it returns false.
func distinct(cols []int32) bool {
	var runs [4]struct{ low, high int32 }
	n := 0
	for k := 0; k < len(cols); n++ {
		low := cols[k]
		for k++; k < len(cols) && cols[k] > cols[k-1]; {
			k++
		}
		if n == len(runs) {
			return false
		}
		for _, run := range runs[:n] {
			if low <= run.high && run.low <= cols[k-1] {
				return false
			}
		}
		runs[n].low, runs[n].high = low, cols[k-1]
	}
	return true
}

func compareTerms(a, b problem.Term) int {
	return cmp.Compare(int64(a.Entry)<<32+int64(a.Col), int64(b.Entry)<<32+int64(b.Col))
}

// sortTerms writes terms to a slice of the same length, ordered and merged as problem.UncertainRow has them.
func (s *stack) sortTerms(into, terms []problem.Term) []problem.Term {
	if entries := s.compiler.numEntries; entries <= 4*len(terms) && !slices.IsSortedFunc(terms, compareTerms) {
		s.counts = append(s.counts[:0], make([]int32, entries+1)...)
		for _, term := range terms {
			s.counts[term.Entry+1]++
		}
		for entry := range entries {
			s.counts[entry+1] += s.counts[entry]
		}
		for _, term := range terms {
			into[s.counts[term.Entry]] = term
			s.counts[term.Entry]++
		}
		from := int32(0)
		for _, to := range s.counts[:entries] {
			orderTerms(into[from:to])
			from = to
		}
	} else {
		copy(into, terms)
		orderTerms(into)
	}
	n := 0
	for k := 0; k < len(into); {
		term := into[k]
		for k++; k < len(into) && into[k].Entry == term.Entry && into[k].Col == term.Col; k++ {
			term.Coef = sum(term.Coef, into[k].Coef)
		}
		if term.Coef != 0 {
			into[n] = term
			n++
		}
	}
	return into[:n:n]
}

// orderTerms sorts terms, which mostly are in order already.
func orderTerms(terms []problem.Term) {
	for k := 1; k < len(terms); k++ {
		if compareTerms(terms[k-1], terms[k]) > 0 {
			slices.SortFunc(terms, compareTerms)
			return
		}
	}
}

func (s *stack) mergeTerms() {
	if terms := s.terms[s.base.terms:]; len(terms) > 0 {
		s.sorted = slices.Grow(s.sorted[:0], len(terms))
		s.terms = append(s.terms[:s.base.terms], s.sortTerms(s.sorted[:len(terms)], terms)...)
	}
}

// takeTerms moves the top frame's uncertain terms, merged, to memory that the problem keeps.
func (s *stack) takeTerms() []problem.Term {
	terms := s.terms[s.base.terms:]
	if s.keptTerms += len(terms); s.keptTerms > s.compiler.limits.nonzeros {
		s.compiler.refuseTerms()
	}
	s.terms = s.terms[:s.base.terms]
	return s.sortTerms(carve(&s.termSlab, len(terms)), terms)
}

// carve returns n new elements. Short slices share an allocation.
func carve[T any](slab *[]T, n int) []T {
	const slabSize = 2048
	if n > len(*slab) {
		if n > slabSize/8 {
			return hugepage.Make[T](n)
		}
		*slab = make([]T, slabSize)
	}
	piece := (*slab)[:n:n]
	*slab = (*slab)[n:]
	return piece
}

func (s *stack) mergeQuads() {
	quads, n := s.quads[s.base.quads:], 0
	slices.SortStableFunc(quads, func(a, b weighted) int { return int(a.id - b.id) })
	for k := 0; k < len(quads); {
		quad := quads[k]
		for k++; k < len(quads) && quads[k].id == quad.id; k++ {
			quad.weight = sum(quad.weight, quads[k].weight)
		}
		if quad.weight != 0 {
			quads[n] = quad
			n++
		}
	}
	s.quads = s.quads[:s.base.quads+n]
}

// capture evaluates scale times an expression in a frame of its own, and leaves it merged in a form.
func (s *stack) capture(e linear, scale float64, into *form) {
	base, constant := s.base, s.constant
	s.base, s.constant = mark{len(s.cols), len(s.terms), len(s.quads)}, 0
	e.emit(scale)
	s.mergeLinear()
	s.mergeTerms()
	s.mergeQuads()
	into.constant = s.constant
	into.cols, into.coefs = append(into.cols[:0], s.cols[s.base.linear:]...), append(into.coefs[:0], s.coefs[s.base.linear:]...)
	into.terms, into.quads = append(into.terms[:0], s.terms[s.base.terms:]...), append(into.quads[:0], s.quads[s.base.quads:]...)
	s.pop()
	s.base, s.constant = base, constant
}

func (f *form) size() int { return len(f.cols) + len(f.terms) + len(f.quads) }

// push adds scale times a form's terms, without its constant.
func (s *stack) push(f *form, scale float64) {
	if scale == 0 {
		return
	}
	s.compiler.spend(f.size())
	for k, col := range f.cols {
		s.add(col, scale*f.coefs[k])
	}
	for _, term := range f.terms {
		s.addTerm(term.Entry, term.Col, scale*term.Coef)
	}
	for _, quad := range f.quads {
		s.addQuad(quad.id, scale*quad.weight)
	}
}

// negate changes the sign of the top frame.
func (s *stack) negate() {
	s.constant = 0 - s.constant
	for k := s.base.linear; k < len(s.coefs); k++ {
		s.coefs[k] = -s.coefs[k]
	}
	for k := s.base.terms; k < len(s.terms); k++ {
		s.terms[k].Coef = -s.terms[k].Coef
	}
	for k := s.base.quads; k < len(s.quads); k++ {
		s.quads[k].weight = -s.quads[k].weight
	}
}
