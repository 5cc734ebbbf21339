package counterpart

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/reformulate/internal/bounds"
	"cpsl/reformulate/internal/build"
)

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
	added  []span       // in derived columns
	folded build.Linear // in the input's columns
	shift  float64      // its constant

	merger  build.Merger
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
		sides := bounds.SidesOf(w.in, row)
		first, isRange := sides[0], sides[0].Exists() && sides[1].Exists()
		if u.Budget == 0 || !first.Exists() && !sides[1].Exists() {
			w.protectSide(&problem.UncertainRow{Terms: u.Terms}, 1, false)
			w.copyRows(row, next)
			continue
		}
		if !first.Exists() {
			first = sides[1]
		}
		w.protectSide(u, first.Sign, false)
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
	w.folded.Reset()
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
	for k, col := range w.folded.Cols {
		w.out.Cost[col] += w.folded.Coefs[k]
	}
	for _, s := range w.added {
		for col := s.from; col < s.to; col++ {
			w.out.Cost[col] = s.coef
		}
	}
	w.out.Offset += w.shift
}

// writeSide writes a row with the protection of one side, and that side alone.
func (w *writer) writeSide(s *stream, row int, kept bounds.Side) {
	var terms build.Linear
	terms.Cols, terms.Coefs = w.in.Rows.Row(row)
	if len(w.folded.Cols) > 0 {
		terms = w.merger.Merge(w.in.NumCols(), terms, w.folded)
	}
	if w.fill {
		copy(w.out.Rows.Index[s.nonzero:], terms.Cols)
		copy(w.out.Rows.Value[s.nonzero:], terms.Coefs)
	}
	s.nonzero += len(terms.Cols)
	for _, added := range w.added {
		for col := added.from; col < added.to; col++ {
			w.put(s, col, added.coef)
		}
	}
	if kept.Sign > 0 {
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
