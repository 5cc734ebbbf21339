package interior

// A load enters the block solver as a linking column for each direction in which it can move from its anchor.
// The master's rows that join loads enter as linking rows. The cuts leave their multipliers out, since the master
// has those rows itself.

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/backends/internal/block"
)

// loadCurve is a load's cost at the distance x from start in a direction, less base.
type loadCurve struct {
	cost                        *standard.LoadCost
	start, direction, base, end float64
}

func (c *loadCurve) at(x float64) float64        { return c.start + c.direction*x }
func (c *loadCurve) Value(x float64) float64     { return c.cost.Value(c.at(x)) - c.base }
func (c *loadCurve) Slope(x float64) float64     { return c.direction * c.cost.Slope(c.at(x)) }
func (c *loadCurve) Curvature(x float64) float64 { return c.cost.Curvature(c.at(x)) }
func (c *loadCurve) End() float64                { return c.end }

func (c *loadCurve) Best(price float64) float64 {
	return max(c.direction*(c.cost.Best(c.direction*price)-c.start), 0)
}

// newLoadCurve returns a curve that is defined up to a reach, and the bound that a row has to keep: the reach where
// the slope is finite there, and otherwise +Inf.
func newLoadCurve(cost *standard.LoadCost, start, direction, base, reach float64) (c *loadCurve, bound float64) {
	c = &loadCurve{cost: cost, start: start, direction: direction, base: base, end: math.Inf(1)}
	if !math.IsInf(reach, 1) && math.IsInf(c.Slope(reach*(1+standard.Negligible)), 1) && reach > standard.Negligible {
		c.end, reach = reach, math.Inf(1)
	}
	return c, reach
}

// addLoad lets a load move within its range.
func (v *phase) addLoad(l *standard.Load, cost standard.LoadCost) (pieces [2]piece) {
	start := standard.Anchor(cost.Lower, cost.Upper)
	base := cost.Value(start)
	if math.IsInf(base, 0) {
		base = 0
	}
	v.loadOffset += base
	v.loads = append(v.loads, l)
	v.values[l.V] = start
	up, down := standard.Reaches(cost.Lower, cost.Upper)
	for side, reach := range [2]float64{up, down} {
		pieces[side].curve, pieces[side].reach = newLoadCurve(&cost, start, directions[side], base, reach)
	}
	return pieces
}

// loadRow is one side of a master row that joins loads, and its linking node.
type loadRow struct {
	row  *standard.MasterRow
	sign float64
	link int32
}

// addLoadRows adds the master's rows that join loads, or with a box all that can bind in it.
func (v *phase) addLoadRows() {
	p, rows := &v.reduced, v.part.LoadRows
	if v.box != nil {
		rows = slices.DeleteFunc(slices.Concat(v.part.Master.Rows, v.box.Rows), func(r standard.MasterRow) bool {
			return v.box.Least(r.Cols, r.Coefs) >= r.Lower && v.box.Greatest(r.Cols, r.Coefs) <= r.Upper
		})
	}
	v.loadPrices = make([]float64, len(v.values))
	for i := range rows {
		row := &rows[i]
		for side, bound := range [2]float64{row.Lower, row.Upper} {
			if math.IsInf(bound, 0) || side == 1 && row.Lower == row.Upper {
				continue
			}
			sign, link, before := directions[side], int32(len(p.Links)), len(p.LinkEntries)
			need := sign * bound
			for k, col := range row.Cols {
				need -= sign * row.Coefs[k] * v.values[col]
				for way, other := range v.outerLink[col] {
					if other != noLink {
						p.LinkEntries = append(p.LinkEntries, block.Entry{Row: link, Col: other, Value: sign * directions[way] * row.Coefs[k]})
					}
				}
			}
			if len(p.LinkEntries) == before {
				continue
			}
			node := block.Node{Kind: block.Inequality, Elastic: need > 0, Constant: need}
			if row.Lower == row.Upper {
				node.Kind, node.Elastic = block.Equality, need != 0
			}
			v.loadLinks = append(v.loadLinks, loadRow{row, sign, v.addNode(node, nil)})
		}
	}
}

// priceLoadRows takes the multipliers of the rows that join loads.
func (v *phase) priceLoadRows(links []float64) {
	for _, r := range v.loadLinks {
		for k, col := range r.row.Cols {
			v.loadPrices[col] += r.sign * links[r.link] * r.row.Coefs[k]
		}
	}
}

// loadValues returns the phase's point with the loads at their solved values.
func (v *phase) loadValues(links []float64) (point []float64) {
	if len(v.loads) == 0 {
		return nil
	}
	point = slices.Clone(v.values)
	for _, l := range v.loads {
		value := point[l.V]
		for side, link := range v.outerLink[l.V] {
			if link != noLink {
				value += directions[side] * links[link]
			}
		}
		l.Set(v.part.Master, point, value)
	}
	return point
}
