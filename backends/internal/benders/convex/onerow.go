package convex

// This file is the engine for a subproblem whose blocks each have one row and share nothing. waterfill.go solves
// a block.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/backends/internal/conic"
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

const (
	// perturbation is the share of the way to the core by which a point is moved for its cuts. Of the levels that
	// are right at the point, that picks the one that gives the strongest cut.
	perturbation = 1e-8
	// The cuts are dense, and each estimate needs many. So there are as many estimates as make roundSize
	// entries in a round of cuts, but at least fewestGroups.
	roundSize, fewestGroups = 4000, 8
	// parallelColumns is the size from which a second thread pays.
	parallelColumns = 20_000
)

type waterFilling struct {
	*master
	groups   [][]block
	threads  int
	solution []float64
}

// newWaterFilling returns nil unless each projected column is in one row at most, has a constant lower bound
// and a cap by one master column at most, and has at most one curve, which is only a cost.
func newWaterFilling(m *master, s *conic.Structure, threads int) *waterFilling {
	p := m.problem
	columns := oneRowColumns(m, s)
	if columns == nil {
		return nil
	}
	var blocks []block
	for _, row := range s.General {
		b := block{lower: p.RowLower[row], upper: p.RowUpper[row]}
		cols, coefs := p.Rows.Row(int(row))
		b.columns = make([]column, 0, len(cols))
		for k, col := range cols {
			c := &columns[col]
			if i := m.index[col]; i >= 0 {
				b.outerCols, b.outerCoefs = append(b.outerCols, i), append(b.outerCoefs, coefs[k])
				continue
			} else if c.col == problem.None {
				return nil
			}
			if c.coef = coefs[k]; c.u == problem.None {
				b.jumps = append(b.jumps, c.cost/c.coef)
			}
			b.columns, c.col = append(b.columns, *c), problem.None
		}
		slices.Sort(b.jumps)
		b.jumps = slices.Compact(b.jumps)
		blocks = append(blocks, b)
	}
	for _, c := range columns {
		if c.col != problem.None {
			blocks = append(blocks, block{columns: []column{c}})
		}
	}
	w := &waterFilling{master: m, threads: threads}
	if m.Cheap = true; m.Work < parallelColumns {
		w.threads = 1
	}
	count := min(len(blocks), mostGroups, max(roundSize/max(len(m.MasterCols), 1), fewestGroups))
	for g := range count {
		group, least := blocks[g*len(blocks)/count:(g+1)*len(blocks)/count], 0.0
		for _, b := range group {
			for _, c := range b.columns {
				if c.cost != 0 {
					least += min(c.cost*c.lower, c.cost*c.upper)
				}
				if c.u != problem.None {
					least += c.weight * p.Lower[c.u]
				}
			}
		}
		w.groups, m.Floors = append(w.groups, group), append(m.Floors, least)
	}
	return w
}

// oneRowColumns describes the projected columns, by their numbers in the problem, or returns nil. The master's,
// and the u of cones, have no col.
func oneRowColumns(m *master, s *conic.Structure) []column {
	p := m.problem
	if m.split.LinkingRows > 0 || m.split.LinkingCols > 0 || s.HasNorms() {
		return nil
	}
	columns := make([]column, p.NumCols())
	for col := range int32(len(columns)) {
		columns[col] = column{col: col, u: problem.None, y: problem.None, capBy: problem.None, cost: p.Cost[col], lower: p.Lower[col], upper: p.Upper[col]}
		if m.index[col] >= 0 {
			columns[col].col = problem.None
		}
	}
	for _, l := range s.Limits {
		if !columns[l.Col].limit(m, l) {
			return nil
		}
	}
	var curve *problem.Curve // shared by a run of equal curves, so that it stays in the cache
	for k := range p.Cones {
		cone := &p.Cones[k]
		if m.index[cone.U] >= 0 {
			continue
		}
		v, u := &columns[cone.V], &columns[cone.U]
		least := cone.Curve.Least(v.lower, v.upper)
		if v.col == problem.None || v.u != problem.None || u.u != problem.None || u.cost <= 0 || u.capBy != problem.None || isFinite(u.upper) || u.lower > least {
			return nil
		}
		if cone.Y != problem.None {
			// A closed y has to leave the column at 0, and the domain must not bound it.
			lower, upper := cone.Curve.Domain()
			if v.y = m.index[cone.Y]; v.y < 0 || v.lower != 0 || u.lower > 0 || lower > 0 || isFinite(upper) {
				return nil
			}
		}
		if curve == nil || *curve != cone.Curve {
			curve = &cone.Curve
		}
		v.u, v.weight, v.curve, u.col = cone.U, u.cost, curve, problem.None
	}
	// A cap has to leave room for the lower bound wherever the master is.
	if slices.ContainsFunc(columns, func(c column) bool {
		if c.col == problem.None {
			return false
		} else if c.capBy == problem.None {
			return !isFinite(c.lower) || c.lower > c.upper
		}
		by := m.MasterCols[c.capBy]
		return !isFinite(c.lower) || c.lower > min(c.upper, c.cap+c.onCap*p.Lower[by], c.cap+c.onCap*p.Upper[by])
	}) {
		return nil
	}
	return columns
}

