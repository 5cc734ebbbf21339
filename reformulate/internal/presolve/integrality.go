package presolve

// Integers that are whole anyway. A binary covered <= Σ open gains by rising, and all that stops it is a whole
// number. So it can be continuous, and a subproblem can take it; on the way back it is rounded up. The same holds
// downwards. A family is relaxed as a whole, and only if it is larger than those of the integers that stop it.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

func relaxIntegrality(e *editor) {
	smallest := math.MaxInt // of the families with integers
	var families []*problem.Family
	for k := range e.Variables {
		if f := &e.Variables[k]; f.Len > 0 && e.Integer[f.First] {
			families, smallest = append(families, f), min(smallest, f.Len)
		}
	}
	for _, f := range families {
		for _, direction := range [2]float64{1, -1} {
			if f.Len > smallest && e.relaxFamily(f, direction) {
				return
			}
		}
	}
}

// stop is a side direction·x[col] + a whole sum <= limit.
type stop struct {
	col   int32
	limit float64
}

func (e *editor) relaxFamily(f *problem.Family, direction float64) bool {
	first, end := int32(f.First), int32(f.First+f.Len)
	inside := func(col int32) bool { return first <= col && col < end }
	var stops []stop
	var sums problem.Matrix
	for col := first; col < end; col++ {
		reach := declared(e.Problem).reach(col, direction)
		if !e.Integer[col] || e.has(col, inTerm|deviates|opaque|inEquality|isGate) || direction*e.Cost[col] > 0 || reach < inf && !whole(reach) {
			return false
		}
		if y := e.gate(col); y != problem.None && direction > 0 {
			sums.AppendRow([]int32{y}, []float64{-1})
			stops = append(stops, stop{col, 0})
		}
	}
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		for _, s := range e.sides(row) {
			stopped := -1
			for k := 0; s.exists() && k < len(cols) && stopped < 0; k++ {
				if inside(cols[k]) && direction*s.sign*coefs[k] > 0 {
					stopped = k
				}
			}
			if stopped < 0 {
				continue
			}
			if e.kind(row) != 0 || math.Abs(coefs[stopped]) != 1 || !whole(s.limit) {
				return false
			}
			for k, col := range cols {
				if k == stopped {
					continue
				}
				if !e.Integer[col] || !whole(coefs[k]) || math.Abs(coefs[k]) > dwarfing || e.familyOf(col).Len >= f.Len {
					return false
				}
				sums.Add(col, s.sign*coefs[k])
			}
			sums.EndRow()
			stops = append(stops, stop{cols[stopped], s.limit})
		}
	}
	for col := first; col < end; col++ {
		e.makeContinuous(col)
		e.noteCol("Made continuous, since only whole numbers stop them: %s.", col)
	}
	e.essential = true
	reaches := slices.Clone(e.Upper[first:end])
	if direction < 0 {
		reaches = slices.Clone(e.Lower[first:end])
	}
	e.repairs = append(e.repairs, func(x []float64) {
		for col := first; col < end; col++ {
			x[col] = direction*min(math.Ceil(direction*x[col]), direction*reaches[col-first]) + 0
		}
		for k, s := range stops {
			x[s.col] = direction*min(direction*x[s.col], math.Round(s.limit-sums.Dot(k, x))) + 0
		}
	})
	return true
}
