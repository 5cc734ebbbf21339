package lift

// The scale of a cone, an estimate of |v/y| at an optimum. A unit with a fixed cost f and a term w·g(v) is
// cheapest per unit of v where (f + w·g(v))/v is least, and a relaxation that can choose y runs every unit there.
// Without a fixed cost the estimate is where the linear cost of v balances the term, or where the term reaches its
// share of a row's limit, or else the middle of what the rows can ask of v. Bounds clip it.
// Any positive scale is correct; a good one saves rounds of tangents.

import (
	"math"

	"cpsl/internal/problem"
	"cpsl/reformulate/internal/bounds"
	"cpsl/reformulate/internal/build"
)

// extent is what the rows say about the size of a cone's v where its y is 1.
type extent struct {
	binary      int32
	least, most float64 // the interval of v
	demand      float64 // the most that a row asks of |v|, with each unbounded variable taken as 1
	cappable    bool    // tighter bounds on other columns could narrow the interval
}

// estimateScales sets the scales of cones.
func estimateScales(p *problem.Problem, cones []problem.Cone, uses []use) {
	holders := rowsHolding(p, cones)
	sizes := extentsOf(p, cones, holders, bounds.Declared(p))
	guesses := guessScales(p, cones, uses, sizes)
	for k, cone := range cones {
		if e := sizes.of(cone.V); guesses[k] == 0 || e.cappable || guesses[k] > e.demand {
			sizes = extentsOf(p, cones, holders, bounds.Implied(p))
			break
		}
	}
	for k := range cones {
		cone, e := &cones[k], sizes.of(cones[k].V)
		side := sideOf(p, cone.V)
		if cone.Scale = e.clip(guesses[k]); guesses[k] == 0 {
			cone.Scale = e.clip(cone.Curve.Moderate(cone.Scale, side))
		}
		cone.Scale = min(max(math.Abs(cone.Inside(side*cone.Scale)), build.SmallestScale), build.LargestScale)
	}
}

// sideOf returns the sign that a column usually has.
func sideOf(p *problem.Problem, col int32) float64 {
	if p.Upper[col] > 0 {
		return 1
	}
	return -1
}

// guessScales returns the estimate that the costs or a row's limit give for each cone, or 0.
func guessScales(p *problem.Problem, cones []problem.Cone, uses []use, sizes *extents) []float64 {
	// The terms of the objective that have one v and one curve act as one, and a fixed cost is shared by its v's.
	termsInRow, sharers, weights := map[int32]float64{}, map[int32]float64{}, make([]float64, len(cones))
	leader := func(k int) int {
		if last := sizes.placeOf(cones[k].V); cones[last].Curve == cones[k].Curve {
			return last
		}
		return k
	}
	counted := make([]bool, len(cones))
	for k, cone := range cones {
		if uses[k].row != problem.Objective {
			termsInRow[uses[k].row]++
			continue
		}
		weights[leader(k)] += uses[k].weight
		if place := sizes.placeOf(cone.V); !counted[place] {
			counted[place] = true
			sharers[cone.Y]++
		}
	}
	guesses := make([]float64, len(cones))
	for k, cone := range cones {
		weight, side, row := weights[leader(k)], sideOf(p, cone.V), uses[k].row
		if weight > 0 && cone.Y != problem.None && p.Cost[cone.Y] > 0 {
			guesses[k] = cone.Curve.CheapestRatio(p.Cost[cone.Y]/max(sharers[cone.Y], 1)/weight, side)
		}
		if guesses[k] == 0 && weight > 0 {
			if balance := cone.Curve.At(-p.Cost[cone.V] / weight); !math.IsInf(balance, 0) && balance != 0 && bounds.Declared(p).Most(cone.V, balance) > 0 {
				guesses[k] = math.Abs(balance)
			}
		}
		if guesses[k] == 0 && row != problem.Objective && !math.IsInf(p.RowUpper[row], 1) {
			guesses[k] = cone.Curve.Reaching(p.RowUpper[row]/termsInRow[row]/uses[k].weight, side)
		}
	}
	return guesses
}

// leastWeight is the coefficient under which a change of unit takes no u, since solvers drop tiny ones. It matters
// where a falling curve is flat at its estimated scale.
const leastWeight = 1e-6

