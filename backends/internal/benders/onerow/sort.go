package onerow

import (
	"math"
	"slices"
)

// leastRadix is the length from which a radix sort is the faster.
const leastRadix = 100

// Sorter holds the memory of ByRatio.
type Sorter struct {
	keys, spare []uint64
	sorted      []Item
}

func byRatio(a, b Item) int {
	switch {
	case a.Ratio < b.Ratio:
		return -1
	case a.Ratio > b.Ratio:
		return 1
	}
	return 0
}

// ByRatio returns the items in order, and equal ones as they came, in their own memory or in the sorter's. It sorts by
// the ratios' leading bits, and then each run that shares them.
func (s *Sorter) ByRatio(items []Item) []Item {
	if len(items) < leastRadix {
		slices.SortStableFunc(items, byRatio)
		return items
	}
	keys, spare := s.keys[:0], slices.Grow(s.spare[:0], len(items))[:len(items)]
	for k, e := range items {
		bits := math.Float64bits(e.Ratio + 0)
		keys = append(keys, (bits^(uint64(int64(bits)>>63)|1<<63))&^math.MaxUint32|uint64(k))
	}
	for shift := 32; shift < 64; shift += 8 {
		var starts [257]int32
		for _, key := range keys {
			starts[key>>shift&255+1]++
		}
		for digit := range 256 {
			starts[digit+1] += starts[digit]
		}
		for _, key := range keys {
			spare[starts[key>>shift&255]] = key
			starts[key>>shift&255]++
		}
		keys, spare = spare, keys
	}
	sorted, from := s.sorted[:0], 0
	for k, key := range keys {
		if sorted = append(sorted, items[uint32(key)]); k+1 == len(keys) || keys[k+1]>>32 != key>>32 {
			if k > from && !slices.IsSortedFunc(sorted[from:], byRatio) {
				slices.SortStableFunc(sorted[from:], byRatio)
			}
			from = k + 1
		}
	}
	s.keys, s.spare, s.sorted = keys, spare, sorted
	return sorted
}
