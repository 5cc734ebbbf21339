package block

// An optimum of a similar problem is no point to start from, since it lies on the boundary. A warm start takes a
// point between it and the cold start (Skajaa, Andersen and Ye 2013). Only the old values p are needed: each
// complement is what they imply in the new problem, as far as that is not negative.

import (
	"cpsl/backends/internal/block/lanes"
	"cpsl/internal/parallel"
)

// warmStart moves every node from its cold start towards its old value, by the share Options.Warmth.
func (m *method) warmStart(p *Problem) {
	l, warmth := &m.links, m.options.Warmth
	old := make([]float64, len(l.nodes))
	copy(old, p.Start)
	for _, e := range l.entries {
		if l.curves[e.Col] != nil {
			old[e.Col] += e.Value * old[e.Row]
		}
	}
	for k, c := range l.curves {
		if c != nil {
			old[k] = min(c.Best(old[k]), mostGrowth*l.size[k], c.End())
		}
	}
	for _, r := range l.ratios {
		old[r.X] = r.Ratio * old[r.Y]
	}
	parallel.For(m.solver.Threads, len(m.shards), func(worker, k int) {
		s := &m.shards[k]
		for i := range s.packs {
			s.packs[i].warmStart(p, old, s.first, m.solver.scratch[worker], warmth)
		}
	})
	clear(l.implied)
	l.addSlopes()
	for k := range m.shards {
		addTo(l.implied, m.shards[k].first, 1)
	}
	for _, e := range l.entries {
		l.implied[e.Row] += e.Value * old[e.Col]
		l.implied[e.Col] -= e.Value * old[e.Row]
	}
	for k, node := range l.nodes {
		implied := l.implied[k] + l.sign(k)*node.Constant
		if l.curves[k] != nil {
			implied += l.curves[k].Slope(old[k])
		}
		if l.p[k] += warmth * (old[k] - l.p[k]); l.paired(k) {
			l.w[k] += warmth * (max(implied, 0) - l.w[k])
		}
	}
}

// mostGrowth bounds the start of a column with a curve, in multiples of its size.
const mostGrowth = 100

// warmStart moves a pack's nodes, and adds its share to what is implied for the linking nodes.
func (p *pack) warmStart(problem *Problem, links, linksImplied []float64, scratch []lanes.Vec, warmth float64) {
	n := len(p.kinds)
	old, implied := scratch[:n], scratch[n:2*n]
	clear(scratch[:2*n])
	gather(old[p.local:], p.links, p.count, links)
	var folded [foldedMinusOne + 1]lanes.Vec
	folded[foldedOne].Fill(1)
	folded[foldedMinusOne].Fill(-1)
	number := func(i int) *lanes.Vec {
		if p.folds[i] == stored {
			return &p.memory[p.slots[i]]
		}
		return &folded[p.folds[i]]
	}
	for i, kind := range p.kinds[:p.local] {
		from, sign := problem.Primal, 1.0
		if kind.isRow() {
			from, sign = problem.Dual, -1
		}
		for lane, constant := range number(i)[:p.count] {
			if id := p.ids[lane*p.local+i]; id != NoID {
				old[i][lane] = from[id]
			}
			implied[i][lane] = sign * constant
		}
	}
	for k, e := range p.entries {
		for lane, a := range number(p.local + k)[:p.count] {
			implied[e.a][lane] += a * old[e.b][lane]
			implied[e.b][lane] -= a * old[e.a][lane]
		}
	}
	// A row without an old multiplier that only bounds a column takes up its negative reduced cost, and passes that on
	// to the linking columns in the bound.
	for k, e := range p.entries {
		if int(e.a) < p.local && int(e.b) < p.local && p.ids[e.a] == NoID && p.folds[p.local+k] == foldedMinusOne {
			for lane := range p.count {
				old[e.a][lane] = max(-implied[e.b][lane], 0)
			}
		}
	}
	for k, e := range p.entries {
		if int(e.a) < p.local && int(e.b) >= p.local && p.ids[e.a] == NoID {
			for lane, a := range number(p.local + k)[:p.count] {
				implied[e.b][lane] -= a * old[e.a][lane]
			}
		}
	}
	scatter(implied[p.local:], p.links, p.count, linksImplied)
	for i, kind := range p.kinds[:p.local] {
		value, complement := &p.memory[p.p+i], &p.memory[p.w+i]
		for lane := range p.count {
			value[lane] += warmth * (old[i][lane] - value[lane])
			if complement[lane] -= warmth * complement[lane]; implied[i][lane] > 0 && kind != Equality {
				complement[lane] += warmth * implied[i][lane]
			}
		}
	}
}
