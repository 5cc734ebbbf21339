// Package hugepage makes large slices that the system may back with huge pages. Filling fresh memory takes one
// page fault for every 4 kB otherwise, which costs more than most passes over an array do.
package hugepage

import (
	"runtime"
	"unsafe"
)

// size is that of a huge page on the common processors. A smaller slice gains nothing.
const size = 2 << 20

// Make is make([]T, n) for a slice that will be written densely.
func Make[T any](n int) []T {
	s := make([]T, n)
	var element T
	if bytes := n * int(unsafe.Sizeof(element)); bytes >= size {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), bytes))
	}
	return s
}

// Reserve makes the next bytes of the heap eligible for huge pages, whatever is allocated there. It takes no memory
// until then. It runs the collector, so call it while the heap is small.
func Reserve(bytes int) {
	if runtime.GOOS == "linux" {
		Make[byte](bytes)
		runtime.GC()
	}
}
