package presolve

// Binaries that mean closed. The perspective and the subproblem look for binaries that allow something at 1. If some
// of a family forbid at 1, as in share + closed <= 1, and none allows, each is replaced by 1 minus itself.
// What a binary allows or forbids is a continuous column, or a column of a much larger family.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// largerFamily is how many times more members a family needs to count as following another's binaries.
const largerFamily = 2

type polarity uint8

const (
	allows polarity = 1 << iota
	forbids
)

func complementBinaries(e *editor) {
	var binaries []int32
	for col, integer := range e.Integer {
		if col := int32(col); integer && e.isBinary(col) && !e.has(col, isGate|pinned) && e.link(col) < 0 {
			binaries = append(binaries, col)
		}
	}
	if len(binaries) == 0 {
		return
	}
	candidates, votes := newColumnSet(e.NumCols(), binaries), make([]polarity, len(binaries))
	byFamily := map[*problem.Family]polarity{}
	for _, y := range e.gates {
		byFamily[e.familyOf(y)] |= allows
	}
	// One binary that allows settles its family, and most models have one in their first rows.
	oneFamily, unread := e.familyOf(binaries[0]) == e.familyOf(binaries[len(binaries)-1]), 0
	for row := range e.otherRows() {
		s, ok := e.onlySide(row)
		if !ok {
			continue
		}
		e.vote(s, candidates, votes)
		if unread -= e.Rows.Start[row+1] - e.Rows.Start[row]; oneFamily && unread < 0 {
			if unread = len(votes); slices.ContainsFunc(votes, func(vote polarity) bool { return vote&allows != 0 }) {
				return
			}
		}
	}
	for at, col := range binaries {
		if votes[at] != 0 {
			byFamily[e.familyOf(col)] |= votes[at]
		}
	}
	closed := func(col int32) float64 {
		if candidates.find(col) >= 0 && byFamily[e.familyOf(col)] == forbids {
			return 1
		}
		return 0
	}
	var swamping map[int32]bool
	for _, col := range binaries {
		if closed(col) == 0 {
			continue
		}
		if swamping == nil {
			swamping = e.swamping(closed)
		}
		// A large penalty would become the difference of two large numbers.
		if !swamping[col] && !swamps(e.Cost[col], 1, e.Offset) && e.Cost[col] <= dwarfing {
			e.replace(col, []int32{col}, []float64{-1}, 1)
			e.noteCol("Replaced binaries that forbid at 1 by their complements: %s.", col)
			e.essential = true
		}
	}
}

// vote records what a side says about the polarity of its binaries.
func (v *view) vote(s side, candidates *columnSet, votes []polarity) {
	cols, coefs := v.Rows.Row(s.row)
	largest, leaders := 0, false
	var family *problem.Family
	sizeOf := func(col int32) int {
		if family == nil || int(col) < family.First || int(col) >= family.First+family.Len {
			family = v.familyOf(col)
		}
		return family.Len
	}
	for _, col := range cols {
		if !v.Integer[col] {
			largest = math.MaxInt
			continue
		}
		largest, leaders = max(largest, sizeOf(col)), leaders || candidates.find(col) >= 0
	}
	if !leaders {
		return
	}
	rest := s.limit // once the binaries that tighten the side are all 1
	for k, col := range cols {
		if coef := s.sign * coefs[k]; coef > 0 && candidates.find(col) >= 0 && largerFamily*sizeOf(col) <= largest {
			rest -= coef
		}
	}
	for k, col := range cols {
		switch at := candidates.find(col); {
		case at < 0 || largerFamily*sizeOf(col) > largest:
		case s.sign*coefs[k] < 0:
			votes[at] |= allows
		case s.limit > 0 && rest <= relativeNoise*s.limit:
			votes[at] |= forbids
		}
	}
}
