package knapsack

import (
	"math"
	"slices"
)

// leastRadix is the length from which a radix sort is the faster.
const leastRadix = 100

// sorter holds the memory of byRatio.
type sorter struct {
	keys, spare []uint64
	sorted      []entry
}

func compare(a, b float64) int {
	switch {
	case a < b:
		return -1
	case a > b:
		return 1
	}
	return 0
}

// byRatio returns the entries in order, and equal ones as they came. It sorts by the ratios' leading bits, and then
// each run that shares them.
func (s *sorter) byRatio(entries []entry) []entry {
	order := func(a, b entry) int { return compare(a.ratio, b.ratio) }
	if len(entries) < leastRadix {
		slices.SortStableFunc(entries, order)
		return entries
	}
	keys, spare := s.keys[:0], slices.Grow(s.spare[:0], len(entries))[:len(entries)]
	for k, e := range entries {
		bits := math.Float64bits(e.ratio + 0)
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
		if sorted = append(sorted, entries[uint32(key)]); k+1 == len(keys) || keys[k+1]>>32 != key>>32 {
			if k > from && !slices.IsSortedFunc(sorted[from:], order) {
				slices.SortStableFunc(sorted[from:], order)
			}
			from = k + 1
		}
	}
	s.keys, s.spare, s.sorted = keys, spare, sorted
	return sorted
}
