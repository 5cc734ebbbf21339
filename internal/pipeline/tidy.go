package pipeline

// Solvers return 0.9999999997 for 1 and 3e-12 for 0, and an interior-point method does so for every variable.
// Tidying rounds the integer variables and moves the others onto their bounds or onto whole numbers where they
// are all but there. How near is near enough depends on the model, so the certificate decides: the boldest
// clean-up that costs nothing is kept.
// Integer variables are rounded in any case.

import (
	"math"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// dustSizes are the distances to try cleaning, boldest first. They shrink with a variable whose values are all
// under 1, which may be small by its units.
var dustSizes = []float64{1e-6, 1e-8, 1e-11}

const (
	// roundingNoise is dust in any units: the arithmetic of a simplex basis leaves as much.
	roundingNoise = 1e-13
	// harmless is the violation, and the relative change of the objective, that a clean-up may cause: far
	// enough inside the tolerance that another checker's arithmetic agrees.
	harmless = solve.Tolerance / 10
)

// certified is a point with its certificate.
type certified struct {
	x                    []float64
	objective, violation float64 // minimised; relative
	worst                string  // where the violation is, if it is over the tolerance
}

func (c certified) feasible() bool { return c.violation <= solve.Tolerance }

func certify(p *problem.Problem, x []float64) (certified, error) {
	report, err := certificate.Check(p, x)
	point := certified{x: x, objective: report.Objective, violation: report.MaxViolation}
	if len(report.Violations) > 0 {
		point.worst = report.Violations[0].Name
	}
	return point, err
}

// withWholeIntegers certifies x with its integer variables rounded. That is usually the best point that the
// solver has had evaluated, whose certificate is known.
func withWholeIntegers(p *problem.Problem, x []float64, known certified) (certified, error) {
	rounded := func(col int) float64 {
		if p.Integer[col] {
			return nearestWhole(x[col])
		}
		return x[col]
	}
	same := known.x != nil
	for col := 0; same && col < len(x); col++ {
		same = known.x[col] == rounded(col)
	}
	if same {
		return known, nil
	}
	whole := make([]float64, len(x))
	for col := range whole {
		whole[col] = rounded(col)
	}
	return certify(p, whole)
}

// tidy returns a certified, cleaned copy of x. If x is within the gap of bound, so is the copy. known is any
// certified point, or the zero value.
func tidy(p *problem.Problem, x []float64, known certified, bound, gap float64) (certified, error) {
	plain, err := withWholeIntegers(p, x, known)
	if err != nil {
		return plain, err
	}
	cleaned := make([]float64, len(x))
	for _, size := range dustSizes {
		if !clean(p, plain.x, cleaned, size) {
			break
		}
		candidate, err := certify(p, cleaned)
		if err != nil {
			return plain, err
		}
		if candidate.violation <= max(plain.violation, harmless) &&
			math.Abs(candidate.objective-plain.objective) <= harmless*solve.GapScale(plain.objective) &&
			solve.Gap(candidate.objective, bound) <= max(solve.Gap(plain.objective, bound), gap) {
			return candidate, nil
		}
	}
	return plain, nil
}

// clean writes x without its dust to cleaned, and reports whether there was any.
func clean(p *problem.Problem, x, cleaned []float64, size float64) (changed bool) {
	for _, family := range p.Variables {
		largest := 0.0
		for _, value := range x[family.First : family.First+family.Len] {
			if largest = max(largest, math.Abs(value)); largest >= 1 {
				break
			}
		}
		dust := max(size*min(largest, 1), roundingNoise)
		for col := family.First; col < family.First+family.Len; col++ {
			value := x[col]
			switch {
			case p.Integer[col]:
			case value <= p.Lower[col]+dust:
				value = p.Lower[col]
			case value >= p.Upper[col]-dust:
				value = p.Upper[col]
			case math.Abs(value-nearestWhole(value)) <= dust:
				value = nearestWhole(value)
			}
			cleaned[col], changed = value, changed || value != x[col]
		}
	}
	return changed
}

// nearestWhole never returns -0, which would print with its sign.
func nearestWhole(value float64) float64 {
	if whole := math.Round(value); whole != 0 {
		return whole
	}
	return 0
}
