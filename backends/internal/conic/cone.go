package conic

import (
	"math"

	"cpsl/backends/internal/dense"
)

// cone is a symmetric cone that holds some slacks s and their multipliers z. Near them, the Newton step of the
// complementarity condition is dz = target − H·ds.
type cone interface {
	// scale writes H, as a diagonal and a vector whose outer product is added to it.
	scale(s, z, diagonal, spike []float64)
	// target aims at the products mu·weights, less the second-order effect of a predicted step.
	target(s, z, ds, dz, weights []float64, mu float64, target []float64)
	// reach returns the longest step along d from v that stays in the cone, which may be +Inf.
	reach(v, d []float64) float64
}

// orthant is the cone of vectors without a negative entry.
type orthant struct{}

func (orthant) scale(s, z, diagonal, _ []float64) {
	for k, slack := range s {
		diagonal[k] = z[k] / slack
	}
}

func (orthant) target(s, z, ds, dz, weights []float64, mu float64, target []float64) {
	for k, slack := range s {
		target[k] = (mu*weights[k]-ds[k]*dz[k])/slack - z[k]
	}
}

func (orthant) reach(v, d []float64) float64 {
	step := math.MaxFloat64
	for k, value := range v {
		if value < -step*d[k] {
			step = -value / d[k]
		}
	}
	return step
}

// secondOrder is the cone v[0] >= ‖v[1:]‖, with the scaling of Nesterov and Todd: the matrix W for which
// W·z = W⁻¹·s = λ. It is η times the hyperbolic rotation that takes (1, 0, …) to w, and H is W⁻².
type secondOrder struct {
	w, lambda []float64
	eta       float64
	a, b      []float64 // scratch
}

// hyperbolic returns v[0]² − ‖v[1:]‖², or what rounding cannot tell from it.
func hyperbolic(v []float64) float64 {
	const rounding = 0x1p-52
	length := math.Sqrt(dense.Dot(v[1:], v[1:]))
	return max(v[0]-length, rounding*v[0]) * (v[0] + length)
}

func (c *secondOrder) scale(s, z, diagonal, spike []float64) {
	sizeS, sizeZ := math.Sqrt(hyperbolic(s)), math.Sqrt(hyperbolic(z))
	gamma := math.Sqrt((1 + max(dense.Dot(s, z)/(sizeS*sizeZ), 1)) / 2)
	onS, onZ := 1/(2*gamma*sizeS), 1/(2*gamma*sizeZ)
	c.eta = math.Sqrt(sizeS / sizeZ)
	flat, peak := sizeZ/sizeS, math.Sqrt2/c.eta
	for k := 1; k < len(s); k++ {
		c.w[k] = onS*s[k] - onZ*z[k]
		diagonal[k], spike[k] = flat, -peak*c.w[k]
	}
	c.w[0] = math.Sqrt(1 + dense.Dot(c.w[1:], c.w[1:]))
	diagonal[0], spike[0] = -flat, peak*c.w[0]

	// This form of W·z has no cancellation.
	size, headS, headZ := math.Sqrt(sizeS*sizeZ), s[0]/sizeS, z[0]/sizeZ
	share := size / (headS + headZ + 2*gamma)
	onS, onZ = share*(gamma+headZ)/sizeS, share*(gamma+headS)/sizeZ
	for k := range s {
		c.lambda[k] = onS*s[k] + onZ*z[k]
	}
	c.lambda[0] = gamma * size
}

// rotate writes W·v if sign is 1, and W⁻¹·v if it is −1.
func (c *secondOrder) rotate(v []float64, sign float64, out []float64) {
	inner, eta := sign*dense.Dot(c.w[1:], v[1:]), c.eta
	if sign < 0 {
		eta = 1 / eta
	}
	along := sign * (v[0] + inner/(1+c.w[0]))
	out[0] = eta * (c.w[0]*v[0] + inner)
	for k := 1; k < len(v); k++ {
		out[k] = eta * (v[k] + along*c.w[k])
	}
}

func (c *secondOrder) target(_, z, ds, dz, weights []float64, mu float64, target []float64) {
	a, b, lambda := c.a[:len(z)], c.b[:len(z)], c.lambda
	c.rotate(ds, -1, a)
	c.rotate(dz, 1, b)
	head := mu*weights[0] - dense.Dot(a, b)
	for k := 1; k < len(a); k++ {
		a[k] = -a[0]*b[k] - b[0]*a[k]
	}
	// Divide (head, a[1:]) by λ in the cone's Jordan algebra.
	a[0] = (lambda[0]*head - dense.Dot(lambda[1:], a[1:])) / hyperbolic(lambda)
	for k := 1; k < len(a); k++ {
		a[k] = (a[k] - a[0]*lambda[k]) / lambda[0]
	}
	c.rotate(a, -1, target)
	dense.Axpy(-1, z, target)
}

// reach rotates v onto the cone's axis, where the answer can be read off.
func (c *secondOrder) reach(v, d []float64) float64 {
	size := math.Sqrt(hyperbolic(v))
	head := (v[0]*d[0] - dense.Dot(v[1:], d[1:])) / size
	along, squares := (head+d[0])/(v[0]+size), 0.0
	for k := 1; k < len(v); k++ {
		entry := d[k] - along*v[k]
		squares += entry * entry
	}
	return size / max(math.Sqrt(squares)-head, 0)
}
