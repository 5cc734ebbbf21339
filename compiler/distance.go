package compiler

import (
	"math"
	"math/bits"

	"cpsl/internal/ast"
)

// tameSize bounds coordinates and radii, and its reciprocal radii, so that no square overflows and an
// underflow cannot decide a test.
const tameSize = 1e100

func tame(v float64) bool { return math.Abs(v) <= tameSize }

// radial is a test that a distance, which is a call, is within a radius that the inner loop does not change.
type radial struct {
	distance *ast.Call
	radius   ast.Expr
	strict   bool
}

// fused returns a kernel that does a test of distance in one pass, or else the general kernel. Both give the
// same bits.
func (b *batch) fused(test ast.Expr, general kernel) kernel {
	comparison, ok := test.(*ast.Compare)
	if !ok || len(comparison.Ops) != 1 || isEquality(comparison.Ops[0]) {
		return general
	}
	op, distance, radius := comparison.Ops[0], comparison.Operands[0], comparison.Operands[1]
	if op == ast.Greater || op == ast.GreaterEq {
		distance, radius = radius, distance
	}
	call, ok := distance.(*ast.Call)
	if inner, _ := b.loop.dependence(radius); inner || !ok {
		return general
	}
	r := radial{call, radius, op == ast.Less || op == ast.Greater}
	switch {
	case call.Func.Name == "hypot" && len(call.Args) == 2:
		return b.disc(r, general)
	case call.Func.Name == "haversine":
		return b.sphericalCap(r, general)
	}
	return general
}

// disc tests hypot(a − x, b − y) against a radius, with x and y from the inner loop. It takes no root: a rounded
// root never falls as its argument rises, so the squares can be compared with the largest number whose root passes.
func (b *batch) disc(test radial, general kernel) kernel {
	centreX, pointX := b.difference(test.distance.Args[0])
	centreY, pointY := b.difference(test.distance.Args[1])
	if pointX == nil || pointY == nil {
		return general
	}
	cx, cy, r, xs, ys := b.scalar(centreX), b.scalar(centreY), b.scalar(test.radius), b.column(pointX), b.column(pointY)
	return func(w *worker, words []uint64) {
		x, y, radius := w.scalars[cx], w.scalars[cy], w.scalars[r]
		if !xs.tame || !ys.tame || !tame(x) || !tame(y) || !tame(radius) || radius < 1/tameSize {
			general(w, words)
			return
		}
		if test.strict {
			radius = math.Nextafter(radius, 0)
		}
		withinSquares(words, xs.values[w.from:w.to], ys.values[w.from:w.to], x, y, largestSquare(radius))
	}
}

// chordMargin is 6 mm on the Earth, and a hundred thousand times what rounding does to a chord of the unit sphere.
const chordMargin = 1e-9

// onSphere returns a place's point on the unit sphere, unless its degrees are out of the usual range.
func onSphere(lat, lon float64) (point [3]float64, ok bool) {
	sinLat, cosLat := math.Sincos(lat * radians)
	sinLon, cosLon := math.Sincos(lon * radians)
	return [3]float64{cosLat * cosLon, cosLat * sinLon, sinLat}, math.Abs(lat) <= 90 && math.Abs(lon) <= 360
}

