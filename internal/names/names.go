// Package names gives the columns and rows of a problem the names that they have in solver files.
//
// A name is family(key,key). It holds ASCII letters, digits and _ . , ( ) ~ only, which every reader takes in
// both formats, and has under 100 characters, which is CBC's limit. A key with any other character, or a
// very long one, is respelled and followed by a tilde and a hash; a plain key never holds a tilde, so
// different keys stay different. A name that is still too long is cut, and ends in ~~ and the member's number.
//
// The names of the user's columns depend on the compiled model alone, not on the passes, the form or the
// format, and the name of a derived column has a full stop before its index. So a solution maps back without
// knowing what was exported. Stored solutions rely on these rules: they must not change.
//
// No name is stored. Each key is spelled once, in a slot of fixed size, and a name is a few block copies.
package names

import (
	"bytes"
	"slices"
	"strconv"

	"cpsl/internal/problem"
)

const (
	// MaxLen is the length of the longest name.
	MaxLen = 96

	slotSize   = 16 // one vector move
	headSize   = 64 // holds maxWord, the marks that spellFamily and claim add, and a bracket
	room       = MaxLen + slotSize
	blockShift = 8 // a table finds the family of an index from its block of 256
)

// Names names a whole problem.
type Names struct {
	Cols, Rows Table
	Objective  string
}

// slot holds a key's spelling and a comma, with their length in the last byte, or 0 there if they do not fit.
type slot [slotSize]byte

type family struct {
	head       [headSize]byte // the name, and an opening bracket if there are axes
	headLen    int
	first, end int
	axes       [][]int32
	numbered   bool // the keys do not tell the members apart
}

// Table names the columns, or the rows.
type Table struct {
	families []family
	blocks   []int32 // the family of each block's first index
	slots    []slot
	long     map[int32]string // the spellings that fit no slot
}

// New names a problem.
func New(p *problem.Problem) *Names {
	keys := p.Keys
	if keys == nil {
		keys = &problem.Keys{}
	}
	shared := spellKeys(keys)
	taken := unique{}
	n := &Names{Cols: shared, Rows: shared}
	n.Cols.add(p.Variables, keys, taken)
	objective := p.ObjectiveName
	if objective == "" {
		objective = "objective"
	}
	n.Objective = taken.claim(spellFamily(objective, false, false))
	n.Rows.add(p.Constraints, keys, taken)
	return n
}

// IsDerived reports whether a name in a file is that of a column which a pass made.
func IsDerived(name []byte) bool {
	head, _, _ := bytes.Cut(name, []byte("("))
	return bytes.IndexByte(head, '.') > 0 && !isDigit(head[0])
}

func spellKeys(keys *problem.Keys) Table {
	t := Table{slots: make([]slot, len(keys.Text)), long: map[int32]string{}}
	taken := unique{}
	for atom, word := range keys.Text {
		if !isPlain(word) {
			word = taken.claim(respell(word))
		}
		if len(word)+1 >= slotSize {
			t.long[int32(atom)] = word
			continue
		}
		s := &t.slots[atom]
		s[copy(s[:], word)] = ','
		s[slotSize-1] = byte(len(word) + 1)
	}
	return t
}

func (t *Table) add(families problem.Families, keys *problem.Keys, taken unique) {
	mayMix := slices.Contains(keys.IsInteger, true) && slices.Contains(keys.IsInteger, false)
	for _, source := range families {
		f := family{first: source.First, end: source.First + source.Len, numbered: len(source.Axes) == 0 && source.Len > 1}
		head := taken.claim(spellFamily(source.Name, source.Derived, len(source.Axes) > 0))
		if len(source.Axes) > 0 {
			head += "("
		}
		f.headLen = copy(f.head[:], head)
		for _, axis := range source.Axes {
			f.axes = append(f.axes, axis.Atoms)
			f.numbered = f.numbered || mayMix && mixes(axis.Atoms, keys)
		}
		for len(t.blocks)<<blockShift < f.end {
			t.blocks = append(t.blocks, int32(len(t.families)))
		}
		t.families = append(t.families, f)
	}
}

// mixes reports whether an axis holds both integers and texts, such as 1 and "1", which are spelled alike.
func mixes(atoms []int32, keys *problem.Keys) bool {
	return slices.ContainsFunc(atoms, func(atom int32) bool { return keys.IsInteger[atom] != keys.IsInteger[atoms[0]] })
}

// Name returns the name of index i.
func (t *Table) Name(i int) string { return string(t.Append(nil, i)) }

// Append appends the name of index i. It may overwrite the spare capacity of b.
func (t *Table) Append(b []byte, i int) []byte {
	k := t.blocks[i>>blockShift]
	for t.families[k].end <= i {
		k++
	}
	f := &t.families[k]
	member := i - f.first
	if f.numbered || cap(b)-len(b) < room {
		return t.appendSlowly(b, f, member)
	}
	out := (*[room]byte)(b[len(b) : len(b)+room])
	*(*[slotSize]byte)(out[:]) = [slotSize]byte(f.head[:])
	at := f.headLen
	if at > slotSize {
		*(*[headSize]byte)(out[:]) = f.head
	}
	for _, atoms := range f.axes {
		s := &t.slots[atoms[member]]
		size := int(s[slotSize-1])
		if size == 0 || at+size > MaxLen {
			return t.appendSlowly(b, f, member)
		}
		*(*slot)(out[at:]) = *s
		at += size
	}
	if len(f.axes) > 0 {
		out[at-1] = ')'
	}
	return b[:len(b)+at]
}

func (t *Table) appendSlowly(b []byte, f *family, member int) []byte {
	start := len(b)
	b = append(b, f.head[:f.headLen]...)
	for _, atoms := range f.axes {
		if s := &t.slots[atoms[member]]; s[slotSize-1] > 0 {
			b = append(b, s[:s[slotSize-1]]...)
		} else {
			b = append(append(b, t.long[atoms[member]]...), ',')
		}
	}
	if len(f.axes) > 0 {
		b[len(b)-1] = ')'
	}
	if f.numbered || len(b)-start > MaxLen {
		number := "~~" + strconv.Itoa(member+1)
		b = append(b[:min(len(b), start+MaxLen-len(number))], number...)
	}
	return b
}
