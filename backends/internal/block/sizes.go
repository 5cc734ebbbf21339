package block

// An interior-point method does not care how rows and columns are scaled, but for its starting point.
// This file estimates from the coefficients how large each column and each row will be.

import (
	"math"
	"slices"
)

// scale is what some blocks say of the problem's magnitudes.
type scale struct {
	cost     float64 // Σ |c|·size over the columns
	products int     // nodes with a complement, elastic columns aside
	elastics int
	// For each linking node the number of its entries in blocks, and a sum over them: of the terms' sizes
	// for a row, and for a column of the size at which it would balance the entry's row.
	entries []int
	sizes   []float64
}

func newScale(links int) scale {
	return scale{entries: make([]int, links), sizes: make([]float64, links)}
}

func (s *scale) add(other *scale) {
	s.cost += other.cost
	s.products += other.products
	s.elastics += other.elastics
	for k := range s.sizes {
		s.entries[k] += other.entries[k]
		s.sizes[k] += other.sizes[k]
	}
}

// sizer holds scratch for estimate.
type sizer struct {
	sizes, guesses []float64
	counts         []int32
	open           []bool
}

func zeroed[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// estimate returns the size of each node of a block, and adds the block to the scale.
func (z *sizer) estimate(nodes []Node, entries []Entry, s *scale) []float64 {
	n := len(nodes)
	z.sizes, z.guesses, z.counts, z.open = zeroed(z.sizes, n), zeroed(z.guesses, n), zeroed(z.counts, n), zeroed(z.open, n)
	sizes := z.sizes
	for _, e := range entries {
		if e.Row >= 0 {
			z.counts[e.Row]++
			// A row is open if it does not cap its columns, because one of them can make up for the others.
			z.open[e.Row] = z.open[e.Row] || e.Value*nodes[e.Row].Constant < 0
		}
	}
	// The columns of a closed row share its right-hand side, with the slack of an inequality.
	for _, e := range entries {
		if e.Row < 0 || e.Col < 0 || z.open[e.Row] || nodes[e.Row].Constant == 0 {
			continue
		}
		row, sharers := nodes[e.Row], z.counts[e.Row]
		if row.Kind == Inequality && row.Constant < 0 {
			sharers++
		}
		if share := row.Constant / (e.Value * float64(sharers)); sizes[e.Col] == 0 || share < sizes[e.Col] {
			sizes[e.Col] = share
		}
	}
	// Any other column is as large as it takes to balance its rows.
	z.sumRows(nodes, entries)
	for _, e := range entries {
		if e.Row >= 0 && e.Col >= 0 && sizes[e.Col] == 0 {
			z.guesses[e.Col] = max(z.guesses[e.Col], sizes[e.Row]/math.Abs(e.Value))
		}
	}
	for i, node := range nodes {
		if node.Kind == Column {
			sizes[i] = orOne(max(sizes[i], z.guesses[i]))
			s.cost += math.Abs(node.Constant) * sizes[i]
		}
		if node.Kind != Equality {
			s.products++
		}
	}
	z.sumRows(nodes, entries)
	for i := range sizes {
		sizes[i] = orOne(sizes[i] / 2)
		if nodes[i].Kind == Column {
			sizes[i] *= 2
		}
	}
	for _, e := range entries {
		switch {
		case e.Row < 0:
			s.entries[^e.Row]++
			s.sizes[^e.Row] += math.Abs(e.Value) * sizes[e.Col]
		case e.Col < 0:
			s.entries[^e.Col]++
			s.sizes[^e.Col] += sizes[e.Row] / math.Abs(e.Value)
		}
	}
	return sizes
}

// sumRows sets each row's size to the sum of its terms' sizes and its right-hand side.
func (z *sizer) sumRows(nodes []Node, entries []Entry) {
	for i, node := range nodes {
		if node.Kind != Column {
			z.sizes[i] = math.Abs(node.Constant)
		}
	}
	for _, e := range entries {
		if e.Row >= 0 && e.Col >= 0 {
			z.sizes[e.Row] += math.Abs(e.Value) * z.sizes[e.Col]
		}
	}
}

func orOne(size float64) float64 {
	if size > 0 {
		return size
	}
	return 1
}

// linkSizes returns the size of each linking node.
func linkSizes(p *Problem, s *scale) []float64 {
	sizes, caps := make([]float64, len(p.Links)), slices.Repeat([]float64{math.Inf(1)}, len(p.Links))
	open := make([]bool, len(p.Links))
	for k, node := range p.Links {
		if node.Kind != Column {
			sizes[k] = s.sizes[k] + math.Abs(node.Constant)
			open[k] = s.entries[k] > 0 || node.Constant >= 0
		} else if s.entries[k] > 0 {
			sizes[k] = s.sizes[k] / float64(s.entries[k])
		}
	}
	for _, e := range p.LinkEntries {
		open[e.Row] = open[e.Row] || e.Value > 0
	}
	for _, e := range p.LinkEntries {
		balance := sizes[e.Row] / math.Abs(e.Value)
		if !open[e.Row] {
			caps[e.Col] = min(caps[e.Col], balance/2)
		} else if s.entries[e.Col] == 0 {
			sizes[e.Col] = max(sizes[e.Col], balance)
		}
	}
	for k, node := range p.Links {
		if node.Kind == Column {
			sizes[k] = min(orOne(sizes[k]), caps[k])
		}
	}
	for k, size := range p.Sizes {
		sizes[k] = size
	}
	for _, r := range p.Perspectives {
		sizes[r.X] = r.Ratio * sizes[r.Y]
	}
	for _, e := range p.LinkEntries {
		sizes[e.Row] += math.Abs(e.Value) * sizes[e.Col]
	}
	for k, node := range p.Links {
		if node.Kind != Column {
			sizes[k] = orOne(sizes[k] / 2)
		}
	}
	return sizes
}
