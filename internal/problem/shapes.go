package problem

import (
	"math"
	"sort"
)

// Power returns the convex power with an exponent other than 0 and 1: |r|^p for p > 1, −r^p on r >= 0 for
// 0 < p < 1, and r^p on r > 0 for p < 0.
func Power(p float64) Curve {
	switch {
	case p == 2:
		return Curve{}
	case p > 1:
		return Curve{shape: evenPower(p)}
	}
	return Curve{shape: halfPower(p)}
}

// Exp returns the exponential.
func Exp() Curve { return Curve{shape: exponential{}} }

// NegLog returns −log r, on r > 0.
func NegLog() Curve { return Curve{shape: negLog{}} }

// Polyline returns the convex piecewise linear curve with the slopes, which rise, and a kink at each of
// the rising xs, where its values are ys. There is one slope more than kinks, and at least one kink. A first
// slope of −Inf or a last of +Inf ends the domain at that kink.
func Polyline(xs, ys, slopes []float64) Curve { return Curve{shape: &polyline{xs, ys, slopes}} }

type wholeLine struct{}

func (wholeLine) domain() (lower, upper float64) { return math.Inf(-1), math.Inf(1) }

type halfLine struct{}

func (halfLine) domain() (lower, upper float64) { return 0, math.Inf(1) }

type square struct{ wholeLine }

func (square) value(r float64) float64   { return r * r }
func (square) slope(r float64) float64   { return 2 * r }
func (square) curvature(float64) float64 { return 2 }
func (square) at(slope float64) float64  { return slope / 2 }
func (square) below(level float64) (lower, upper float64) {
	return -math.Sqrt(level), math.Sqrt(level)
}

// evenPower is |r|^p, with p > 1.
type evenPower float64

func (evenPower) domain() (lower, upper float64) { return wholeLine{}.domain() }
func (p evenPower) value(r float64) float64      { return math.Pow(math.Abs(r), float64(p)) }
func (p evenPower) slope(r float64) float64      { return math.Copysign(float64(p)*(p-1).value(r), r) }
func (p evenPower) curvature(r float64) float64  { return float64(p*(p-1)) * (p - 2).value(r) }
func (p evenPower) at(slope float64) float64 {
	return math.Copysign((1 / (p - 1)).value(slope/float64(p)), slope)
}
func (p evenPower) below(level float64) (lower, upper float64) {
	if level < 0 {
		return nowhere()
	}
	radius := (1 / p).value(level)
	return -radius, radius
}

// halfPower is the falling curve −r^p for 0 < p < 1, and r^p for p < 0.
type halfPower float64

func (halfPower) domain() (lower, upper float64) { return halfLine{}.domain() }
func (p halfPower) value(r float64) float64 {
	return math.Copysign(math.Pow(r, float64(p)), -float64(p))
}
func (p halfPower) slope(r float64) float64 {
	return -math.Abs(float64(p) * math.Pow(r, float64(p-1)))
}
func (p halfPower) curvature(r float64) float64 {
	return math.Abs(float64(p*(p-1)) * math.Pow(r, float64(p-2)))
}
func (p halfPower) at(slope float64) float64 {
	if slope >= 0 {
		return math.Inf(1)
	}
	return math.Pow(math.Abs(slope/float64(p)), float64(1/(p-1)))
}
func (p halfPower) below(level float64) (lower, upper float64) {
	switch {
	case p > 0:
		level = max(-level, 0)
	case level <= 0:
		return nowhere()
	}
	return math.Pow(level, float64(1/p)), math.Inf(1)
}

type exponential struct{ wholeLine }

func (exponential) value(r float64) float64     { return math.Exp(r) }
func (exponential) slope(r float64) float64     { return math.Exp(r) }
func (exponential) curvature(r float64) float64 { return math.Exp(r) }
func (exponential) at(slope float64) float64    { return math.Log(max(slope, 0)) }
func (exponential) below(level float64) (lower, upper float64) {
	return math.Inf(-1), math.Log(level)
}

type negLog struct{ halfLine }

func (negLog) value(r float64) float64     { return -math.Log(r) }
func (negLog) slope(r float64) float64     { return -1 / r }
func (negLog) curvature(r float64) float64 { return 1 / (r * r) }
func (negLog) at(slope float64) float64    { return 1 / max(-slope, 0) }
func (negLog) below(level float64) (lower, upper float64) {
	return math.Exp(-level), math.Inf(1)
}

// polyline has slopes[k] on the left of xs[k].
type polyline struct{ xs, ys, slopes []float64 }

func (l *polyline) domain() (lower, upper float64) {
	lower, upper = wholeLine{}.domain()
	if math.IsInf(l.slopes[0], 0) {
		lower = l.xs[0]
	}
	if last := len(l.xs) - 1; math.IsInf(l.slopes[last+1], 0) {
		upper = l.xs[last]
	}
	return lower, upper
}

// piece returns the place in slopes of the piece that holds r; of two pieces, the right one if it exists.
func (l *polyline) piece(r float64) int {
	k := sort.Search(len(l.xs), func(k int) bool { return l.xs[k] > r })
	if math.IsInf(l.slopes[k], 1) {
		k--
	}
	return k
}

func (l *polyline) value(r float64) float64 {
	k := l.piece(r)
	kink := max(k-1, 0)
	if l.slopes[k] == 0 || r == l.xs[kink] { // r or the slope may be infinite
		return l.ys[kink]
	}
	return l.ys[kink] + l.slopes[k]*(r-l.xs[kink])
}

func (l *polyline) slope(r float64) float64   { return l.slopes[l.piece(r)] }
func (l *polyline) curvature(float64) float64 { return 0 }

func (l *polyline) at(slope float64) float64 {
	switch k := sort.SearchFloat64s(l.slopes, slope); {
	case slope < l.slopes[0]:
		return math.Inf(-1)
	case k == len(l.slopes):
		return math.Inf(1)
	default:
		return l.xs[max(k-1, 0)]
	}
}

// below intersects the half-lines on which each piece, drawn out to a line, is under the level.
func (l *polyline) below(level float64) (lower, upper float64) {
	lower, upper = l.domain()
	for k, slope := range l.slopes {
		x, y := l.xs[max(k-1, 0)], l.ys[max(k-1, 0)]
		rise := level - y + roundoff*math.Abs(y)
		end, margin := x+rise/slope, roundoff*math.Abs(x)
		switch {
		case math.IsInf(slope, 0):
		case slope > 0:
			upper = min(upper, end+margin)
		case slope < 0:
			lower = max(lower, end-margin)
		case rise < 0:
			return nowhere()
		}
	}
	return lower, upper
}

func (square) formula() Formula      { return Formula{Exponent: 2} }
func (p evenPower) formula() Formula { return Formula{Exponent: float64(p)} }
func (p halfPower) formula() Formula { return Formula{Exponent: float64(p)} }
func (exponential) formula() Formula { return Formula{Kind: ExpKind} }
func (negLog) formula() Formula      { return Formula{Kind: NegLogKind} }
func (l *polyline) formula() Formula {
	return Formula{Kind: PolylineKind, Xs: l.xs, Ys: l.ys, Slopes: l.slopes}
}
