// Package sweep solves a model over a grid of parameter values, and keeps the results as a table.
package sweep

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"cpsl/internal/result"
	"cpsl/internal/solve"
)

// Failed is the status of a point at which the model has an error, such as a parameter outside its bounds.
const Failed result.Status = "error"

// Table is the outcome of a sweep. A number that does not exist is NaN.
type Table struct {
	Model         string // the model's path
	ObjectiveName string
	Parameters    []string // the varied ones, in the order given
	Lets          []string // the model's scalar lets
	Draws         int      // simulated at each point; 0 without simulation
	GridSize      int      // more than len(Points) for a shard or an unfinished sweep
	Gap           float64  // that each point was solved to
	Study         string   // the folder, inside the sweep's, that holds the saved points; or ""
	Points        []Point  // in the grid's order: the last parameter changes fastest
}

// Point is one solved point of the grid.
type Point struct {
	Number      int      // its place in the grid, from 1
	Values      []string // by Table.Parameters; a number is in its shortest decimal form
	Status      result.Status
	Method      result.Method
	Explanation string // as in a result, or the error of a failed point
	Objective   float64
	Bound       float64
	Gap         float64
	Seconds     float64
	Lets        []float64 // by Table.Lets
	Risk        float64   // the share of the draws in which some robust constraint broke
	Folder      string    // where its solution is saved, from the sweep's folder and with slashes; or ""
}

// Value returns the k-th parameter's value as a number, or NaN if it is a text.
func (p *Point) Value(k int) float64 {
	value, err := strconv.ParseFloat(p.Values[k], 64)
	if err != nil || result.Exact(value) != p.Values[k] {
		return math.NaN()
	}
	return value
}

// Plateau returns the place in Points of the smallest value of the only varied parameter from which the
// objective no longer changes, within the gap: Γ*, where the parameter is a budget. It returns -1 if several
// parameters vary, the sweep is unfinished, or the two largest values do not have the same optimum.
func (t *Table) Plateau() int {
	if len(t.Parameters) != 1 || len(t.Points) < t.GridSize {
		return -1
	}
	order := make([]int, len(t.Points))
	for k := range t.Points {
		if order[k] = k; math.IsNaN(t.Points[k].Value(0)) {
			return -1
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(t.Points[b].Value(0), t.Points[a].Value(0)) })
	flat := 0
	for flat < len(order) && t.sameOptimum(&t.Points[order[0]], &t.Points[order[flat]]) {
		flat++
	}
	if flat < 2 {
		return -1
	}
	return order[flat-1]
}

// sameOptimum allows for the gap, and for what the tolerance on constraints can be worth.
func (t *Table) sameOptimum(a, b *Point) bool {
	return a.Status == result.Optimal && b.Status == result.Optimal &&
		math.Abs(a.Objective-b.Objective) <= (t.Gap+solve.Tolerance)*solve.GapScale(a.Objective)
}
