package block

import (
	"sync"

	"cpsl/internal/hugepage"
)

// pool lends slices from slabs that it keeps from one solve to the next. A large solve would otherwise
// leave gigabytes for the garbage collector each time.
type pool[T any] struct {
	mutex   sync.Mutex
	slabs   [][]T
	current int // the slab being lent from
	used    int // of that slab
}

// Slabs double in length between these sizes.
const (
	firstSlab   = 1 << 11
	largestSlab = 1 << 17
)

// take returns n elements with arbitrary contents, which are the caller's until reset.
func (p *pool[T]) take(n int) []T {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for p.current < len(p.slabs) && p.used+n > len(p.slabs[p.current]) {
		p.current, p.used = p.current+1, 0
	}
	if p.current == len(p.slabs) {
		p.slabs = append(p.slabs, hugepage.Make[T](max(n, min(firstSlab<<min(p.current, 16), largestSlab))))
	}
	p.used += n
	return p.slabs[p.current][p.used-n : p.used : p.used]
}

func (p *pool[T]) reset() { p.current, p.used = 0, 0 }
