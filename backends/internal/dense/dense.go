// Package dense has what the solvers share of dense linear algebra: kernels on vectors, which use AVX2 where there
// is that, and the inverse of a basis.
package dense

// Dot returns the inner product of a and the start of b.
func Dot(a, b []float64) float64 {
	if b = b[:len(a)]; vectorised && len(a) >= shortest {
		return dotVector(a, b)
	}
	return dotPortable(a, b)
}

// Axpy adds a times x to the start of y.
func Axpy(a float64, x, y []float64) {
	if y = y[:len(x)]; vectorised && len(x) >= shortest {
		axpyVector(a, x, y)
		return
	}
	axpyPortable(a, x, y)
}

// shortest is the length below which calling a vector kernel costs more than it saves.
const shortest = 8

func dotPortable(a, b []float64) float64 {
	var even, odd float64
	k := 0
	for ; k+1 < len(a); k += 2 {
		even, odd = even+a[k]*b[k], odd+a[k+1]*b[k+1]
	}
	if k < len(a) {
		even += a[k] * b[k]
	}
	return even + odd
}

func axpyPortable(a float64, x, y []float64) {
	for k, value := range x {
		y[k] += a * value
	}
}
