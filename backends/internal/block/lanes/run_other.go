//go:build !amd64 || purego

package lanes

func run(code []instruction, registers, _ []Vec) { runPortable(code, registers) }

// Dot returns the inner product of a and the start of b.
func Dot(a, b []float64) float64 { return dotPortable(a, b) }
