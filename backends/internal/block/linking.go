package block

import (
	"math"
	"slices"
)

// linkWeight is the weight that a linking node gets for each of its entries in blocks.
const linkWeight = 0.1

// linking is the state of the linking nodes, which take the same steps as a block's (see passes.go).
type linking struct {
	nodes   []Node // the problem's, and then the elastic columns
	given   int    // how many are the problem's
	entries []Entry
	curves  []Curve
	fixed   []bool
	ratios  []ratio
	size    []float64
	// weight multiplies a node's target. A row that joins n blocks is n times as far from its boundary as
	// a block's own row at the same multiplier, and with a weight of 1 the steps would shrink as n grows.
	weight []float64

	p, w, dp, dw []float64
	implied      []float64
	side         []float64 // the predictor's right-hand side
	cross        []float64

	layout *system
	factor []float64
}

func (l *linking) isRow(node int32) bool { return l.nodes[node].Kind.isRow() }

// paired reports whether a node has a complement.
func (l *linking) paired(node int) bool { return l.nodes[node].Kind != Equality && !l.fixed[node] }

func (l *linking) sign(node int) float64 {
	if l.nodes[node].Kind.isRow() {
		return -1
	}
	return 1
}

// startLinks adds the elastic columns, finds the problem's scale and puts the linking nodes at their start.
func (m *method) startLinks(p *Problem, total *scale) {
	l := &m.links
	l.nodes, l.entries, l.curves = slices.Clone(p.Links), slices.Clone(p.LinkEntries), slices.Clone(p.Curves)
	l.given, l.size = len(p.Links), linkSizes(p, total)
	l.fixed = make([]bool, 2*l.given) // with room for the elastic columns
	for _, k := range p.Fixed {
		l.fixed[k] = true
	}
	cost := total.cost + l.startRatios(p.Perspectives)
	m.weight = float64(total.products + total.elastics)
	for k, node := range p.Links {
		l.weight = append(l.weight, max(1, linkWeight*float64(total.entries[k])))
		if node.Kind == Column {
			cost += math.Abs(node.Constant) * l.size[k]
		}
		if c := l.curves[k]; c != nil {
			l.size[k] = min(l.size[k], c.End()/2)
			cost += math.Abs(c.Slope(l.size[k])) * l.size[k]
		}
		if l.paired(k) {
			m.weight += l.weight[k]
		}
	}
	elastics := total.elastics
	for k, node := range p.Links {
		if node.Elastic {
			size := l.size[k] / max(m.options.Penalty, 1)
			l.entries = append(l.entries, Entry{Row: int32(k), Col: int32(len(l.nodes)), Value: math.Copysign(1, node.Constant)})
			l.nodes = append(l.nodes, Node{Kind: elastic, Constant: 1 / size})
			l.curves, l.size, l.weight = append(l.curves, nil), append(l.size, size), append(l.weight, l.weight[k])
			m.weight += l.weight[k]
			elastics++
		}
	}
	if m.options.Penalty == 0 {
		cost += float64(elastics)
	}
	m.weight = max(m.weight, 1)
	m.scale = orOne(cost) / m.weight

	n := len(l.nodes)
	for _, vector := range []*[]float64{&l.p, &l.w, &l.dp, &l.dw, &l.implied, &l.side, &l.cross} {
		*vector = make([]float64, n)
	}
	for k := range l.nodes {
		node := &l.nodes[k]
		dual := m.scale * l.weight[k] / l.size[k]
		switch {
		case l.fixed[k]:
			l.p[k] = l.size[k]
		case node.Kind == Inequality:
			l.p[k], l.w[k] = dual, l.size[k]
		case node.Kind != Equality:
			l.p[k], l.w[k] = l.size[k], dual
		}
		if node.Kind == elastic && m.options.Penalty > 0 {
			node.Constant = m.scale * m.weight / l.size[k]
			l.p[k], l.w[k] = m.scale*l.weight[k]/node.Constant, node.Constant
		}
	}
}

