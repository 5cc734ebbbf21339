package split

// A term such as min(1, Σ open) stands for a variable that the user might have written. So its derived columns
// belong to the member of the set that its sum or constraint runs over, even if only master columns define them.

import (
	"cmp"
	"slices"

	"cpsl/internal/problem"
)

// termSet names a set that terms run over. Those without a name count as one.
func termSet(set string) string { return cmp.Or(set, "the index of a term") }

// holds reports whether a family was derived from terms that run over the candidate's set.
func (c candidate) holds(f *problem.Family) bool {
	return f.Derived && slices.ContainsFunc(f.Origin.Sets, func(set string) bool { return termSet(set) == c.set })
}

// placeTerms projects the columns of such terms that are still in the master. Each goes to its member's block if its
// family has the set as an axis, and otherwise to a block of its term's own. The u of a cone is left to follow its v.
func (s *division) placeTerms(p *problem.Problem, c candidate, derived []bool) {
	var waiting []bool
	for i := range p.Variables {
		if f := &p.Variables[i]; c.holds(f) {
			if waiting == nil {
				waiting = make([]bool, p.NumCols())
			}
			for col := f.First; col < f.First+f.Len; col++ {
				waiting[col] = derived[col] && s.ColBlock[col] == problem.Master
			}
		}
	}
	if waiting == nil {
		return
	}
	for k := range p.Cones {
		waiting[p.Cones[k].U] = false
	}
	for i := range p.Variables {
		f := &p.Variables[i]
		for member, axis := 0, c.axis(f); axis >= 0 && member < f.Len; member++ {
			if col := f.First + member; waiting[col] {
				s.ColBlock[col], waiting[col] = f.Axes[axis].Atoms[member], false
			}
		}
	}
	for i := range p.Constraints {
		f := &p.Constraints[i]
		if !c.holds(f) {
			continue
		}
		for row := f.First; row < f.First+f.Len; row++ {
			cols, _ := p.Rows.Row(row)
			place := problem.Master
			for _, col := range cols {
				place = join(place, s.ColBlock[col])
			}
			for _, col := range cols {
				if !waiting[col] {
					continue
				}
				if place < 0 {
					place = s.newBlock()
				}
				s.ColBlock[col], waiting[col] = place, false
			}
		}
	}
}
