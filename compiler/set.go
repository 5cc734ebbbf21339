package compiler

import (
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"cpsl/internal/hugepage"
	"cpsl/internal/problem"
)

// kind says whether values are numbers, texts or some of each. The keys of an empty set have no kind.
type kind uint8

const (
	numeric kind = 1 << iota
	textual
	mixed = numeric | textual
)

// clashes reports whether a value of one kind can never equal a value of the other.
func (k kind) clashes(other kind) bool { return k != 0 && other != 0 && k&other == 0 }

// component describes one position of a set's members.
type component struct {
	root string // as problem.Axis.Set
	kind kind
}

// set is an ordered set of tuples, stored as one column of atoms for each component. Its members never change.
// Its indexes are built when they are first needed.
type set struct {
	len        int
	columns    [][]int32
	components []component

	parents []parent // sets that parts of each member are known to be in
	product bool     // the set is the cross product of its parents
	held    bool     // see compiler.hold

	building  sync.Mutex // for threads that expand rows at once
	indexed   atomic.Bool
	direct    *directIndex
	hashed    *hashIndex
	groupings []*grouping
}

// parent says where the components from offset on, of each member of a set, are in another set.
type parent struct {
	set       *set
	offset    int
	positions []int32 // by member; nil in a product
	stride    int32   // in a product, the members that pass before this factor moves on
}

func newSet(members int, components []component) *set {
	s := &set{len: members, components: components, columns: make([][]int32, len(components))}
	for k := range s.columns {
		s.columns[k] = hugepage.Make[int32](members)
	}
	return s
}

func (s *set) arity() int { return len(s.columns) }

func (s *set) axes() []problem.Axis {
	var axes []problem.Axis
	for k, column := range s.columns {
		axes = append(axes, problem.Axis{Set: s.components[k].root, Atoms: slices.Clip(column)})
	}
	return axes
}

func (s *set) member(position int32, atoms []int32) []int32 {
	for k, column := range s.columns {
		atoms[k] = column[position]
	}
	return atoms
}

// dropIndexes frees the memory of the indexes.
func (s *set) dropIndexes() {
	s.direct, s.hashed, s.groupings = nil, nil, nil
	s.indexed.Store(false)
}

// find returns the position of a member, or absent.
func (s *set) find(atoms []int32) int32 {
	switch {
	case s.len == 0:
		return absent
	case s.arity() == 0:
		return 0
	case s.product:
		position := int32(0)
		for _, factor := range s.parents {
			at := factor.set.find(atoms[factor.offset : factor.offset+factor.set.arity()])
			if at == absent {
				return absent
			}
			position += at * factor.stride
		}
		return position
	}
	if !s.indexed.Load() {
		s.index(nil)
	}
	if s.direct != nil {
		return s.direct.find(atoms[0])
	}
	return s.hashed.find(atoms)
}

// index builds the index of whole members. It calls repeated for each member that equals an earlier one,
// which only the reader of a table or a literal can meet.
func (s *set) index(repeated func(position, first int32)) {
	s.building.Lock()
	defer s.building.Unlock()
	if s.len == 0 || s.indexed.Load() {
		return
	}
	defer s.indexed.Store(true)
	if s.arity() == 1 {
		if lowest, span, dense := spanOf(s.columns[0]); dense {
			s.direct = newDirectIndex(s.columns[0], lowest, span, repeated)
			return
		}
	}
	s.hashed = newHashIndex(s.columns, s.len)
	for position := range int32(s.len) {
		if first := s.hashed.insert(position); first != position {
			repeated(position, first)
		}
	}
}

// ascending reports whether each member's atoms come after those of the one before, read from the first component or
// from the last, so that none is repeated.
func (s *set) ascending() bool {
	reversed := slices.Clone(s.columns)
	slices.Reverse(reversed)
	return rises(s.columns, s.len) || rises(reversed, s.len)
}

func rises(columns [][]int32, members int) bool {
	for position := 1; position < members; position++ {
		k := 0
		for k < len(columns)-1 && columns[k][position] == columns[k][position-1] {
			k++
		}
		if columns[k][position] <= columns[k][position-1] {
			return false
		}
	}
	return true
}

// spanOf returns the range of the atoms, and whether an array over it is in proportion to their number.
func spanOf(atoms []int32) (lowest int32, span int, dense bool) {
	lowest, highest := atoms[0], atoms[0]
	for _, atom := range atoms {
		lowest, highest = min(lowest, atom), max(highest, atom)
	}
	span = int(highest-lowest) + 1
	return lowest, span, span <= 16*len(atoms)+64
}

// directIndex finds single keys in an array over a range of atoms.
type directIndex struct {
	lowest, span int32
	positions    []int32 // position + 1; nil if the set is the whole range in order, as a table's keys tend to be
}

func newDirectIndex(atoms []int32, lowest int32, span int, repeated func(position, first int32)) *directIndex {
	d := &directIndex{lowest: lowest, span: int32(span)}
	consecutive := true
	for position, atom := range atoms {
		consecutive = consecutive && atom == lowest+int32(position)
	}
	if consecutive {
		return d
	}
	d.positions = make([]int32, span)
	for position, atom := range atoms {
		if first := d.positions[atom-lowest]; first != 0 {
			repeated(int32(position), first-1)
		} else {
			d.positions[atom-lowest] = int32(position) + 1
		}
	}
	return d
}