// linearise completes F, the predictor's right-hand side and the Schur complement, of which the blocks'
// shares are in place, and adds the linking nodes to the figures.
func (l *linking) linearise(figures *[factorFigures]float64, rowRegularisation float64) {
	for _, e := range l.entries {
		l.implied[e.Row] += e.Value * l.p[e.Col]
		l.implied[e.Col] -= e.Value * l.p[e.Row]
		l.factor[l.layout.place(e.Row, e.Col)] -= e.Value
		if l.nodes[e.Col].Kind == elastic {
			figures[shortfallOutput] = max(figures[shortfallOutput], l.p[e.Col]/l.size[e.Row])
		}
	}
	l.lineariseRatios(figures)
	for k, node := range l.nodes {
		p, sign := l.p[k], l.sign(k)
		l.implied[k] += sign * node.Constant
		if l.fixed[k] {
			figures[primalOutput] += node.Constant * p
			figures[dualOutput] += l.implied[k] * p
			continue
		}
		var value, slope, curvature float64
		if c := l.curves[k]; c != nil {
			value, slope = c.Value(p), c.Slope(p)
			curvature = secant(c, p, slope, l.w[k]-l.implied[k])
			l.implied[k] += slope
		}
		l.side[k] -= sign * l.implied[k]
		diagonal := rowRegularisation * l.size[k] * l.size[k] / l.weight[k]
		if node.Kind != Equality {
			diagonal = l.w[k]/p + curvature
		}
		l.factor[l.layout.place(int32(k), int32(k))] += sign * diagonal

		figures[productsOutput] += p * l.w[k]
		residual := math.Abs(l.implied[k] - l.w[k])
		if node.Kind.isRow() {
			figures[dualOutput] += node.Constant * p
			figures[primalErrorOutput] = max(figures[primalErrorOutput], residual/l.size[k])
		} else {
			figures[primalOutput] += node.Constant*p + value
			figures[dualOutput] += value - slope*p
			figures[dualErrorOutput] += residual * l.size[k]
		}
	}
}

// complete finds Δw from Δp for the given target and weight of the second-order term, and returns the
// reciprocals of the longest primal and dual step.
func (l *linking) complete(target, crossWeight float64) (primalRatio, dualRatio float64) {
	for k, node := range l.nodes {
		if !l.paired(k) {
			continue
		}
		l.dw[k] = l.pull(k, target, crossWeight) - l.w[k] - l.w[k]/l.p[k]*l.dp[k]
		primal, dual := -l.dp[k]/l.p[k], -l.dw[k]/l.w[k]
		if node.Kind.isRow() {
			primal, dual = dual, primal
		} else if c := l.curves[k]; c != nil {
			primal = max(primal, l.dp[k]/(poleStep*(c.End()-l.p[k])))
		}
		primalRatio, dualRatio = max(primalRatio, primal), max(dualRatio, dual)
	}
	return primalRatio, max(dualRatio, l.completeRatios())
}

// pull is t/p.
func (l *linking) pull(k int, target, crossWeight float64) float64 {
	if !l.paired(k) {
		return 0
	}
	return (target*l.weight[k] - crossWeight*l.cross[k]) / l.p[k]
}

// measurePredictor keeps the trusted share of Δp·Δw, and adds the linking nodes to the predict pass's sums.
func (l *linking) measurePredictor(figures *[factorFigures]float64, trust float64) {
	l.crossRatios(trust)
	for k, node := range l.nodes {
		l.cross[k] = trust * l.dp[k] * l.dw[k]
		figures[crossOutput] += l.dp[k] * l.dw[k]
		if node.Kind.isRow() {
			figures[primalChangeOutput] += l.dw[k] * l.p[k]
		} else {
			figures[primalChangeOutput] += l.dp[k] * l.w[k]
		}
	}
}

func (l *linking) step(primal, dual float64) {
	for k, node := range l.nodes {
		pStep, wStep := primal, dual
		if node.Kind.isRow() {
			pStep, wStep = dual, primal
		}
		l.p[k] += pStep * l.dp[k]
		l.w[k] += wStep * l.dw[k]
	}
	for k := range l.ratios {
		l.ratios[k].Ratio += dual * l.ratios[k].step
	}
}
