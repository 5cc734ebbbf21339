package reformulate

// The scale of a cone, an estimate of |v/y| at an optimum. A unit with a fixed cost f and a square w·v² is
// cheapest per unit of v at v = sqrt(f/w), and a relaxation that can choose y runs every unit there.
// Without a fixed cost the estimate is where the linear cost of v balances the square, or the share of a
// row's limit that falls to the square, or else the middle of what the rows can ask of v. Bounds clip it.
// Any positive scale is correct; a good one saves rounds of tangents.

import (
	"math"

	"cpsl/internal/problem"
)

// Scales stay in a range whose squares are coefficients that an LP solver can work with.
const (
	smallestScale = 1e-6
	largestScale  = 1e9
	// largestTrusted is the largest bound that is taken for a size, rather than for a "big M".
	largestTrusted = 1e4
)

// extent is what the rows say about the size of a cone's v where its y is 1.
type extent struct {
	binary      int32
	least, most float64 // the interval of v
	demand      float64 // the most that a row asks of |v|, with each unbounded variable taken as 1
	cappable    bool    // tighter bounds on other columns could narrow the interval
}

// estimateScales sets the scale of cones whose u has the given weight in the given row.
func estimateScales(p *problem.Problem, cones []problem.Cone, weights []float64, rows []int32) {
	squaresInRow, weightOn, linesOf := map[int32]float64{}, map[int32]float64{}, map[int32]map[int32]bool{}
	for k, cone := range cones {
		squaresInRow[rows[k]]++
		if rows[k] == problem.Objective {
			weightOn[cone.V] += weights[k]
			if linesOf[cone.Y] == nil {
				linesOf[cone.Y] = map[int32]bool{}
			}
			linesOf[cone.Y][cone.V] = true
		}
	}
	guesses := make([]float64, len(cones))
	for k, cone := range cones {
		weight, pull := weightOn[cone.V], -p.Cost[cone.V]
		switch {
		case weight > 0 && cone.Y != problem.None && p.Cost[cone.Y] > 0:
			guesses[k] = math.Sqrt(p.Cost[cone.Y] / float64(len(linesOf[cone.Y])) / weight)
		case weight > 0 && pull != 0 && declaredBounds(p).most(cone.V, pull) > 0:
			guesses[k] = math.Abs(pull) / (2 * weight)
		case rows[k] != problem.Objective && p.RowUpper[rows[k]] > 0 && !math.IsInf(p.RowUpper[rows[k]], 1):
			guesses[k] = math.Sqrt(p.RowUpper[rows[k]] / squaresInRow[rows[k]] / weights[k])
		}
	}

	holders := rowsHolding(p, cones)
	sizes := extentsOf(p, cones, holders, declaredBounds(p))
	for k, cone := range cones {
		if e := sizes.of(cone.V); guesses[k] == 0 || e.cappable || guesses[k] > e.demand {
			sizes = extentsOf(p, cones, holders, impliedBounds(p))
			break
		}
	}
	for k := range cones {
		cones[k].Scale = sizes.of(cones[k].V).clip(guesses[k])
	}
}

// clip turns a guess, or 0 for none, into a scale.
func (e *extent) clip(guess float64) float64 {
	largest, smallest := max(-e.least, e.most), max(e.least, -e.most, 0)
	if guess == 0 {
		switch {
		case e.demand > 0:
			guess = min(e.demand, largest) / 2
		case largest <= largestTrusted:
			guess = largest / 2
		default:
			guess = 1
		}
	}
	if guess = max(min(guess, largest), smallest); !(guess > 0) {
		return 1
	}
	return min(max(guess, smallestScale), largestScale)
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

// of returns the extent of a column, or nil if it is no cone's v.
func (e *extents) of(col int32) *extent {
	if at := int(col - e.first); 0 <= at && at < len(e.places) && e.places[at] > 0 {
		return &e.all[e.places[at]-1]
	}
	return nil
}

func extentsOf(p *problem.Problem, cones []problem.Cone, holders []int, b *bounds) *extents {
	first, last := cones[0].V, cones[0].V
	for _, cone := range cones {
		first, last = min(first, cone.V), max(last, cone.V)
	}
	found := &extents{first: first, places: make([]int32, last-first+1), all: make([]extent, len(cones))}
	for k, cone := range cones {
		found.places[cone.V-first], found.all[k] = int32(k+1), extent{binary: cone.Y, least: b.lower[cone.V], most: b.upper[cone.V]}
	}
	for _, row := range holders {
		cols, coefs := p.Rows.Row(row)
		for _, s := range sidesOf(p, row) {
			if !s.exists() {
				continue
			}
			asked := -s.limit
			for k, col := range cols {
				asked += nominalSize(b, col, s.sign*coefs[k])
			}
			for k, col := range cols {
				e, coef := found.of(col), s.sign*coefs[k]
				if e == nil {
					continue
				}
				if b.least(col, coef) < 0 {
					e.demand = max(e.demand, (asked-nominalSize(b, col, coef))/math.Abs(coef))
				}
				e.cappable = e.cappable || b.most(col, coef) > 0
				if len(cols) == 2 && cols[1-k] == e.binary {
					if bound := (s.limit - s.sign*coefs[1-k]) / coef; coef > 0 {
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
func nominalSize(b *bounds, col int32, coef float64) float64 {
	if most := b.most(col, coef); most <= largestTrusted*math.Abs(coef) {
		return most
	}
	return math.Abs(coef)
}
