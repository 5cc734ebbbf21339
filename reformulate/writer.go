package reformulate

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// linear is a list of terms.
type linear struct {
	cols  []int32
	coefs []float64
}

func (l *linear) add(col int32, coef float64) {
	l.cols = append(l.cols, col)
	l.coefs = append(l.coefs, coef)
}

func (l *linear) reset() { l.cols, l.coefs = l.cols[:0], l.coefs[:0] }

// merger adds up the terms of a row that share a column.
type merger struct {
	place []int32 // 1 + a column's place in sum; all 0 between calls
	sum   linear
}

// merge returns the sum of two lists, without zeros. It is valid until the next call.
func (m *merger) merge(numCols int, first, second linear) linear {
	if len(m.place) < numCols {
		m.place = make([]int32, numCols)
	}
	m.sum.reset()
	for _, part := range [2]linear{first, second} {
		for k, col := range part.cols {
			if at := m.place[col]; at > 0 {
				m.sum.coefs[at-1] += part.coefs[k]
			} else {
				m.sum.add(col, part.coefs[k])
				m.place[col] = int32(len(m.sum.cols))
			}
		}
	}
	all := m.sum
	m.sum.reset()
	for k, col := range all.cols {
		m.place[col] = 0
		if all.coefs[k] != 0 {
			m.sum.add(col, all.coefs[k])
		}
	}
	return m.sum
}

// span is the term coef·x[col] for each of the columns from:to.
type span struct {
	from, to int32
	coef     float64
}

// writer counts or writes the counterpart of one chunk at a time.
type writer struct {
	*counterpart
	fill bool // false while counting

	chunk  *chunk
	member int     // the row's place in its family
	sign   float64 // 1 for an upper side or the objective, -1 for a lower side

	// The protection of the current side, with the side's sign.
	added  []span  // in derived columns
	folded linear  // in the input's columns
	shift  float64 // its constant

	merger  merger
	scratch protectScratch
}

func (w *writer) writeChunk(ch *chunk) {
	w.chunk = ch
	if !w.fill {
		ch.own, ch.copies, ch.groups = stream{}, stream{}, nil
	}
	next := max(ch.from, 0)
	for k := range ch.uncertain {
		u := &ch.uncertain[k]
		row := int(u.Row)
		w.member = row - ch.owner.First
		if row == problem.Objective {
			w.protectSide(u, 1, false)
			w.writeObjective()
			continue
		}
		w.copyRows(next, row)
		next = row + 1
		sides := sidesOf(w.in, row)
		first, isRange := sides[0], sides[0].exists() && sides[1].exists()
		if u.Budget == 0 || !first.exists() && !sides[1].exists() {
			w.protectSide(&problem.UncertainRow{Terms: u.Terms}, 1, false)
			w.copyRows(row, next)
			continue
		}
		if !first.exists() {
			first = sides[1]
		}
		w.protectSide(u, first.sign, false)
		w.writeSide(&ch.own, row, first)
		if isRange {
			w.protectSide(u, -1, true)
			w.writeSide(&ch.copies, row, sides[1])
		}
	}
	w.copyRows(next, ch.to)
}

// copyRows keeps the rows from:to as they are.
func (w *writer) copyRows(from, to int) {
	if from >= to {
		return
	}
	in, own := &w.in.Rows, &w.chunk.own
	begin, end := in.Start[from], in.Start[to]
	if w.fill {
		out := &w.out.Rows
		copy(out.Index[own.nonzero:], in.Index[begin:end])
		copy(out.Value[own.nonzero:], in.Value[begin:end])
		for row := from + 1; row <= to; row++ {
			out.Start[row] = in.Start[row] - begin + own.nonzero
		}
	}
	own.next += to - from
	own.nonzero += end - begin
}

// protectSide works out the protection of one side against each declaration in it.
func (w *writer) protectSide(u *problem.UncertainRow, sign float64, secondSide bool) {
	w.sign, w.added, w.shift = sign, w.added[:0], 0
	w.folded.reset()
	rest := u.Terms
	for k := range w.in.Uncertainties {
		declaration := &w.in.Uncertainties[k]
		count, _ := slices.BinarySearchFunc(rest, declaration.First+declaration.Len,
			func(t problem.Term, end int) int { return int(t.Entry) - end })
		if count > 0 {
			w.protect(w.group(groupKey{secondSide, k}), k, rest[:count], u.Budget)
			rest = rest[count:]
		}
	}
}

func (w *writer) group(key groupKey) *group {
	g := w.chunk.groups[key]
	if g == nil {
		if w.chunk.groups == nil {
			w.chunk.groups = map[groupKey]*group{}
		}
		g = &group{}
		w.chunk.groups[key] = g
	}
	return g
}

func (w *writer) writeObjective() {
	if !w.fill {
		return
	}
	for k, col := range w.folded.cols {
		w.out.Cost[col] += w.folded.coefs[k]
	}
	for _, s := range w.added {
		for col := s.from; col < s.to; col++ {
			w.out.Cost[col] = s.coef
		}
	}
	w.out.Offset += w.shift
}

// writeSide writes a row with the protection of one side, and that side alone.
func (w *writer) writeSide(s *stream, row int, kept side) {
	var terms linear
	terms.cols, terms.coefs = w.in.Rows.Row(row)
	if len(w.folded.cols) > 0 {
		terms = w.merger.merge(w.in.NumCols(), terms, w.folded)
	}
	if w.fill {
		copy(w.out.Rows.Index[s.nonzero:], terms.cols)
		copy(w.out.Rows.Value[s.nonzero:], terms.coefs)
	}
	s.nonzero += len(terms.cols)
	for _, added := range w.added {
		for col := added.from; col < added.to; col++ {
			w.put(s, col, added.coef)
		}
	}
	if kept.sign > 0 {
		w.endRow(s, math.Inf(-1), w.in.RowUpper[row]-w.shift, nil, 0)
	} else {
		w.endRow(s, w.in.RowLower[row]-w.shift, math.Inf(1), nil, 0)
	}
}

// put adds an entry to the row that the next endRow closes.
func (w *writer) put(s *stream, col int32, coef float64) {
	if w.fill {
		w.out.Rows.Index[s.nonzero], w.out.Rows.Value[s.nonzero] = col, coef
	}
	s.nonzero++
}

// endRow closes a row. Its index is that of the current row, and then the member-th of the inner axes.
func (w *writer) endRow(s *stream, lower, upper float64, inner []problem.Axis, member int) {
	if w.fill {
		w.out.Rows.Start[s.next+1] = s.nonzero
		w.out.RowLower[s.next], w.out.RowUpper[s.next] = lower, upper
		if s.axes != nil {
			w.label(s, inner, member)
		}
	}
	s.next++
}

// newCol makes a column that is 0 or more, indexed as in endRow.
func (w *writer) newCol(s *stream, inner []problem.Axis, member int) int32 {
	if w.fill {
		w.out.Upper[s.next] = math.Inf(1)
		w.label(s, inner, member)
	}
	s.next++
	return int32(s.next - 1)
}

func (w *writer) label(s *stream, inner []problem.Axis, member int) {
	at, outer := s.next-s.first, w.chunk.owner.Axes
	for k := range outer {
		s.axes[k].Atoms[at] = outer[k].Atoms[w.member]
	}
	for k := range inner {
		s.axes[len(outer)+k].Atoms[at] = inner[k].Atoms[member]
	}
}

// charge adds coef·x[col] to the protection.
func (w *writer) charge(col int32, coef float64) {
	if coef != 0 {
		w.added = append(w.added, span{col, col + 1, w.sign * coef})
	}
}
