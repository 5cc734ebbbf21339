//go:build !amd64 || purego

package dense

const vectorised = false

func dotVector(a, b []float64) float64 { return dotPortable(a, b) }

func axpyVector(a float64, x, y []float64) { axpyPortable(a, x, y) }
