package presolve

// Making the problem that an editor's changes describe. It shares every array that they leave alone.

import (
	"cmp"
	"slices"

	"cpsl/internal/hugepage"
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/build"
)

// builder makes the edited problem.
type builder struct {
	*editor
	out      *problem.Problem
	kept     []int32 // the columns that stay; nil if all do
	colIndex []int32 // the new number of each column that stays; nil if all do
	rowIndex []int32 // the same for rows, or dropped
	places   []int32 // by new column: 1 + its place in the sum that is being written
}

// apply returns the edited problem, and the way back from it.
func (e *editor) apply() (*problem.Problem, *undo) {
	out := *e.Problem
	b := &builder{editor: e, out: &out}
	b.columns()
	b.rows()
	b.convexTerms()
	b.uncertainRows()
	b.conesAndDefinitions()
	b.coneScales()
	out.Offset = e.offset.from(e.Offset)
	return &out, &undo{numCols: e.NumCols(), kept: b.kept, replaced: e.replaced, repairs: e.repairs}
}

func either[T any](changed, old []T) []T {
	if changed != nil {
		return changed
	}
	return old
}

func gather[T any](values []T, indices []int32) []T {
	out := hugepage.Make[T](len(indices))
	for k, i := range indices {
		out[k] = values[i]
	}
	return out
}

func (b *builder) columns() {
	r, leaving := &b.replaced, 0
	for k, col := range r.cols {
		if !r.stays(k) {
			leaving++
		}
		cost := either(b.cost, b.Cost)[col]
		if cost == 0 {
			continue
		}
		b.setCost(col, 0)
		b.offset.addProduct(cost, r.constants[k])
		cols, coefs := r.sums.Row(k)
		for i, other := range cols {
			b.setCost(other, combine(b.cost[other], cost*coefs[i]))
		}
	}
	out := b.out
	out.Lower, out.Upper, out.Cost, out.Integer = b.next.lower, b.next.upper, either(b.cost, b.Cost), either(b.integer, b.Integer)
	if leaving == 0 {
		return
	}
	b.kept, b.colIndex = make([]int32, 0, b.NumCols()-leaving), make([]int32, b.NumCols())
	for col, fate := range b.colFate {
		if fate == 0 || r.stays(int(fate-1)) {
			b.colIndex[col], b.kept = int32(len(b.kept)), append(b.kept, int32(col))
		}
	}
	out.Lower, out.Upper, out.Cost = gather(out.Lower, b.kept), gather(out.Upper, b.kept), gather(out.Cost, b.kept)
	out.Integer, out.Variables = gather(out.Integer, b.kept), keepMembers(b.Variables, b.kept)
}

// keepMembers returns the families with only the members that are kept. An emptied family stays.
func keepMembers(families problem.Families, kept []int32) problem.Families {
	out := slices.Clone(families)
	for k := range out {
		f := &out[k]
		from, _ := slices.BinarySearch(kept, int32(f.First))
		to, _ := slices.BinarySearch(kept, int32(f.First+f.Len))
		if to-from < f.Len {
			f.Axes = slices.Clone(f.Axes)
			for a, axis := range f.Axes {
				f.Axes[a].Atoms = make([]int32, to-from)
				for member, i := range kept[from:to] {
					f.Axes[a].Atoms[member] = axis.Atoms[int(i)-f.First]
				}
			}
		}
		f.First, f.Len = from, to-from
	}
	return out
}

func (b *builder) newCol(col int32) int32 {
	if b.colIndex == nil || col == problem.None {
		return col
	}
	return b.colIndex[col]
}

func (b *builder) newRow(row int32) (index int32, stays bool) {
	if b.rowIndex == nil || row == problem.Objective {
		return row, true
	}
	return b.rowIndex[row], b.rowIndex[row] != dropped
}

