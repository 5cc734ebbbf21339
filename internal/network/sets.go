package network

// An axis of a variable or constraint names the set that it is drawn from, and most often that set is the sites, the
// customers, or something else such as the periods. Two kinds of table need more:
//
//   - A table with a key of several columns, such as county and tract, is one set that takes several axes.
//   - A table of pairs whose keys are not declared `in` a set looks just the same. Its keys are told apart by the
//     rows: where a row over Sites holds only the columns with its own key on some axis, that axis is on Sites too.
//
// Find tries the first reading, and the second if the first yields no assignment.

import (
	"encoding/binary"
	"slices"
	"strconv"
	"strings"

	"cpsl/compiler"
	"cpsl/internal/dataset"
	"cpsl/internal/problem"
)

// Set is a set that indexes the model, such as the sites. Subsets count as the set that they are taken from.
type Set struct {
	problem.Family                // its name, size and keys
	Table          *dataset.Table // the table whose rows are its members, or nil

	model *compiler.Model
	index *Index
}

// Key returns the keys of a member.
func (s *Set) Key(member int) []string { return s.Index(s.model.Problem.Keys, member) }

// Text returns the keys of a member as one text.
func (s *Set) Text(member int) string { return strings.Join(s.Key(member), ", ") }

// Index finds the members of a family by their keys.
type Index struct {
	byAtom []int32          // for one key
	byKeys map[string]int32 // for several
}

// NewIndex indexes a family that has at least one axis.
func NewIndex(f *problem.Family, keys *problem.Keys) *Index {
	if len(f.Axes) == 1 {
		index := &Index{byAtom: slices.Repeat([]int32{None}, len(keys.Text))}
		for member, atom := range f.Axes[0].Atoms {
			index.byAtom[atom] = int32(member)
		}
		return index
	}
	index := &Index{byKeys: make(map[string]int32, f.Len)}
	for member := range f.Len {
		index.byKeys[string(appendAtoms(nil, f.Axes, member))] = int32(member)
	}
	return index
}

func appendAtoms(b []byte, axes []problem.Axis, member int) []byte {
	for _, axis := range axes {
		b = binary.LittleEndian.AppendUint32(b, uint32(axis.Atoms[member]))
	}
	return b
}

// Find returns the indexed family's member for each member of the axes, or None.
func (index *Index) Find(axes []problem.Axis) []int32 {
	members := make([]int32, len(axes[0].Atoms))
	var key []byte
	for k, atom := range axes[0].Atoms {
		members[k] = None
		if index.byKeys == nil {
			if int(atom) < len(index.byAtom) { // a let may have met keys that the problem lacks
				members[k] = index.byAtom[atom]
			}
			continue
		}
		key = appendAtoms(key[:0], axes, k)
		if member, found := index.byKeys[string(key)]; found {
			members[k] = member
		}
	}
	return members
}

// SameSets tells whether two lists of axes are drawn from the same sets.
func SameSets(a, b []problem.Axis) bool {
	return slices.EqualFunc(a, b, func(a, b problem.Axis) bool { return a.Set == b.Set })
}

// position is a family of variables or rows, seen along the axes that one set takes.
type position struct {
	*problem.Family
	set     *Set
	axis    int     // the first of them
	members []int32 // the set's member for each of the family's
}

func (p position) holds(i int32) bool {
	return p.Family != nil && int(i) >= p.First && int(i) < p.First+p.Len
}

// member returns the set's member at the column or row i.
func (p position) member(i int) int32 { return p.members[i-p.First] }

func (p position) axes() []int {
	axes := make([]int, len(p.set.Axes))
	for k := range axes {
		axes[k] = p.axis + k
	}
	return axes
}

// mark marks the members that the family has, in a new slice if marks is nil.
func (p position) mark(marks []bool) []bool {
	if marks == nil {
		marks = make([]bool, p.set.Len)
	}
	for _, member := range p.members {
		marks[member] = true
	}
	return marks
}

// finder reads the structure of a solved problem.
type finder struct {
	*problem.Problem
	model *compiler.Model
	x     []float64

	compounds []*Set            // the tables whose several keys name one member
	simple    map[string]*Set   // the sets with one key, by name
	aliases   map[string]string // the set that the rows show a loose axis to be on, by axisName
	along     map[*problem.Family][]position
	enabled   map[enabler]int     // see enabling
	found     map[atomsIn][]int32 // families share their atoms, and so their members
}

type atomsIn struct {
	set         *Set
	first, last *int32
	length      int
}

// newFinder takes a table with several keys for one set if it has coordinates or, with trust, a key of its own.
func newFinder(model *compiler.Model, x []float64, trust bool) *finder {
	f := &finder{
		Problem: model.Problem, model: model, x: x, simple: map[string]*Set{}, aliases: map[string]string{},
		along: map[*problem.Family][]position{}, found: map[atomsIn][]int32{}, enabled: map[enabler]int{},
	}
	for k := range model.Tables {
		t := &model.Tables[k]
		set := &Set{Family: t.Family, Table: t, model: model}
		switch {
		case len(t.Axes) == 1 && t.Axes[0].Set == t.Name:
			f.simple[t.Name] = set
		case len(t.Axes) > 1 && (hasCoordinates(t) || trust && slices.ContainsFunc(t.Axes, isLoose)):
			f.compounds = append(f.compounds, set)
		}
	}
	f.findAliases()
	return f
}

