// Package standard is the standard form of the Benders subproblem, and all that its engines share.
//
// New copies the projected columns and rows into parts (plan.go, fill.go). An engine solves a part, and only
// proposes multipliers. The cut is computed from them by weak duality (cuts.go), so it is valid however inexact
// they are.
package standard

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// Part is some components of the subproblem, in the form
//
//	minimise cost·x  subject to  A·x + G·m >= rhs or = rhs,  0 <= x <= upper,  x <= CapScale·limit(m).
//
// Each x is the distance of one of the problem's columns from the point of its range nearest to zero,
// in one direction. A row that only bounds a column, such as x <= y, has become its cap.
//
// The blocks' columns and rows come first, block after block, and the linking ones last.
type Part struct {
	Master  *Master
	Kind    Kind
	Alone   bool // there is no other part
	Nested  bool // the blocks have many long rows; see order.go
	Threads int  // that a pass over the part may use

	BlockCol, BlockRow []int32 // block b starts at these; the last entry is where the linking ones start
	Components         []Component
	Groups             []Group
	HasCost            bool

	Source      []int32 // the problem's column, or ^column where x runs downwards
	Cost, Upper []float64
	CapLimit    []int32 // a row of Limits, or NoCap
	CapScale    []float64
	Columns     problem.Matrix // of the blocks

	RHS   []float64
	Flags []RowFlags
	// Outer has each row's entries outside the blocks: the master's columns, and then the linking ones.
	Outer problem.Matrix

	// Limit k is LimitConstant[k] + Limits[k]·m. The first ones are the master's columns themselves.
	Limits        problem.Matrix
	LimitConstant []float64

	Loads    []Load
	LoadRows []MasterRow // the master's rows with several of the loads
}

// Kind is the structure that a part's components have in common, which decides the engines that may take it.
type Kind int

// The kinds of part.
const (
	OneRow      Kind = iota // each component has at most one row, and no linking column
	SmallBlocks             // many small blocks of any pattern
	General
)

// NoCap is the limit of a column without a cap.
const NoCap = -1

// RowFlags says what kind of row one is.
type RowFlags uint8

// The flags of a row.
const (
	isEquality  RowFlags = 1 << iota
	HasPositive          // a coefficient above zero, on a column of a block
	HasNegative
)

// SignFlag returns the flag for a coefficient's sign.
func SignFlag(value float64) RowFlags {
	if value > 0 {
		return HasPositive
	}
	return HasNegative
}

// Span is the numbers from its first up to, but without, its second.
type Span struct{ From, To int32 }

// Len returns how many numbers it has.
func (s Span) Len() int { return int(s.To - s.From) }

// Component is consecutive blocks, linking rows and linking columns that share nothing with the rest.
type Component struct {
	Blocks, LinkRows, LinkCols Span
	Group                      int32
}

// Group is consecutive components that share their cuts.
type Group struct {
	Blocks, LinkRows, LinkCols Span
	Estimate                   int
}

// ColsOf returns the columns of some blocks.
func (p *Part) ColsOf(blocks Span) Span { return Span{p.BlockCol[blocks.From], p.BlockCol[blocks.To]} }

// Entries returns the size of the part: the work of one pass over it.
func (p *Part) Entries() int { return len(p.Cost) + len(p.Columns.Index) + len(p.Outer.Index) }

// The sizes of a part.

func (p *Part) NumBlocks() int32 { return int32(len(p.BlockCol) - 1) }
func (p *Part) BlockCols() int32 { return p.BlockCol[len(p.BlockCol)-1] }
func (p *Part) LocalRows() int32 { return p.BlockRow[len(p.BlockRow)-1] }
func (p *Part) NumCols() int32   { return int32(len(p.Cost)) }
func (p *Part) NumRows() int32   { return int32(len(p.RHS)) }
func (p *Part) NumMaster() int32 { return int32(len(p.Master.Cols)) }
func (p *Part) NumOuter() int32  { return p.OuterIndex(p.NumCols()) }

// OuterIndex returns a linking column's index in Outer, and LinkColumn is its inverse.
func (p *Part) OuterIndex(col int32) int32   { return col - p.BlockCols() + p.NumMaster() }
func (p *Part) LinkColumn(outer int32) int32 { return outer - p.NumMaster() + p.BlockCols() }

