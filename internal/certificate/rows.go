package certificate

import (
	"math"
	"slices"
	"sort"

	"cpsl/internal/problem"
)

const (
	// solverNoise is the error in a continuous variable that never counts as a violation: twice the
	// tightest tolerance to which an LP solver is run.
	solverNoise = 2e-9
	// roundoff is the relative error forgiven in a sum of exact terms: about a thousand roundings.
	roundoff = 1e-13
	// negligible is a relative violation that is not worth an LP to rule out.
	negligible = Tolerance / 1000
)

// evaluator evaluates rows, in rising order from the last seek. It keeps the first error.
type evaluator struct {
	p   *problem.Problem
	x   []float64
	err error

	report Report // of the rows so far

	convex    []problem.ConvexTerm   // those of the current row and later ones
	uncertain []problem.UncertainRow // likewise

	sizes     []float64
	relations map[int]*relations // by declaration

	// While ignoreFacets is set, worst cases are taken over the sets without their facets, which needs no LP.
	// metFacets says that there were some to ignore.
	ignoreFacets, metFacets bool
}

func (e *evaluator) close() {
	for _, r := range e.relations {
		r.lp.close()
		r.loaded = nil
	}
}

func (e *evaluator) seek(row int) {
	p := e.p
	e.convex = p.Convex[sort.Search(len(p.Convex), func(k int) bool { return int(p.Convex[k].Row) >= row }):]
	e.uncertain = p.UncertainRows[sort.Search(len(p.UncertainRows), func(k int) bool { return int(p.UncertainRows[k].Row) >= row }):]
	// A cold start makes a stretch's result independent of which thread had which stretch before.
	e.close()
}

func (e *evaluator) objective() Activity {
	e.seek(problem.Objective)
	// The sum is compensated, since a penalty such as 1e12·(1 − y) leaves two terms that cancel.
	linear, lost := e.p.Offset, 0.0
	for col, cost := range e.p.Cost {
		if term := float64(cost * e.x[col]); term != 0 {
			total := linear + term
			part := total - linear
			linear, lost = total, lost+(linear-(total-part))+(term-part)
		}
	}
	if isFinite(lost) {
		linear += lost
	}
	activity, _ := e.activity(problem.Objective, linear, false, true)
	return activity
}

// activity adds a row's convex terms and the worst cases that are asked for to its linear part. It also returns
// the size of what it added.
func (e *evaluator) activity(row int, linear float64, low, high bool) (Activity, float64) {
	curved, curvedSize := 0.0, 0.0
	for ; len(e.convex) > 0 && int(e.convex[0].Row) == row; e.convex = e.convex[1:] {
		term := &e.convex[0]
		value := term.Weight * term.Curve.Value(termArgument(term, e.x, &e.report))
		curved, curvedSize = curved+value, curvedSize+math.Abs(value)
	}
	down, up := 0.0, 0.0
	if len(e.uncertain) > 0 && int(e.uncertain[0].Row) == row {
		down, up = e.deviations(&e.uncertain[0], low, high)
		e.uncertain = e.uncertain[1:]
	}
	nominal := linear + curved
	return Activity{nominal, nominal - down, nominal + up}, max(curvedSize, math.Abs(down), math.Abs(up))
}

func (e *evaluator) checkRows(from, to int) {
	p, report := e.p, &e.report
	e.seek(from)
	for row := from; row < to; row++ {
		lower, upper := p.RowLower[row], p.RowUpper[row]
		low, added := p.Rows.Dot(row, e.x), 0.0
		high := low
		if len(e.convex) > 0 && int(e.convex[0].Row) == row || len(e.uncertain) > 0 && int(e.uncertain[0].Row) == row {
			var activity Activity
			activity, added = e.activityAgainst(row, low, lower, upper)
			low, high = activity.Low, activity.High
		}
		// Both tests are written to fail on NaN.
		if !(high <= upper) && !math.IsInf(upper, 1) {
			report.note(Constraint, row, high, upper, e.size(row, upper, added, 1))
		}
		if !(low >= lower) && !math.IsInf(lower, -1) {
			report.note(Constraint, row, low, lower, e.size(row, lower, added, -1))
		}
	}
}

// activityAgainst is activity for a row that has only to be within its bounds. One that is so without the facets
// of its sets needs no closer look.
func (e *evaluator) activityAgainst(row int, linear, lower, upper float64) (Activity, float64) {
	convex, uncertain, report := e.convex, e.uncertain, e.report
	report.Violations = slices.Clone(report.Violations)
	e.ignoreFacets, e.metFacets = true, false
	activity, added := e.activity(row, linear, isFinite(lower), isFinite(upper))
	e.ignoreFacets = false
	holds := func(excess, bound, sign float64) bool {
		return excess <= 0 || excess <= negligible*e.size(row, bound, 0, sign)
	}
	if !e.metFacets || holds(activity.High-upper, upper, 1) && holds(lower-activity.Low, lower, -1) {
		return activity, added
	}
	e.convex, e.uncertain, e.report = convex, uncertain, report
	return e.activity(row, linear, isFinite(lower), isFinite(upper))
}

