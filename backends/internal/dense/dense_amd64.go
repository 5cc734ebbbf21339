//go:build !purego

package dense

import "golang.org/x/sys/cpu"

var vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func dotVector(a, b []float64) float64

//go:noescape
func axpyVector(a float64, x, y []float64)