// write appends a sum to m's open row, in the new columns, and returns the constant that its replaced columns
// leave, times sign.
func (b *builder) write(m *problem.Matrix, cols []int32, coefs []float64, sign float64) (constant shifted) {
	start, merges := len(m.Index), false
	for k, col := range cols {
		if !b.isReplaced(col) {
			m.Add(b.newCol(col), coefs[k])
			continue
		}
		at := int(b.colFate[col] - 1)
		if c := b.replaced.constants[at]; c != 0 {
			constant.addProduct(sign*coefs[k], c)
		}
		parts, factors := b.replaced.sums.Row(at)
		for i, part := range parts {
			m.Add(b.newCol(part), coefs[k]*factors[i])
			merges = true
		}
	}
	if merges {
		b.mergeEntries(m, start)
	}
	return constant
}

// mergeEntries adds up the entries of one column in m's open row, and removes zeros.
func (b *builder) mergeEntries(m *problem.Matrix, start int) {
	if b.places == nil {
		b.places = make([]int32, b.out.NumCols())
	}
	cols, coefs, count := m.Index[start:], m.Value[start:], 0
	for k, col := range cols {
		if at := b.places[col]; at != 0 {
			coefs[at-1] = combine(coefs[at-1], coefs[k])
			continue
		}
		cols[count], coefs[count] = col, coefs[k]
		count++
		b.places[col] = int32(count)
	}
	m.Index, m.Value = m.Index[:start], m.Value[:start]
	for k, col := range cols[:count] {
		if b.places[col] = 0; coefs[k] != 0 {
			m.Add(col, coefs[k])
		}
	}
}

func (b *builder) rows() {
	out := b.out
	lower, upper := either(b.rowLower, b.RowLower), either(b.rowUpper, b.RowUpper)
	if b.colFate == nil && b.rowFate == nil && b.added == nil {
		out.RowLower, out.RowUpper = lower, upper
		return
	}
	kept, nonzeros := make([]int32, 0, b.NumRows()), len(b.replaced.sums.Index)+len(b.rewritten.Index)
	b.rowIndex = make([]int32, b.NumRows())
	for row := range b.rowIndex {
		if b.rowIndex[row] = dropped; !b.isDropped(row) {
			b.rowIndex[row], kept = int32(len(kept)), append(kept, int32(row))
			nonzeros += b.Rows.Start[row+1] - b.Rows.Start[row]
		}
	}
	count := len(kept)
	for _, added := range b.added {
		count, nonzeros = count+added.rows.Len(), nonzeros+len(added.rows.Index)
	}
	out.Rows = problem.Matrix{Start: hugepage.Make[int](count + 1)[:1], Index: hugepage.Make[int32](nonzeros)[:0], Value: hugepage.Make[float64](nonzeros)[:0]}
	out.RowLower, out.RowUpper = hugepage.Make[float64](count)[:0], hugepage.Make[float64](count)[:0]
	appendRow := func(cols []int32, coefs []float64, lower, upper float64) {
		shift := b.write(&out.Rows, cols, coefs, -1)
		out.Rows.EndRow()
		out.RowLower, out.RowUpper = append(out.RowLower, shift.from(lower)), append(out.RowUpper, shift.from(upper))
	}
	for _, row := range kept {
		cols, coefs := b.Rows.Row(int(row))
		if b.rowFate != nil && b.rowFate[row] > 0 {
			cols, coefs = b.rewritten.Row(int(b.rowFate[row] - 1))
		}
		appendRow(cols, coefs, lower[row], upper[row])
	}
	out.Constraints = keepMembers(b.Constraints, kept)
	for _, added := range b.added {
		added.family.First, added.family.Len = out.NumRows(), added.rows.Len()
		out.Constraints = append(out.Constraints, added.family)
		for row := range added.rows.Len() {
			cols, coefs := added.rows.Row(row)
			appendRow(cols, coefs, -inf, added.limits[row])
		}
	}
}

