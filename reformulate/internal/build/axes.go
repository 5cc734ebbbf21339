package build

import (
	"encoding/binary"
	"slices"

	"cpsl/internal/problem"
)

// Source is what one member of a derived family comes from.
type Source struct {
	Member int     // its place in the family that it is derived from
	Cols   []int32 // the columns of the expression that it is about
	Number int     // 1, 2, ... among those of one expression, or 0 if it is the only one
}

// Axes indexes a derived family: by the axes of its owner, then as far as needed by those axes of its first
// variable that are constant within each source, and last by a number. The split finds a member's block by them.
// Unless repeat is set, an axis that is there already is left out.
func (n *Namer) Axes(owner *problem.Family, sources []Source, repeat bool) []problem.Axis {
	var axes []problem.Axis
	for _, axis := range owner.Axes {
		atoms := make([]int32, len(sources))
		for k, source := range sources {
			atoms[k] = axis.Atoms[source.Member]
		}
		axes = append(axes, problem.Axis{Set: axis.Set, Atoms: atoms})
	}
	if repeat && len(axes) > 0 && tellApart(axes, len(sources)) {
		return axes
	}
	if len(sources[0].Cols) > 0 {
		variable, _ := n.out.Variables.Find(int(sources[0].Cols[0]))
		for _, axis := range variable.Axes {
			atoms := commonAtoms(sources, variable, axis)
			same := func(other problem.Axis) bool { return other.Set == axis.Set && slices.Equal(other.Atoms, atoms) }
			if atoms != nil && (repeat || !slices.ContainsFunc(axes, same)) {
				axes = append(axes, problem.Axis{Set: axis.Set, Atoms: atoms})
			}
		}
	}
	if tellApart(axes, len(sources)) {
		return axes
	}
	if sources[0].Number > 0 {
		numbers := n.Numbers(slices.MaxFunc(sources, func(a, b Source) int { return a.Number - b.Number }).Number)
		atoms := make([]int32, len(sources))
		for k, source := range sources {
			atoms[k] = numbers[source.Number-1]
		}
		if numbered := append(slices.Clip(axes), problem.Axis{Atoms: atoms}); tellApart(numbered, len(sources)) {
			return numbered
		}
	}
	return append(axes, problem.Axis{Atoms: n.Numbers(len(sources))[:len(sources)]})
}

// AddFamily appends a derived family, of the members after the last family's, to a list.
func (n *Namer) AddFamily(list *problem.Families, name string, length int, axes []problem.Axis, origin problem.Origin) {
	first := 0
	if last := len(*list) - 1; last >= 0 {
		first = (*list)[last].First + (*list)[last].Len
	}
	*list = append(*list, problem.Family{Name: n.Unique(name), First: first, Len: length, Axes: axes, Derived: true, Origin: origin})
}

// commonAtoms returns for each source the one atom that its members of a variable have on an axis, or nil
// if a source has none or several.
func commonAtoms(sources []Source, variable *problem.Family, axis problem.Axis) []int32 {
	atoms := slices.Repeat([]int32{problem.None}, len(sources))
	for k, source := range sources {
		for _, col := range source.Cols {
			if member := int(col) - variable.First; 0 <= member && member < variable.Len {
				if atoms[k] != problem.None && atoms[k] != axis.Atoms[member] {
					return nil
				}
				atoms[k] = axis.Atoms[member]
			}
		}
		if atoms[k] == problem.None {
			return nil
		}
	}
	return atoms
}

// tellApart reports whether no two members have the same index.
func tellApart(axes []problem.Axis, members int) bool {
	ascending := true
	for member := 1; member < members && ascending; member++ {
		k := slices.IndexFunc(axes, func(axis problem.Axis) bool { return axis.Atoms[member] != axis.Atoms[member-1] })
		if k < 0 {
			return false
		}
		ascending = axes[k].Atoms[member] > axes[k].Atoms[member-1]
	}
	if ascending {
		return true
	}
	seen := make(map[string]bool, members)
	var index []byte
	for member := range members {
		index = index[:0]
		for _, axis := range axes {
			index = binary.LittleEndian.AppendUint32(index, uint32(axis.Atoms[member]))
		}
		if seen[string(index)] {
			return false
		}
		seen[string(index)] = true
	}
	return true
}
