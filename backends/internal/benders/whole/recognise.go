package whole

// A part is a generalised assignment problem if its integers are binary and its rows are of three kinds.
//
//   - A choice takes one of some binaries, or at most one. A binary in no such row is a choice of its own.
//   - A protection row, σ + ρ >= deviation·x, has the binaries of one choice. Its σ is in one other row, where the ρ
//     is too, or they both have a cost.
//   - Any other row is a resource. Beside σ and ρ it may have one continuous column, its slack, which is in no other
//     row. That has a linear cost, and may be the v of one cone whose u has only a cost.
//
// Resources with proportional weights are merged, if one has no slack.

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/whole/assignment"
	"cpsl/internal/problem"
)

const none = problem.None

// form is a part as an assignment problem, with the way back.
type form struct {
	assignment.Problem
	// exact is false if the form may miss the part's optimum, and so gives plans but no bound: if a row asks for at
	// least one binary and more might be better, a protection row is more than the deviations of options that have no
	// other in that resource, or a ρ has a cost.
	exact    bool
	part     *problem.Problem
	binaries []int32 // of each option, or none
	slacks   []term  // of each resource: the slack is coef times the column
	rhos     []term  // of each resource: its threshold is coef times the column
	protects []protect
}

type term struct {
	col  int32
	coef float64
}

// protect is a protection row, as sigma + rho >= sign·(its binaries' terms) − limit.
type protect struct {
	row         int
	sign, limit float64
	sigma, rho  term
	choice      int32
}

type recogniser struct {
	form
	option    []int32 // of each binary, or none
	rowCount  []int32 // the rows of each column
	cone      []int32 // of which a column is the v, or none
	protectOf []int32 // of a σ, or none
	isRho     []bool
	users     []int  // the binaries of each resource
	taken     []bool // by row
	explained []bool // by column
}

// recognise returns the form of a part, or nil if it has none. start is a solution of its relaxation.
func recognise(p *problem.Problem, start []float64) *form {
	nones := func() []int32 { return slices.Repeat([]int32{none}, p.NumCols()) }
	r := &recogniser{
		form: form{part: p, exact: true}, option: nones(), cone: nones(), protectOf: nones(), rowCount: make([]int32, p.NumCols()),
		isRho: make([]bool, p.NumCols()), taken: make([]bool, p.NumRows()), explained: slices.Clone(p.Integer),
	}
	for col, integer := range p.Integer {
		if integer && (p.Lower[col] != 0 || p.Upper[col] != 1) {
			return nil
		}
	}
	for _, col := range p.Rows.Index {
		r.rowCount[col]++
	}
	for k, c := range p.Cones {
		if c.Y != none || r.cone[c.V] != none || p.Integer[c.V] || p.Integer[c.U] || r.rowCount[c.U] > 0 || p.Cost[c.U] <= 0 ||
			!math.IsInf(p.Upper[c.U], 1) || p.Lower[c.U] > c.Curve.Least(p.Lower[c.V], p.Upper[c.V]) {
			return nil
		}
		r.cone[c.V], r.explained[c.U] = int32(k), true
	}
	if slices.ContainsFunc(p.Cones, func(c problem.Cone) bool { return r.cone[c.U] != none }) {
		return nil
	}
	if r.findChoices(start); r.Choices() == 0 {
		return nil
	}
	r.findProtections()
	if !r.findResources() || slices.Contains(r.explained, false) {
		return nil
	}
	return &r.form
}

// findChoices takes first the rows that need a binary, and then those that allow one.
func (r *recogniser) findChoices(start []float64) {
	p := r.part
	r.First = []int32{0}
	add := func(cols []int32, needed bool) {
		choice, rest := int32(r.Choices()), 1.0
		for _, col := range cols {
			r.option[col], r.binaries, rest = int32(len(r.Options)), append(r.binaries, col), rest-start[col]
			r.Options = append(r.Options, assignment.Option{Choice: choice, Cost: p.Cost[col], Share: start[col]})
		}
		if !needed {
			r.Options, r.binaries = append(r.Options, assignment.Option{Choice: choice, Share: max(rest, 0)}), append(r.binaries, none)
		}
		r.First = append(r.First, int32(len(r.Options)))
	}
	for _, needed := range []bool{true, false} {
		for row := range p.NumRows() {
			cols, coefs := p.Rows.Row(row)
			if len(cols) == 0 || slices.ContainsFunc(cols, func(col int32) bool { return !p.Integer[col] || r.option[col] != none }) ||
				slices.Min(coefs) != slices.Max(coefs) {
				continue
			}
			lower, upper := p.RowLower[row]/coefs[0], p.RowUpper[row]/coefs[0]
			lower, upper = math.Ceil(min(lower, upper)-clearMiss), math.Floor(max(lower, upper)+clearMiss)
			if needed && lower == 1 && upper >= 1 || !needed && lower <= 0 && upper == 1 {
				add(cols, needed)
				r.taken[row] = true
				r.exact = r.exact && (upper == 1 || !slices.ContainsFunc(cols, func(col int32) bool { return p.Cost[col] < 0 }))
			}
		}
	}
	for col, integer := range p.Integer {
		if integer && r.option[col] == none {
			add([]int32{int32(col)}, false)
		}
	}
}