// size returns the size of a row at a bound, as the package comment defines it. sign is 1 for an upper bound
// and −1 for a lower one.
func (e *evaluator) size(row int, bound, added, sign float64) float64 {
	var largestTerm, largestCoef, noise, largestExactCoef float64
	exactSum := math.Abs(bound)
	cols, coefs := e.p.Rows.Row(row)
	for k, col := range cols {
		coef, term := math.Abs(coefs[k]), coefs[k]*e.x[col]
		if e.p.Integer[col] {
			bound -= term
			exactSum, largestExactCoef = exactSum+math.Abs(term), max(largestExactCoef, coef)
		} else {
			largestTerm, largestCoef = max(largestTerm, math.Abs(term)), max(largestCoef, coef)
			noise += min(max(sign*term, 0), solverNoise*coef)
		}
	}
	unit := e.largestHiddenCoef(row, largestCoef)
	if unit == 0 {
		unit = largestExactCoef
	}
	if unit == 0 {
		unit = 1
	}
	return max(math.Abs(bound), largestTerm, added, min(unit, 1), (noise+roundoff*exactSum)/Tolerance)
}

// largestHiddenCoef extends the largest continuous coefficient of a row to the convex terms and deviations
// that activity has just passed.
func (e *evaluator) largestHiddenCoef(row int, largest float64) float64 {
	p := e.p
	for k := len(p.Convex) - len(e.convex) - 1; k >= 0 && int(p.Convex[k].Row) == row; k-- {
		term := &p.Convex[k]
		slope := term.Curve.Slope(termArgument(term, e.x, &Report{}))
		for _, coef := range term.Coefs {
			largest = max(largest, math.Abs(term.Weight*slope*coef))
		}
	}
	if k := len(p.UncertainRows) - len(e.uncertain) - 1; k >= 0 && int(p.UncertainRows[k].Row) == row {
		for _, t := range p.UncertainRows[k].Terms {
			if t.Col != problem.None && !p.Integer[t.Col] {
				largest = max(largest, math.Abs(t.Coef))
			}
		}
	}
	return largest
}

// deviations returns how far a row can fall and rise. A direction that is not asked for may be left at 0.
func (e *evaluator) deviations(row *problem.UncertainRow, low, high bool) (down, up float64) {
	if row.Budget == 0 {
		return 0, 0
	}
	rest := row.Terms
	for k := range e.p.Uncertainties {
		u := &e.p.Uncertainties[k]
		count := sort.Search(len(rest), func(i int) bool { return int(rest[i].Entry) >= u.First+u.Len })
		terms := rest[:count]
		if rest = rest[count:]; count == 0 {
			continue
		}
		set := region{box: u.Box, budget: u.Budget, radius: u.Radius}
		if !math.IsNaN(row.Budget) {
			set.budget = row.Budget
		}
		if u.Facets.Len() == 0 || e.ignoreFacets {
			e.metFacets = e.metFacets || u.Facets.Len() > 0
			worst := e.symmetricWorst(set, terms)
			down, up = down+worst, up+worst
			continue
		}
		if low {
			down += e.polyhedralWorst(k, set, terms, -1)
		}
		if high {
			up += e.polyhedralWorst(k, set, terms, 1)
		}
	}
	return down, up
}

func (e *evaluator) value(t problem.Term) float64 {
	if t.Col == problem.None {
		return t.Coef
	}
	return t.Coef * e.x[t.Col]
}

func (e *evaluator) symmetricWorst(set region, terms []problem.Term) float64 {
	sizes, sum := e.sizes[:0], 0.0
	for k, t := range terms {
		sum += e.value(t)
		if k+1 < len(terms) && terms[k+1].Entry == t.Entry {
			continue
		}
		if !isFinite(sum) {
			return math.NaN()
		}
		if sum != 0 {
			sizes = append(sizes, math.Abs(sum))
		}
		sum = 0
	}
	e.sizes = sizes
	return set.worst(sizes)
}

func (e *evaluator) polyhedralWorst(declaration int, set region, terms []problem.Term, sign float64) float64 {
	if e.err != nil {
		return 0
	}
	u := &e.p.Uncertainties[declaration]
	if e.relations[declaration] == nil {
		if e.relations == nil {
			e.relations = map[int]*relations{}
		}
		e.relations[declaration] = newRelations(u)
	}
	r := e.relations[declaration]
	if e.err = r.focus(set, terms); e.err != nil {
		return 0
	}
	direction := make([]float64, r.lp.set.Len)
	for _, t := range terms {
		direction[r.place[int(t.Entry)-u.First]] += sign * e.value(t)
	}
	largest := 0.0
	for _, value := range direction {
		largest = max(largest, math.Abs(value))
	}
	if largest == 0 {
		return 0
	}
	if !isFinite(largest) {
		return math.NaN()
	}
	for k := range direction {
		direction[k] /= largest
	}
	var worst float64
	worst, e.err = r.lp.worst(set, direction)
	return largest * worst
}