func (b *builder) convexTerms() {
	out := b.out
	out.Convex = nil
	var sums problem.Matrix
	for _, term := range either(b.convex, b.Convex) {
		var stays bool
		if term.Row, stays = b.newRow(term.Row); !stays || term.Weight == 0 {
			continue
		}
		if b.colFate != nil {
			term.Constant = b.write(&sums, term.Cols, term.Coefs, 1).from(term.Constant)
			sums.EndRow()
			term.Cols, term.Coefs = sums.Row(sums.Len() - 1)
		}
		switch value := term.Curve.Value(term.Constant); {
		case len(term.Cols) > 0 || b.colFate == nil || !finite(value):
			out.Convex = append(out.Convex, term)
		case term.Row == problem.Objective:
			b.offset.addProduct(term.Weight, value)
		default:
			var shift shifted
			shift.addProduct(-term.Weight, value)
			out.RowUpper[term.Row] = shift.from(out.RowUpper[term.Row])
		}
	}
	slices.SortStableFunc(out.Convex, func(a, b problem.ConvexTerm) int { return cmp.Compare(a.Row, b.Row) })
}

func (b *builder) uncertainRows() {
	b.out.UncertainRows = nil
	for _, u := range b.UncertainRows {
		var stays bool
		if u.Row, stays = b.newRow(u.Row); !stays {
			continue
		}
		if b.colFate != nil {
			u.Terms = b.uncertainTerms(u.Terms)
		}
		if len(u.Terms) > 0 {
			b.out.UncertainRows = append(b.out.UncertainRows, u)
		}
	}
}

func (b *builder) uncertainTerms(terms []problem.Term) []problem.Term {
	out, merges := make([]problem.Term, 0, len(terms)), false
	for _, term := range terms {
		if term.Col == problem.None || !b.isReplaced(term.Col) {
			out = append(out, problem.Term{Entry: term.Entry, Col: b.newCol(term.Col), Coef: term.Coef})
			continue
		}
		at := int(b.colFate[term.Col] - 1)
		if c := b.replaced.constants[at]; c != 0 {
			out, merges = append(out, problem.Term{Entry: term.Entry, Col: problem.None, Coef: term.Coef * c}), true
		}
		parts, factors := b.replaced.sums.Row(at)
		for i, part := range parts {
			out, merges = append(out, problem.Term{Entry: term.Entry, Col: b.newCol(part), Coef: term.Coef * factors[i]}), true
		}
	}
	if !merges {
		return out
	}
	slices.SortStableFunc(out, func(a, b problem.Term) int { return cmp.Or(cmp.Compare(a.Entry, b.Entry), cmp.Compare(a.Col, b.Col)) })
	merged := out[:0]
	for _, term := range out {
		if last := len(merged) - 1; last >= 0 && merged[last].Entry == term.Entry && merged[last].Col == term.Col {
			merged[last].Coef = combine(merged[last].Coef, term.Coef)
		} else {
			merged = append(merged, term)
		}
	}
	return slices.DeleteFunc(merged, func(term problem.Term) bool { return term.Coef == 0 })
}

// conesAndDefinitions renumbers their columns, which are all pinned.
func (b *builder) conesAndDefinitions() {
	if b.colIndex == nil {
		return
	}
	out := b.out
	out.Cones, out.Definitions = slices.Clone(b.Cones), slices.Clone(b.Definitions)
	for k := range out.Cones {
		cone := &out.Cones[k]
		cone.V, cone.U, cone.Y = b.newCol(cone.V), b.newCol(cone.U), b.newCol(cone.Y)
	}
	for k := range out.Definitions {
		d := &out.Definitions[k]
		d.Col, d.Args.Index = b.newCol(d.Col), gather(b.colIndex, d.Args.Index)
	}
}

// coneScales gives a cone the economic size for its scale, once a substitution has brought a cost to its u.
func (b *builder) coneScales() {
	out, own := b.out, false
	for k, old := range b.Cones {
		cone := out.Cones[k]
		if cone.Y == problem.None || b.Cost[old.U] > 0 || out.Cost[cone.U] <= 0 || out.Cost[cone.Y] <= 0 {
			continue
		}
		if !own {
			out.Cones, own = slices.Clone(out.Cones), true
		}
		out.Cones[k].Scale = min(max(cone.Curve.CheapestRatio(out.Cost[cone.Y]/out.Cost[cone.U], 1), build.SmallestScale), build.LargestScale)
	}
}