func (r *recogniser) findProtections() {
	p := r.part
	for row, taken := range r.taken {
		pr := protect{row: row, sign: 1, limit: p.RowUpper[row], choice: none}
		if math.IsInf(pr.limit, 1) {
			pr.sign, pr.limit = -1, -p.RowLower[row]
		} else if !math.IsInf(p.RowLower[row], -1) {
			continue
		}
		if !taken && r.isProtection(&pr) {
			r.taken[row], r.protectOf[pr.sigma.col], r.isRho[pr.rho.col] = true, int32(len(r.protects)), true
			r.protects = append(r.protects, pr)
		}
	}
}

// isProtection reports whether a row with one side is one, and fills in its terms.
func (r *recogniser) isProtection(pr *protect) bool {
	p, helpers := r.part, make([]term, 0, 2)
	cols, coefs := p.Rows.Row(pr.row)
	for k, col := range cols {
		if !p.Integer[col] {
			if len(helpers) == 2 || pr.sign*coefs[k] > 0 || r.cone[col] != none || r.protectOf[col] != none {
				return false
			}
			helpers = append(helpers, term{col, -pr.sign * coefs[k]})
		} else if choice := r.Options[r.option[col]].Choice; pr.choice == none {
			pr.choice = choice
		} else if choice != pr.choice {
			return false
		}
	}
	if len(helpers) < 2 {
		return false
	}
	isSigma := func(col int32) bool {
		return !r.isRho[col] && p.Lower[col] == 0 && (r.rowCount[col] == 2 && p.Cost[col] == 0 || r.rowCount[col] == 1 && p.Cost[col] > 0)
	}
	if pr.rho, pr.sigma = helpers[0], helpers[1]; !isSigma(pr.sigma.col) {
		pr.rho, pr.sigma = pr.sigma, pr.rho
	}
	return isSigma(pr.sigma.col)
}

// row is a resource in the making.
type row struct {
	cols         []int32
	coefs        []float64
	lower, upper float64
}

// findResources reports whether all the other rows are resources.
func (r *recogniser) findResources() bool {
	p := r.part
	var rows []row
	for i, taken := range r.taken {
		if cols, coefs := p.Rows.Row(i); !taken {
			rows = append(rows, r.oriented(row{cols: cols, coefs: coefs, lower: p.RowLower[i], upper: p.RowUpper[i]}))
		}
	}
	// Rows with a slack come first, so that the others can be merged into them.
	for _, plain := range []bool{false, true} {
		for _, row := range rows {
			isPlain := !slices.ContainsFunc(row.cols, func(col int32) bool { return !p.Integer[col] })
			if isPlain != plain || plain && r.merge(row) {
				continue
			}
			if !r.addResource(row, assignment.Slack{}) {
				return false
			}
		}
	}
	// A protection in the objective is a resource whose load costs what it is.
	priced := map[int32]int{}
	rows = nil
	for _, pr := range r.protects {
		if r.explained[pr.sigma.col] {
			continue
		}
		k, known := priced[pr.rho.col]
		if !known {
			k, priced[pr.rho.col] = len(rows), len(rows)
			rows = append(rows, row{cols: []int32{pr.rho.col}, coefs: []float64{p.Cost[pr.rho.col]}, lower: math.Inf(-1)})
		}
		rows[k].cols, rows[k].coefs = append(rows[k].cols, pr.sigma.col), append(rows[k].coefs, p.Cost[pr.sigma.col])
	}
	return !slices.ContainsFunc(rows, func(row row) bool { return !r.addResource(row, assignment.Slack{Upper: math.Inf(1), Price: 1}) })
}

// oriented gives a row the sign at which its protection, or else most of its weight, is positive.
func (r *recogniser) oriented(row row) row {
	weight, protection := 0.0, 0.0
	for k, col := range row.cols {
		if r.part.Integer[col] {
			weight += row.coefs[k]
		} else if r.isRho[col] {
			protection += row.coefs[k]
		}
	}
	if protection < 0 || protection == 0 && weight < 0 {
		row.coefs, row.lower, row.upper = slices.Clone(row.coefs), -row.upper, -row.lower
		for k := range row.coefs {
			row.coefs[k] = -row.coefs[k]
		}
	}
	return row
}

// merge turns a row of binaries into limits on a resource with proportional weights, if there is one.
func (r *recogniser) merge(row row) bool {
	if len(row.cols) == 0 {
		return false
	}
	for _, first := range r.Options[r.option[row.cols[0]]].Uses {
		resource, ratio, users := &r.Resources[first.Resource], first.Weight/row.coefs[0], 0
		for k, col := range row.cols {
			if !slices.ContainsFunc(r.Options[r.option[col]].Uses, func(u assignment.Use) bool {
				return u.Resource == first.Resource && math.Abs(u.Weight-ratio*row.coefs[k]) <= roundingError/100*math.Abs(u.Weight)
			}) {
				break
			}
			users++
		}
		if users == len(row.cols) && users == r.users[first.Resource] && ratio > 0 && resource.Protection == nil {
			lower, upper := ratio*row.lower, ratio*row.upper
			resource.Least = max(resource.Least, lower-roundingError*math.Abs(lower))
			resource.Most = min(resource.Most, upper+roundingError*math.Abs(upper))
			return true
		}
	}
	return false
}

