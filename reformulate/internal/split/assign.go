package split

import (
	"cpsl/internal/hugepage"
	"cpsl/internal/problem"
)

// spareLinkingCols is how many of the user's columns may become linking columns beyond two for each linking row.
// The subproblem's solvers take them cheaply, and the master would need hundreds of cuts to find their values.
const spareLinkingCols = 5000

// nestedCones is the depth to which terms inside terms are followed. Deeper ones stay in the master.
const nestedCones = 2

// assign places every column and row. Blocks are numbered by the set's atoms until refineBlocks.
func (c candidate) assign(p *problem.Problem, kept []bool) *division {
	s := &division{labels: int32(len(p.Keys.Text)), Split: problem.Split{Set: c.set, ColBlock: hugepage.Make[int32](p.NumCols()), RowBlock: hugepage.Make[int32](p.NumRows())}}
	for col := range s.ColBlock {
		s.ColBlock[col] = problem.Master
	}
	derived := make([]bool, p.NumCols())
	for i := range p.Variables {
		f := &p.Variables[i]
		axis := c.axis(f)
		for member := range f.Len {
			switch col := f.First + member; {
			case p.Integer[col] || kept[col] && !c.cones:
			case f.Derived:
				derived[col] = true
			case axis >= 0:
				s.ColBlock[col] = f.Axes[axis].Atoms[member]
			}
		}
	}
	s.placeDerived(p, derived)
	s.placeTerms(p, c, derived)
	// A cone's u may define the argument of another.
	for round := 0; c.cones && round < nestedCones; round++ {
		if round > 0 {
			s.placeDerived(p, derived)
		}
		s.placeCones(p, derived)
	}
	s.placeRows(p)
	if s.linkOthers(p, kept) {
		s.placeRows(p)
	}
	s.count()
	return s
}

// join is the place of something that touches both a and b, of which only a may be Linking for that reason.
func join(a, b int32) int32 {
	switch {
	case b < 0 || a == b:
		return a
	case a == problem.Master:
		return b
	}
	return problem.Linking
}

// placeDerived puts each derived column with the projected columns of the derived rows that define it.
// One that protects a row of the subproblem but is defined by master columns alone stays in the master.
func (s *division) placeDerived(p *problem.Problem, derived []bool) {
	for _, f := range p.Constraints {
		if !f.Derived {
			continue
		}
		for row := f.First; row < f.First+f.Len; row++ {
			cols, _ := p.Rows.Row(row)
			place := problem.Master
			for _, col := range cols {
				if !derived[col] {
					place = join(place, s.ColBlock[col])
				}
			}
			for _, col := range cols {
				switch {
				case !derived[col]:
				case place == problem.Linking:
					s.ColBlock[col] = problem.Linking
				default:
					s.ColBlock[col] = join(s.ColBlock[col], place)
				}
			}
		}
	}
	s.adoptDerived(p, derived)
}

// adoptDerived projects the derived columns that share a derived row with a projected one and with no
// other master column, such as the σ of an uncertain constant beside a projected ρ. Each joins the block
// that the row is in, or is a block of its own.
func (s *division) adoptDerived(p *problem.Problem, derived []bool) {
	for _, f := range p.Constraints {
		if !f.Derived {
			continue
		}
		for row := f.First; row < f.First+f.Len; row++ {
			cols, _ := p.Rows.Row(row)
			orphan, orphans, place, projected := int32(0), 0, problem.Master, false
			for _, col := range cols {
				if derived[col] && s.ColBlock[col] == problem.Master {
					orphan, orphans = col, orphans+1
				}
				place, projected = join(place, s.ColBlock[col]), projected || s.ColBlock[col] != problem.Master
			}
			if orphans != 1 || !projected {
				continue
			}
			if place == problem.Master {
				place = s.newBlock()
			}
			s.ColBlock[orphan] = place
		}
	}
}

func (s *division) placeRows(p *problem.Problem) {
	for row := range s.RowBlock {
		cols, _ := p.Rows.Row(row)
		place, linked := problem.Master, false
		for _, col := range cols {
			block := s.ColBlock[col]
			place, linked = join(place, block), linked || block == problem.Linking
		}
		if place == problem.Master && linked {
			place = problem.Linking
		}
		s.RowBlock[row] = place
	}
}

// linkOthers projects the continuous master columns of linking rows, if they are few. The subproblem is
// joined there anyway, and the master would need many cuts to find their values. It reports any change.
func (s *division) linkOthers(p *problem.Problem, kept []bool) bool {
	others, rows := map[int32]bool{}, 0
	for row, place := range s.RowBlock {
		if place != problem.Linking {
			continue
		}
		rows++
		cols, _ := p.Rows.Row(row)
		for _, col := range cols {
			if s.ColBlock[col] == problem.Master && !kept[col] {
				others[col] = true
			}
		}
	}
	if len(others) > 2*rows+spareLinkingCols {
		return false
	}
	for col := range others {
		s.ColBlock[col] = problem.Linking
	}
	return len(others) > 0
}

func (s *division) count() {
	sizes := make([]int32, s.labels)
	for _, place := range s.ColBlock {
		switch place {
		case problem.Master:
			s.MasterCols++
		case problem.Linking:
			s.LinkingCols++
		default:
			sizes[place]++
			s.LargestBlock = max(s.LargestBlock, int(sizes[place]))
		}
	}
	for _, place := range s.RowBlock {
		switch place {
		case problem.Master:
			s.MasterRows++
		case problem.Linking:
			s.LinkingRows++
		}
	}
	s.SubCols, s.SubRows = len(s.ColBlock)-s.MasterCols, len(s.RowBlock)-s.MasterRows
}
