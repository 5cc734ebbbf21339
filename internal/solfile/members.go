package solfile

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"cpsl/internal/diag"
	"cpsl/internal/problem"
	"cpsl/internal/result"
)

// Finder finds the members of a variable by their keys, as a person types them or a spreadsheet saves them.
//
// A key is taken as it is spelled. Failing that, it may have the apostrophe that -o puts before a formula, or
// other spaces, or be another spelling of the same number, as 7 is of 007, if it is so of only one key.
type Finder struct {
	family *problem.Family
	keys   *problem.Keys
	next   int // files that cpsl wrote list the members in order, and need none of the maps

	exact, loose []map[string]int32 // the atoms of each axis
	members      map[string]int32   // by packed atoms
}

// The atoms of a key that names none.
const (
	unknownKey   = -1
	ambiguousKey = -2
)

// NewFinder returns the finder of a variable's members.
func NewFinder(family *problem.Family, keys *problem.Keys) *Finder {
	return &Finder{family: family, keys: keys}
}

// Miss says why an index names no member.
type Miss struct {
	Position      int // of the key that is to blame
	Message, Hint string
}

// Find returns the member with an index, which has a key for each axis, or -1.
func (f *Finder) Find(index []string) int {
	if f.isNext(index) {
		f.next++
		return f.next - 1
	}
	f.build()
	var packed []byte
	for position, key := range index {
		packed = binary.LittleEndian.AppendUint32(packed, uint32(f.atom(position, key)))
	}
	if member, ok := f.members[string(packed)]; ok {
		return int(member)
	}
	return -1
}

// Why explains an index that Find did not find.
func (f *Finder) Why(index []string) Miss {
	miss := Miss{Message: fmt.Sprintf("the model has no %s[%s]", f.family.Name, strings.Join(index, ", "))}
	for position, key := range index {
		switch miss.Position = position; f.atom(position, key) {
		case ambiguousKey:
			miss.Message = fmt.Sprintf("%q could stand for several keys of %s", key, f.family.Name)
			miss.Hint = "a spreadsheet may have dropped its zeros: write the key as the data has it, in a column formatted as text"
			return miss
		case unknownKey:
			if near := diag.Nearest(key, slices.Sorted(maps.Keys(f.exact[position]))); near != "" {
				miss.Hint = fmt.Sprintf("did you mean %q?", near)
			}
			return miss
		}
	}
	miss.Position, miss.Hint = 0, "each key exists, but the variable is not declared for them together"
	return miss
}

func (f *Finder) isNext(index []string) bool {
	if f.next == f.family.Len {
		return false
	}
	for position, axis := range f.family.Axes {
		if f.keys.Text[axis.Atoms[f.next]] != index[position] {
			return false
		}
	}
	return true
}

func (f *Finder) atom(position int, key string) int32 {
	if atom, ok := f.exact[position][key]; ok {
		return atom
	}
	if atom, ok := f.loose[position][looseKey(key)]; ok {
		return atom
	}
	return unknownKey
}

func (f *Finder) build() {
	if f.members != nil {
		return
	}
	for _, axis := range f.family.Axes {
		exact, loose, seen := map[string]int32{}, map[string]int32{}, make([]bool, len(f.keys.Text))
		for _, atom := range axis.Atoms {
			if seen[atom] {
				continue
			}
			seen[atom], exact[f.keys.Text[atom]] = true, atom
			key := looseKey(f.keys.Text[atom])
			if _, taken := loose[key]; taken {
				atom = ambiguousKey
			}
			loose[key] = atom
		}
		f.exact, f.loose = append(f.exact, exact), append(f.loose, loose)
	}
	f.members = make(map[string]int32, f.family.Len)
	var packed []byte
	for member := range f.family.Len {
		packed = packed[:0]
		for _, axis := range f.family.Axes {
			packed = binary.LittleEndian.AppendUint32(packed, uint32(axis.Atoms[member]))
		}
		f.members[string(packed)] = int32(member)
	}
}

// looseKey returns the same text for all the spellings that a spreadsheet may give a key.
func looseKey(key string) string {
	if rest, marked := strings.CutPrefix(key, "'"); marked && result.TextCell(rest) == key {
		key = rest
	}
	key = norm.NFC.String(strings.Join(strings.Fields(key), " "))
	const exactDigits = 15 // a longer number is not the same after a spreadsheet
	if len(strings.TrimLeft(key, "0")) <= exactDigits && strings.Trim(key, "0123456789.,+-eE") == "" {
		if number, err := strconv.ParseFloat(strings.Replace(key, ",", ".", 1), 64); err == nil {
			return result.Exact(number)
		}
	}
	if upper := strings.ToUpper(key); upper == "TRUE" || upper == "FALSE" {
		return upper
	}
	return key
}