// isLoose tells whether an axis is on no declared set.
func isLoose(axis problem.Axis) bool { return axis.Set == "" || strings.Contains(axis.Set, ".") }

// hasDoubtfulTables tells whether a table that was taken for one set might list pairs.
func (f *finder) hasDoubtfulTables() bool {
	return slices.ContainsFunc(f.compounds, func(s *Set) bool { return !hasCoordinates(s.Table) })
}

// axisName tells the axes of a set of written-out pairs apart, which have no name.
func axisName(family *problem.Family, axis int) string {
	if name := family.Axes[axis].Set; name != "" {
		return name
	}
	return "index " + strconv.Itoa(axis+1)
}

func (f *finder) findAliases() {
	free := func(axis problem.Axis) bool {
		return isLoose(axis) && !slices.ContainsFunc(f.compounds, func(s *Set) bool {
			return slices.ContainsFunc(s.Axes, func(own problem.Axis) bool { return own.Set == axis.Set })
		})
	}
	for r := range f.Constraints {
		rows := &f.Constraints[r]
		for v := range f.Variables {
			variable := &f.Variables[v]
			for a, rowAxis := range rows.Axes {
				for b, colAxis := range variable.Axes {
					loose, declared := axisName(rows, a), colAxis
					if !free(rowAxis) {
						loose, declared = axisName(variable, b), rowAxis
					}
					if free(rowAxis) != free(colAxis) && !isLoose(declared) && f.aliases[loose] == "" && f.agree(rows, a, variable, b) {
						f.aliases[loose] = declared.Set
					}
				}
			}
		}
	}
}

// agree tells whether the rows hold the variable, and only where its key on axis b is their own on axis a.
func (f *finder) agree(rows *problem.Family, a int, variable *problem.Family, b int) bool {
	met := false
	for member, atom := range rows.Axes[a].Atoms {
		cols, _ := f.Rows.Row(rows.First + member)
		for _, col := range cols {
			if at := int(col) - variable.First; at >= 0 && at < variable.Len {
				if met = true; variable.Axes[b].Atoms[at] != atom {
					return false
				}
			}
		}
	}
	return met
}

// simpleSet returns the set of a name. One that no table lists has the keys that the model's families have on it.
func (f *finder) simpleSet(name string) *Set {
	if set := f.simple[name]; set != nil {
		return set
	}
	var atoms []int32
	seen := make([]bool, len(f.Keys.Text))
	for _, family := range slices.Concat(f.Variables, f.Constraints) {
		for k, axis := range family.Axes {
			if own := axisName(&family, k); own != name && f.aliases[own] != name {
				continue
			}
			for _, atom := range axis.Atoms {
				if !seen[atom] {
					seen[atom], atoms = true, append(atoms, atom)
				}
			}
		}
	}
	f.simple[name] = &Set{Family: problem.Family{Name: name, Len: len(atoms), Axes: []problem.Axis{{Set: name, Atoms: atoms}}}, model: f.model}
	return f.simple[name]
}

// positions cuts a family's index into the sets that it is made of. An axis that strays from its set is left out.
func (f *finder) positions(family *problem.Family) []position {
	found, known := f.along[family]
	if known || family.Len == 0 {
		return found
	}
	for axis := 0; axis < len(family.Axes); axis++ {
		var sets []*Set
		for _, set := range f.compounds {
			if end := axis + len(set.Axes); end <= len(family.Axes) && SameSets(family.Axes[axis:end], set.Axes) {
				sets = append(sets, set)
			}
		}
		name := axisName(family, axis)
		if alias := f.aliases[name]; alias != "" {
			sets = append(sets, f.simpleSet(alias))
		}
		for k := 0; k <= len(sets); k++ {
			var set *Set
			if k < len(sets) {
				set = sets[k]
			} else {
				set = f.simpleSet(name)
			}
			if members := f.membersIn(set, family.Axes[axis:axis+len(set.Axes)]); members != nil {
				found = append(found, position{family, set, axis, members})
				axis += len(set.Axes) - 1
				break
			}
		}
	}
	f.along[family] = found
	return found
}

// membersIn returns nil unless the set has every member of the axes.
func (f *finder) membersIn(set *Set, axes []problem.Axis) []int32 {
	key := atomsIn{set, &axes[0].Atoms[0], &axes[len(axes)-1].Atoms[0], len(axes[0].Atoms)}
	members, known := f.found[key]
	if !known {
		if set.index == nil {
			set.index = NewIndex(&set.Family, f.Keys)
		}
		if members = set.index.Find(axes); slices.Contains(members, None) {
			members = nil
		}
		f.found[key] = members
	}
	return members
}

// on returns those of a family's positions that are on a set.
func (f *finder) on(family *problem.Family, set *Set) []position {
	return slices.DeleteFunc(slices.Clone(f.positions(family)), func(p position) bool { return p.set != set })
}

// rowsOver returns the constraints that have one position on a set, and none on another set.
func (f *finder) rowsOver(set, without *Set) []position {
	var found []position
	for k := range f.Constraints {
		if own := f.on(&f.Constraints[k], set); len(own) == 1 && (without == set || len(f.on(&f.Constraints[k], without)) == 0) {
			found = append(found, own[0])
		}
	}
	return found
}