// normalise changes the unit of each u that is not in a second-order cone, so that around the scale it is about as
// large as v, or as 1 if v is smaller. A queue 1/(K − v) would otherwise sink under a solver's tolerances.
func normalise(p *problem.Problem, cones []problem.Cone, uses []use) {
	factors, rows := map[int32]float64{}, map[int32]bool{}
	for k := range cones {
		cone := &cones[k]
		if formOf(cone.Curve) == secondOrder {
			continue
		}
		wanted := max(cone.Scale, 1) / (cone.Steepness() * cone.Scale)
		wanted = min(wanted, max(uses[k].weight/leastWeight, 1))
		curve, factor := cone.Curve.Magnified(wanted)
		if formOf(curve) == secondOrder || !(0 < factor && factor <= math.MaxFloat64) {
			continue
		}
		cone.Curve = curve
		p.Cost[cone.U] /= factor
		if p.Lower[cone.U] <= p.Upper[cone.U] {
			p.Lower[cone.U] *= factor
		}
		if uses[k].row != problem.Objective {
			factors[cone.U], rows[uses[k].row] = factor, true
		}
	}
	for row := range rows {
		cols, coefs := p.Rows.Row(int(row))
		for k, col := range cols {
			if factor, found := factors[col]; found {
				coefs[k] /= factor
			}
		}
	}
}

// clip turns a guess, or 0 for none, into a scale.
func (e *extent) clip(guess float64) float64 {
	largest, smallest := max(-e.least, e.most), max(e.least, -e.most, 0)
	if guess == 0 {
		switch {
		case e.demand > 0:
			guess = min(e.demand, largest) / 2
		case largest <= build.LargestTrusted:
			guess = largest / 2
		default:
			guess = 1
		}
	}
	if guess = max(min(guess, largest), smallest); !(guess > 0) {
		return 1
	}
	return min(max(guess, build.SmallestScale), build.LargestScale)
}

// rowsHolding returns the rows that hold the v of a cone.
func rowsHolding(p *problem.Problem, cones []problem.Cone) []int {
	isV := make([]bool, p.NumCols())
	for _, cone := range cones {
		isV[cone.V] = true
	}
	var rows []int
	for at, row := 0, 0; at < len(p.Rows.Index); at++ {
		if isV[p.Rows.Index[at]] {
			for p.Rows.Start[row+1] <= at {
				row++
			}
			rows, at = append(rows, row), p.Rows.Start[row+1]-1
		}
	}
	return rows
}

// extents holds an extent for the v of each cone.
type extents struct {
	first  int32
	places []int32 // by column, from first: 1 + the place in all, or 0
	all    []extent
}

// placeOf returns the last cone that has the column as its v.
func (e *extents) placeOf(col int32) int { return int(e.places[col-e.first]) - 1 }

// of returns the extent of a column, or nil if it is no cone's v.
func (e *extents) of(col int32) *extent {
	if at := int(col - e.first); 0 <= at && at < len(e.places) && e.places[at] > 0 {
		return &e.all[e.places[at]-1]
	}
	return nil
}

func extentsOf(p *problem.Problem, cones []problem.Cone, holders []int, b *bounds.Bounds) *extents {
	first, last := cones[0].V, cones[0].V
	for _, cone := range cones {
		first, last = min(first, cone.V), max(last, cone.V)
	}
	found := &extents{first: first, places: make([]int32, last-first+1), all: make([]extent, len(cones))}
	for k, cone := range cones {
		found.places[cone.V-first], found.all[k] = int32(k+1), extent{binary: cone.Y, least: b.Lower[cone.V], most: b.Upper[cone.V]}
	}
	for _, row := range holders {
		cols, coefs := p.Rows.Row(row)
		for _, s := range bounds.SidesOf(p, row) {
			if !s.Exists() {
				continue
			}
			asked := -s.Limit
			for k, col := range cols {
				asked += nominalSize(b, col, s.Sign*coefs[k])
			}
			for k, col := range cols {
				e, coef := found.of(col), s.Sign*coefs[k]
				if e == nil {
					continue
				}
				if b.Least(col, coef) < 0 {
					e.demand = max(e.demand, (asked-nominalSize(b, col, coef))/math.Abs(coef))
				}
				e.cappable = e.cappable || b.Most(col, coef) > 0
				if len(cols) == 2 && cols[1-k] == e.binary {
					if bound := (s.Limit - s.Sign*coefs[1-k]) / coef; coef > 0 {
						e.most = min(e.most, bound)
					} else {
						e.least = max(e.least, bound)
					}
				}
			}
		}
	}
	return found
}

// nominalSize returns the largest value of a term, with a variable that has no telling bound taken as 1.
func nominalSize(b *bounds.Bounds, col int32, coef float64) float64 {
	if most := b.Most(col, coef); most <= build.LargestTrusted*math.Abs(coef) {
		return most
	}
	return math.Abs(coef)
}