// sphericalCap tests the haversine distance from an outer place to the inner ones against a radius. The chord
// between two points takes no sine, and decides all but the pairs within chordMargin of the rim.
func (b *batch) sphericalCap(test radial, general kernel) kernel {
	args, centre, point := test.distance.Args, 0, 2
	if inner, _ := b.loop.dependence(args[0]); inner {
		centre, point = 2, 0
	}
	for k := range 2 {
		inner, outer := b.loop.dependence(args[point+k])
		if moves, _ := b.loop.dependence(args[centre+k]); moves || outer || !inner {
			return general
		}
	}
	lat, lon, r, lats, lons := b.scalar(args[centre]), b.scalar(args[centre+1]), b.scalar(test.radius), b.column(args[point]), b.column(args[point+1])
	var points [][3]float64
	usual := true
	b.afterFill = append(b.afterFill, func() {
		points = make([][3]float64, len(lats.values))
		for k := 0; k < len(points) && usual; k++ {
			points[k], usual = onSphere(lats.values[k], lons.values[k])
			b.c.step()
		}
	})
	return func(w *worker, words []uint64) {
		radius := w.scalars[r]
		from, ok := onSphere(w.scalars[lat], w.scalars[lon])
		chord := 2 * math.Sin(radius/(2*earthRadius))
		if !ok || !usual || !(radius > 0 && radius <= earthRadius) || chord <= chordMargin {
			general(w, words)
			return
		}
		inside, outside := (chord-chordMargin)*(chord-chordMargin), (chord+chordMargin)*(chord+chordMargin)
		for k := range words {
			first := w.from + 64*k
			block, word := (*[64][3]float64)(points[first:]), uint64(0)
			for band := withinBand(block, from[0], chord+chordMargin); band != 0; band &= band - 1 {
				n := bits.TrailingZeros64(band)
				dx, dy, dz := block[n][0]-from[0], block[n][1]-from[1], block[n][2]-from[2]
				squares := dx*dx + dy*dy + dz*dz
				if word |= math.Float64bits(squares-inside) >> 63 << n; (squares-inside)*(outside-squares) < 0 {
					continue
				}
				var degrees [4]float64
				degrees[centre], degrees[centre+1] = w.scalars[lat], w.scalars[lon]
				degrees[point], degrees[point+1] = lats.values[first+n], lons.values[first+n]
				if d := haversine(degrees[0], degrees[1], degrees[2], degrees[3]); d < radius || d == radius && !test.strict {
					word |= 1 << n
				}
			}
			words[k] = word
		}
	}
}

// withinBand sets a bit for each point whose first coordinate is within a width of the middle.
func withinBand(points *[64][3]float64, middle, width float64) uint64 {
	word, limit := uint64(0), width*width
	outside := func(n int) uint64 {
		d := points[n][0] - middle
		return math.Float64bits(limit-d*d) >> 63
	}
	for n := 63; n >= 3; n -= 4 {
		word = word<<4 | outside(n)<<3 | outside(n-1)<<2 | outside(n-2)<<1 | outside(n-3)
	}
	return ^word
}

// difference returns the outer and the inner operand of a difference that has one of each.
func (b *batch) difference(e ast.Expr) (centre, point ast.Expr) {
	if chain, ok := e.(*ast.Chain); ok && len(chain.Ops) == 1 && chain.Ops[0] == ast.Sub {
		for k, operand := range chain.Operands {
			inner, outer := b.loop.dependence(operand)
			if otherInner, _ := b.loop.dependence(chain.Operands[1-k]); inner && !outer && !otherInner {
				return chain.Operands[1-k], operand
			}
		}
	}
	return nil, nil
}

// largestSquare returns the largest number whose rounded root is at most a positive radius.
func largestSquare(radius float64) float64 {
	const ulps = 4 // the answer is within two of the rounded square
	square := math.Float64bits(radius*radius) + ulps
	for math.Sqrt(math.Float64frombits(square)) > radius {
		square--
	}
	return math.Float64frombits(square)
}

// withinSquares shifts the sign of limit − distance² into each word, so it has no branch to mispredict.
func withinSquares(words []uint64, xs, ys []float64, x, y, limit float64) {
	outside := func(px, py float64) uint64 {
		dx, dy := px-x, py-y
		return math.Float64bits(limit-(float64(dx*dx)+float64(dy*dy))) >> 63
	}
	for k := range words {
		xs, ys, word := (*[64]float64)(xs[64*k:]), (*[64]float64)(ys[64*k:]), uint64(0)
		for n := 63; n >= 3; n -= 4 {
			word = word*2 + outside(xs[n], ys[n])
			word = word*2 + outside(xs[n-1], ys[n-1])
			word = word*2 + outside(xs[n-2], ys[n-2])
			word = word*2 + outside(xs[n-3], ys[n-3])
		}
		words[k] = ^word
	}
}