// Entry returns the coefficient of a block's column in a row.
func (p *Part) Entry(row, col int32) float64 {
	rows, values := p.Columns.Row(int(col))
	if k := slices.Index(rows, row); k >= 0 {
		return values[k]
	}
	return 0
}

// Equality reports whether a row is one.
func (p *Part) Equality(row int32) bool { return p.Flags[row]&isEquality != 0 }

// Anchor is the point of a range that is nearest to zero.
func Anchor(lower, upper float64) float64 { return min(max(0, lower), upper) }

// Reaches returns how far a column can move from its anchor, upwards and downwards.
func Reaches(lower, upper float64) (up, down float64) {
	at := Anchor(lower, upper)
	return upper - at, at - lower
}

// AddTo adds the part's values to x, which has the problem's columns at their anchors.
func (p *Part) AddTo(x, primal []float64) {
	for j, value := range primal {
		if value = min(value, p.Upper[j]); value <= 0 {
			continue
		}
		if col := p.Source[j]; col < 0 {
			x[^col] -= value
		} else {
			x[col] += value
		}
	}
}

// LimitsAt returns the value of every limit.
func (p *Part) LimitsAt(point []float64) []float64 {
	values := make([]float64, len(p.LimitConstant))
	for k := range values {
		values[k] = max(p.LimitConstant[k]+p.Limits.Dot(k, point), 0)
	}
	return values
}

// Bound returns a column's upper bound, given the limits.
func (p *Part) Bound(col int32, limits []float64) float64 {
	if limit := p.CapLimit[col]; limit != NoCap {
		if capped := p.CapScale[col] * limits[limit]; capped < p.Upper[col] {
			return capped
		}
	}
	return p.Upper[col]
}

// Need returns what a row asks of the subproblem's columns at a point, and the size of the terms in that.
func (p *Part) Need(row int32, point []float64) (need, size float64) {
	need, size = p.RHS[row], math.Abs(p.RHS[row])
	cols, values := p.Outer.Row(int(row))
	for k, col := range cols {
		if col < p.NumMaster() {
			term := values[k] * point[col]
			need, size = need-term, size+math.Abs(term)
		}
	}
	return need, size
}

// extremes returns the least and the greatest value of a row of master columns over the master's box.
// Other columns count as 0.
func (m *Master) extremes(cols []int32, values []float64) (least, greatest float64) {
	for k, col := range cols {
		if int(col) < len(m.Lower) {
			low, high := values[k]*m.Lower[col], values[k]*m.Upper[col]
			least, greatest = least+min(low, high), greatest+max(low, high)
		}
	}
	return least, greatest
}

// NeedRange returns the least and the most that a row can ask of the subproblem's columns.
func (p *Part) NeedRange(row int32) (least, greatest float64) {
	low, high := p.Master.extremes(p.Outer.Row(int(row)))
	return p.RHS[row] - high, p.RHS[row] - low
}

// Widest returns a bound on a column that holds at every point of the master: its own, its cap's, or that
// of a row in which no column can make up for it.
func (p *Part) Widest(col int32) float64 {
	widest := p.Upper[col]
	if limit := p.CapLimit[col]; limit != NoCap {
		_, greatest := p.Master.extremes(p.Limits.Row(int(limit)))
		widest = min(widest, p.CapScale[col]*(p.LimitConstant[limit]+greatest))
	}
	if col >= p.BlockCols() {
		return widest
	}
	rows, values := p.Columns.Row(int(col))
	for k, row := range rows {
		least, greatest := p.NeedRange(row)
		switch {
		case values[k] < 0 && !p.HasSign(row, 1):
			widest = min(widest, max(least/values[k], 0))
		case values[k] > 0 && p.Equality(row) && !p.HasSign(row, -1):
			widest = min(widest, max(greatest/values[k], 0))
		}
	}
	return widest
}

// BlockHasSign reports whether a row has a coefficient of that sign on a column of a block.
func (p *Part) BlockHasSign(row int32, sign float64) bool {
	if sign > 0 {
		return p.Flags[row]&HasPositive != 0
	}
	return p.Flags[row]&HasNegative != 0
}

// HasSign reports whether a row has a coefficient of that sign on any column of the subproblem.
func (p *Part) HasSign(row int32, sign float64) bool {
	cols, values := p.Outer.Row(int(row))
	for k, col := range cols {
		if col >= p.NumMaster() && values[k]*sign > 0 {
			return true
		}
	}
	return p.BlockHasSign(row, sign)
}