// use returns what an option puts on the resource that is being added.
func (r *recogniser) use(option int32) *assignment.Use {
	o, resource := &r.Options[option], int32(len(r.Resources))
	if len(o.Uses) == 0 || o.Uses[len(o.Uses)-1].Resource != resource {
		o.Uses = append(o.Uses, assignment.Use{Resource: resource})
	}
	return &o.Uses[len(o.Uses)-1]
}

func (r *recogniser) addResource(row row, slack assignment.Slack) bool {
	p, z, rho, users := r.part, term{col: none}, term{col: none}, 0
	var sigmas []term
	for k, col := range row.cols {
		switch coef := row.coefs[k]; {
		case p.Integer[col]:
			r.use(r.option[col]).Weight, users = coef, users+1
			continue
		case r.explained[col]:
			return false
		case r.protectOf[col] != none:
			sigmas = append(sigmas, term{col, coef})
		case r.isRho[col] && rho.col == none:
			rho = term{col, coef}
		case z.col == none && r.rowCount[col] == 1:
			z = term{col, -coef}
			low, high := z.coef*p.Lower[col], z.coef*p.Upper[col]
			slack = assignment.Slack{Lower: min(low, high), Upper: max(low, high), Price: p.Cost[col] / z.coef}
			if r.cone[col] != none {
				c := p.Cones[r.cone[col]]
				slack.Scale, slack.Curve = p.Cost[c.U], c.Curve.Along(0, 1/z.coef)
			}
		default:
			return false
		}
		r.explained[col] = true
	}
	resource := assignment.NewResource(row.lower, row.upper, roundingError, slack)
	if math.IsInf(resource.SlackAt(0), 0) {
		return false
	}
	if rho.col != none || sigmas != nil {
		if resource.Protection = r.protection(&rho, sigmas); resource.Protection == nil || !math.IsInf(row.lower, -1) {
			return false
		}
	}
	r.Resources, r.slacks, r.rhos, r.users = append(r.Resources, resource), append(r.slacks, z), append(r.rhos, rho), append(r.users, users)
	return true
}

// protection gives the options their deviations, in the unit of the resource that is being added. It takes the terms
// of that row, and changes the coefficient of ρ to that of form.rhos.
func (r *recogniser) protection(rho *term, sigmas []term) *assignment.Protection {
	p, unit := r.part, 0.0
	var steady []float64
	for _, sigma := range sigmas {
		pr := r.protects[r.protectOf[sigma.col]]
		factor := sigma.coef / pr.sigma.coef
		if unit == 0 {
			unit = factor * pr.rho.coef
		}
		if pr.rho.col != rho.col || factor <= 0 || math.Abs(factor*pr.rho.coef-unit) > clearMiss*unit {
			return nil
		}
		if pr.choice == none {
			steady = append(steady, -factor*pr.limit)
			continue
		}
		if pr.limit != 0 {
			for o := r.First[pr.choice]; o < r.First[pr.choice+1]; o++ {
				r.use(o).Deviation -= factor * pr.limit
			}
		}
		cols, coefs := p.Rows.Row(pr.row)
		for k, col := range cols {
			if p.Integer[col] {
				use := r.use(r.option[col])
				r.exact = r.exact && use.Deviation == 0 && pr.limit == 0 && pr.sign*coefs[k] > 0
				use.Deviation += factor * pr.sign * coefs[k]
			}
		}
	}
	if unit == 0 || rho.coef < 0 || p.Lower[rho.col] < 0 {
		return nil
	}
	budget := rho.coef / unit
	r.exact = r.exact && p.Cost[rho.col] == 0
	rho.coef = unit
	return &assignment.Protection{Budget: budget, Lower: unit * p.Lower[rho.col], Upper: unit * p.Upper[rho.col], Steady: steady}
}

// solution returns the part's columns under a plan, with each cone's u at its lower bound.
func (f *form) solution(plan []int32) []float64 {
	p, x := f.part, make([]float64, f.part.NumCols())
	for _, c := range p.Cones {
		x[c.U] = p.Lower[c.U]
	}
	for _, o := range plan {
		if col := f.binaries[o]; col != none {
			x[col] = 1
		}
	}
	loads, thresholds := f.Loads(plan)
	for i, load := range loads {
		if z := f.slacks[i]; z.col != none {
			x[z.col] = min(max(f.Resources[i].SlackAt(load)/z.coef, p.Lower[z.col]), p.Upper[z.col]) + 0
		}
		if rho := f.rhos[i]; rho.col != none {
			x[rho.col] = thresholds[i] / rho.coef
		}
	}
	for _, pr := range f.protects {
		x[pr.sigma.col] = max((pr.sign*p.Rows.Dot(pr.row, x)-pr.limit)/pr.sigma.coef, 0)
	}
	return x
}
