package split

import (
	"cpsl/internal/hugepage"
	"cpsl/internal/problem"
	"cpsl/internal/unionfind"
)

// refineBlocks renumbers the blocks from 0, and divides those that no local row or cone holds together.
func (s *division) refineBlocks(p *problem.Problem) {
	sets := unionfind.Sets{}.Reset(p.NumCols())
	for row, place := range s.RowBlock {
		if place < 0 {
			continue
		}
		first := problem.Master
		cols, _ := p.Rows.Row(row)
		for _, col := range cols {
			switch {
			case s.ColBlock[col] < 0:
			case first == problem.Master:
				first = col
			default:
				sets.Union(first, col)
			}
		}
		s.RowBlock[row] = first // a column, until those have their new numbers
	}
	for _, c := range p.Cones {
		first := problem.Master
		for _, col := range columnsOf(c) {
			switch {
			case s.ColBlock[col] < 0:
			case first == problem.Master:
				first = col
			case s.ColBlock[col] == s.ColBlock[first]:
				sets.Union(first, col)
			}
		}
	}
	for col, place := range s.ColBlock {
		if place < 0 {
			continue
		}
		if root := sets.Find(int32(col)); int(root) < col {
			s.ColBlock[col] = s.ColBlock[root]
		} else {
			s.ColBlock[col] = int32(s.Blocks)
			s.Blocks++
		}
	}
	for row, col := range s.RowBlock {
		if col >= 0 {
			s.RowBlock[row] = s.ColBlock[col]
		}
	}
}

// findComponents joins the blocks and linking columns that share a row or a cone.
func (s *division) findComponents(p *problem.Problem) {
	node := hugepage.Make[int32](p.NumCols()) // of each projected column
	nodes := int32(s.Blocks)
	for col, place := range s.ColBlock {
		if node[col] = place; place == problem.Linking {
			node[col] = nodes
			nodes++
		}
	}
	sets := unionfind.Sets{}.Reset(int(nodes))
	s.RowComponent, s.ColComponent = map[int32]int32{}, map[int32]int32{}
	for row, place := range s.RowBlock {
		if place == problem.Master || place >= 0 && s.LinkingCols == 0 {
			continue
		}
		first := problem.Master
		cols, _ := p.Rows.Row(row)
		for _, col := range cols {
			switch {
			case node[col] == problem.Master || node[col] == first:
			case first == problem.Master:
				first = node[col]
			default:
				sets.Union(first, node[col])
			}
		}
		if place == problem.Linking {
			s.RowComponent[int32(row)] = first // a node, until those have their components
		}
	}
	for _, c := range p.Cones {
		for _, col := range columnsOf(c) {
			if node[col] != problem.Master {
				sets.Union(node[c.U], node[col])
			}
		}
	}
	component := make([]int32, nodes)
	for i := range nodes {
		if root := sets.Find(i); root < i {
			component[i] = component[root]
		} else {
			component[i] = int32(s.Components)
			s.Components++
		}
	}
	s.BlockComponent = component[:s.Blocks]
	for row, first := range s.RowComponent {
		s.RowComponent[row] = component[first]
	}
	for col, place := range s.ColBlock {
		if place == problem.Linking {
			s.ColComponent[int32(col)] = component[node[col]]
		}
	}
}