func (d *directIndex) find(atom int32) int32 {
	offset := atom - d.lowest
	if uint32(offset) >= uint32(d.span) {
		return absent
	}
	if d.positions == nil {
		return offset
	}
	return d.positions[offset] - 1
}

// hashIndex finds tuples by open addressing. It stores positions alone, and compares with the columns.
type hashIndex struct {
	columns [][]int32
	slots   []int32 // position + 1
	shift   int
	scratch []int32
}

func newHashIndex(columns [][]int32, members int) *hashIndex {
	size := bits.Len(uint(members + members/2))
	return &hashIndex{columns: columns, slots: hugepage.Make[int32](1 << size), shift: 64 - size, scratch: make([]int32, len(columns))}
}

func (h *hashIndex) probe(atoms []int32) *int32 {
	const golden = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio, which spreads consecutive atoms evenly
	hash := uint64(0)
	for _, atom := range atoms {
		hash = (hash ^ hash>>29 + uint64(atom)) * golden
	}
slots:
	for at := int(hash >> h.shift); ; at = (at + 1) & (len(h.slots) - 1) {
		if position := h.slots[at] - 1; position != absent {
			for k, atom := range atoms {
				if h.columns[k][position] != atom {
					continue slots
				}
			}
		}
		return &h.slots[at]
	}
}

func (h *hashIndex) find(atoms []int32) int32 { return *h.probe(atoms) - 1 }

// insert returns the first position whose tuple equals the one at this position.
func (h *hashIndex) insert(position int32) int32 {
	for k, column := range h.columns {
		h.scratch[k] = column[position]
	}
	slot := h.probe(h.scratch)
	if *slot == 0 {
		*slot = position + 1
	}
	return *slot - 1
}

// grouping finds the members that have given keys in some components, in the order of the set.
type grouping struct {
	by     []int
	groups int // that are not empty

	lowest int32          // a group's number is its one atom less lowest,
	hashed *hashIndex     // or else the position of its first member
	start  []int32        // group g is order[start[g]:start[g+1]]
	order  func() []int32 // nil if the set is in the order of its groups; built when first called
}

// groupBy returns the grouping by some components of a set that is not empty.
func (s *set) groupBy(by []int) *grouping {
	s.building.Lock()
	defer s.building.Unlock()
	for _, g := range s.groupings {
		if slices.Equal(g.by, by) {
			return g
		}
	}
	g := &grouping{by: by}
	s.groupings = append(s.groupings, g)
	labels := s.columns[by[0]]
	lowest, span, dense := spanOf(labels)
	if len(by) > 1 || !dense {
		columns := make([][]int32, len(by))
		for k, component := range by {
			columns[k] = s.columns[component]
		}
		g.hashed, labels, lowest, span = newHashIndex(columns, s.len), make([]int32, s.len), 0, s.len
		for position := range labels {
			labels[position] = g.hashed.insert(int32(position))
		}
	}
	const longRun = 64 // members, from which a search for its end is quicker than a count
	start, sorted := make([]int32, span+1), slices.IsSorted(labels)
	if sorted && span < len(labels)/longRun {
		for from := 0; from < len(labels); {
			size, _ := slices.BinarySearch(labels[from:], labels[from]+1)
			start[labels[from]-lowest+1], from = int32(size), from+size
		}
	} else {
		for _, label := range labels {
			start[label-lowest+1]++
		}
	}
	for group := range span {
		g.groups += int(min(start[group+1], 1))
		start[group+1] += start[group]
	}
	g.lowest, g.start = lowest, start
	g.order = sync.OnceValue(func() []int32 {
		if sorted {
			return nil
		}
		order, next := hugepage.Make[int32](len(labels)), slices.Clone(start)
		for position, label := range labels {
			order[next[label-lowest]] = int32(position)
			next[label-lowest]++
		}
		return order
	})
	return g
}

// find returns the group with these keys as a range for inOrder.
func (g *grouping) find(atoms []int32) (from, to int32) {
	group := atoms[0] - g.lowest
	if g.hashed != nil {
		group = g.hashed.find(atoms)
	}
	if group < 0 || int(group) >= len(g.start)-1 {
		return 0, 0
	}
	return g.start[group], g.start[group+1]
}

// inOrder returns the position of the k-th member in a grouping's order.
func inOrder(order []int32, k int32) int32 {
	if order == nil {
		return k
	}
	return order[k]
}

// pile collects atoms of unknown number in pages, so that none is copied more than once.
type pile struct {
	full [][]int32
	page []int32
}

const pageSize = 1 << 16

func (p *pile) add(atom int32) {
	if len(p.page) == pageSize {
		p.full, p.page = append(p.full, p.page), make([]int32, 0, pageSize)
	}
	p.page = append(p.page, atom)
}

// extend returns the places of up to n more atoms, and of one at least.
func (p *pile) extend(n int) []int32 {
	if len(p.page) == pageSize {
		p.full, p.page = append(p.full, p.page), make([]int32, 0, pageSize)
	}
	from := len(p.page)
	n = min(n, pageSize-from)
	p.page = slices.Grow(p.page, n)[:from+n]
	return p.page[from:]
}

// take empties the pile into one slice.
func (p *pile) take() []int32 {
	atoms := p.page
	if p.full != nil {
		atoms = hugepage.Make[int32](len(p.full)*pageSize + len(p.page))[:0]
		for _, page := range append(p.full, p.page) {
			atoms = append(atoms, page...)
		}
	}
	*p = pile{}
	return atoms
}