// limit takes a row into the column's bounds, and reports whether they can hold it.
func (c *column) limit(m *master, l conic.Limit) bool {
	p := m.problem
	lower, upper := p.RowLower[l.Row]/l.Coef, p.RowUpper[l.Row]/l.Coef
	if l.Coef < 0 {
		lower, upper = upper, lower
	}
	cols, coefs := p.Rows.Row(int(l.Row))
	switch {
	case len(cols) == 1:
		c.lower, c.upper = max(c.lower, lower), min(c.upper, upper)
	case len(cols) > 2 || isFinite(lower) || c.capBy != problem.None:
		return false
	case isFinite(upper):
		other := 1 - slices.Index(cols, l.Col)
		c.capBy, c.cap, c.onCap = m.index[cols[other]], upper, -coefs[other]/l.Coef
	}
	return true
}

func (w *waterFilling) Fill(x []float64, answer *subproblem.Answer) {
	copy(x, w.solution)
	for i, col := range w.MasterCols {
		x[col] = answer.Point[i]
	}
}

// ShortRows returns nothing, since a solve finds them as fast.
func (w *waterFilling) ShortRows([]float64) []subproblem.Cut { return nil }

// outcome is one group's share of an answer.
type outcome struct {
	cut   subproblem.Cut
	valid bool
	short []subproblem.Cut
	cost  float64
	work  int
}

func (w *waterFilling) Separate(ctx context.Context, request subproblem.Request) (subproblem.Answer, error) {
	p, point := w.problem, request.Point
	moved := slices.Clone(point)
	for i := range moved {
		if !request.Careful {
			moved[i] += perturbation * (w.core[i] - point[i])
		}
	}
	if request.Solution && w.solution == nil {
		w.solution = make([]float64, p.NumCols())
	}
	outcomes, vessels, sums := make([]outcome, len(w.groups)), make([]vessel, w.threads), make([]accumulator, w.threads)
	parallel.For(w.threads, len(w.groups), func(worker, g int) {
		if sums[worker].coefs == nil {
			sums[worker].coefs = make([]float64, len(point))
		}
		if ctx.Err() == nil {
			outcomes[g] = w.separate(g, &request, moved, &vessels[worker], &sums[worker])
		}
	})
	answer := subproblem.Answer{Point: point, Value: p.Offset, Solved: request.Solution}
	for i, col := range w.MasterCols {
		answer.Value += p.Cost[col] * point[i]
	}
	for _, o := range outcomes {
		if o.valid {
			answer.Cuts = append(answer.Cuts, o.cut)
		}
		answer.Cuts, answer.Value, answer.Work = append(answer.Cuts, o.short...), answer.Value+o.cost, answer.Work+o.work
	}
	answer.Solved = answer.Solved && isFinite(answer.Value)
	return answer, ctx.Err()
}

func (w *waterFilling) separate(g int, request *subproblem.Request, moved []float64, v *vessel, sum *accumulator) (o outcome) {
	point := request.Point
	v.work = 0
	for k := range w.groups[g] {
		b := &w.groups[g][k]
		at := moved
		if v.load(b, at); v.short() != 0 || request.Solution {
			v.load(b, point)
			if sign := v.short(); sign != 0 {
				if cut, ok := b.rowCut(&v.cut, sign, moved); ok {
					o.short = append(o.short, cut)
				}
				b.addCut(sum, b.level, moved)
				o.cost = math.Inf(1)
				continue
			}
			if request.Solution {
				level, target := v.solve(b)
				o.cost += v.pour(b, level, target, point, w.solution)
			}
			if v.load(b, at); v.short() != 0 {
				at = point
				v.load(b, at)
			}
		}
		b.level, _ = v.solve(b)
		b.addCut(sum, b.level, at)
		v.work += 3 * len(b.columns)
	}
	if o.cut, o.valid = sum.take(g); !request.Solution {
		value, _ := o.cut.At(point)
		o.cost += value
	}
	o.work = v.work
	return o
}
