package compiler

import (
	"hash/maphash"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/hugepage"
	"cpsl/internal/problem"
)

// absent is the atom of a key that no set holds, and the position of a member that is not in a set.
const absent = -1

// maxInteger is the size up to which a float64 holds every integer.
const maxInteger = 1 << 53

// keyTable numbers the distinct texts and integers of a model, in the order of their first use. Such a number
// is an atom. The text "1" and the integer 1 are different atoms.
type keyTable struct {
	problem.Keys
	numbers []float64 // by atom; 0 for a text

	seed     maphash.Seed
	slots    []uint64 // open addressing: 32 bits of a text's hash, and its atom + 1
	numTexts int

	small []int32 // atom + 1 by integer, for integers that are dense from 0
	large map[int64]int32

	letters strings.Builder // the texts are cut from a few long strings
}

func newKeyTable() *keyTable {
	return &keyTable{seed: maphash.MakeSeed(), slots: make([]uint64, 16), large: map[int64]int32{}}
}

// reserve makes room for n more atoms.
func (t *keyTable) reserve(n int) {
	t.Text, t.IsInteger, t.numbers = slices.Grow(t.Text, n), slices.Grow(t.IsInteger, n), slices.Grow(t.numbers, n)
}

// reserveTexts makes room in the hash table for n more texts.
func (t *keyTable) reserveTexts(n int) {
	need := (t.numTexts + n) * 3 / 2
	if need < len(t.slots) {
		return
	}
	old := t.slots
	t.slots = hugepage.Make[uint64](1 << bits.Len(uint(need)))
	mask := uint64(len(t.slots) - 1)
	for _, slot := range old {
		if slot != 0 {
			at := slot >> 32 & mask
			for t.slots[at] != 0 {
				at = (at + 1) & mask
			}
			t.slots[at] = slot
		}
	}
}

func (t *keyTable) add(text string, integer bool, number float64) int32 {
	if t.letters.Cap()-t.letters.Len() < len(text) {
		t.letters = strings.Builder{}
		t.letters.Grow(max(len(text), min(256+8*len(t.Text), 1<<16)))
	}
	from := t.letters.Len()
	t.letters.WriteString(text)
	t.Text = append(t.Text, t.letters.String()[from:])
	t.IsInteger = append(t.IsInteger, integer)
	t.numbers = append(t.numbers, number)
	return int32(len(t.Text) - 1)
}

// probe returns the slot that holds a text or would hold it, and the text's hash.
func (t *keyTable) probe(text string) (*uint64, uint64) {
	hash, mask := maphash.String(t.seed, text)>>32, uint64(len(t.slots)-1)
	for at := hash & mask; ; at = (at + 1) & mask {
		if slot := t.slots[at]; slot == 0 || slot>>32 == hash && t.Text[uint32(slot)-1] == text {
			return &t.slots[at], hash
		}
	}
}

func (t *keyTable) text(text string) int32 {
	t.reserveTexts(1)
	slot, hash := t.probe(text)
	if *slot == 0 {
		*slot = hash<<32 | uint64(t.add(text, false, 0)+1)
		t.numTexts++
	}
	return int32(*slot) - 1
}

func isInteger(v float64) bool { return v == math.Trunc(v) && math.Abs(v) <= maxInteger }

func (t *keyTable) findNumber(v float64) int32 {
	if !isInteger(v) {
		return absent
	}
	n := int64(v)
	if uint64(n) < uint64(len(t.small)) && t.small[n] != 0 {
		return t.small[n] - 1
	}
	if atom, ok := t.large[n]; ok {
		return atom
	}
	return absent
}

func (t *keyTable) integer(n int64) int32 {
	if atom := t.findNumber(float64(n)); atom != absent {
		return atom
	}
	var digits [20]byte
	atom := t.add(string(strconv.AppendInt(digits[:0], n, 10)), true, float64(n))
	if n < 0 || n > int64(4*len(t.Text)+4096) {
		t.large[n] = atom
		return atom
	}
	if int(n) >= len(t.small) {
		t.small = append(t.small, make([]int32, int(n)+1-len(t.small))...)
	}
	t.small[n] = atom + 1
	return atom
}

// quote writes a key as a model would.
func (t *keyTable) quote(atom int32) string {
	if t.IsInteger[atom] {
		return t.Text[atom]
	}
	return ast.Quote(t.Text[atom])
}

// quoteMember writes the keys of a set's member, with commas between them.
func (t *keyTable) quoteMember(s *set, position int32) string {
	texts := make([]string, s.arity())
	for k, column := range s.columns {
		texts[k] = t.quote(column[position])
	}
	return strings.Join(texts, ", ")
}

// checkKeys refuses a model that has, or is about to have, too many distinct keys.
func (c *compiler) checkKeys(at site, keys int) {
	if keys > c.limits.keys {
		c.refuse(at, "", "the model has more than %s distinct keys, which is the limit", count(c.limits.keys))
	}
}
