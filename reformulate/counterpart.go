package reformulate

// The robust counterpart. One side of a row reads n(x) + Σ z[k]·g[k](x) <= 0 for all z in the set, where
// g[k] gathers the terms that hold entry k. By duality the worst case over the intersection of a box, a
// budget Γ, a ball of radius R and facets L <= F·z <= U is the least value of
//
//	Σσ[k] + Γ·ρ + R·‖w‖ + U·λ − L·μ   with   σ[k] + ρ + w[k] >= |g[k] − (Fᵀ(λ − μ))[k]|,
//
// all of them 0 or more. A set that is absent or redundant drops its variables. With a box and a budget
// this is the counterpart of Bertsimas and Sim. protect.go writes it for one row.
//
// The rows are cut into chunks, and each chunk is written twice: once to count, and once into arrays of
// exactly the counted size. Chunks are independent both times, and the result does not depend on how
// they are spread over threads.

import (
	"cmp"
	"maps"
	"slices"

	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

// Protection says what Counterpart derived for one side of a constraint, or for the objective, against
// one uncertain declaration.
type Protection struct {
	Owner       string // the name of the constraint or the objective
	Uncertainty int    // an index into the input's Uncertainties
	// SecondSide marks the lower side of a range, which moves to the derived family Copy.
	SecondSide bool
	Copy       string
	Prefix     string // what the names of the derived families start with
	Tally

	// The derived families; one that was not needed has no name and no members.
	Rho, Sigma, Norm, Part, Square, UpperPrice, LowerPrice problem.Family // columns
	Protect, Opposite, NormRow                             problem.Family // rows
}

// Tally counts the rows of a Protection by their treatment, and its entries by the proven sign of g[k],
// with the row written as "small side − large side <= 0" and the objective as minimised.
type Tally struct {
	Nominal  int // nothing can deviate
	Constant int // no variable has an uncertain coefficient, so the worst case is a number
	Full     int // all entries can deviate at once
	Dual     int // the others

	Positive, Negative, EitherSign int
}

func (t *Tally) add(other Tally) {
	t.Nominal += other.Nominal
	t.Constant += other.Constant
	t.Full += other.Full
	t.Dual += other.Dual
	t.Positive += other.Positive
	t.Negative += other.Negative
	t.EitherSign += other.EitherSign
}

// Counterpart returns a problem without deviations whose feasible points and objective, in the input's
// columns, are those of the worst case. The error is a *diag.Diagnostic if an uncertainty set is empty.
func Counterpart(p *problem.Problem) (*problem.Problem, []Protection, error) {
	polyhedra, err := analysePolyhedra(p)
	if err != nil {
		return nil, nil, err
	}
	out := *p
	out.Uncertainties, out.UncertainRows = nil, nil
	if len(p.UncertainRows) == 0 {
		return &out, nil, nil
	}
	c := &counterpart{in: p, out: &out, bounds: declaredBounds(p).withReach(), polyhedra: polyhedra, chunks: cutIntoChunks(p)}
	c.writeChunks(false)
	if c.hasOpenSigns() {
		c.bounds = impliedBounds(p).withReach()
		c.writeChunks(false)
	}
	protections := c.layOut()
	c.writeChunks(true)
	return &out, protections, nil
}

type counterpart struct {
	in, out   *problem.Problem
	bounds    *bounds
	polyhedra []*polyhedron // by declaration; nil without facets
	chunks    []*chunk
	numbers   []int32 // the atoms that number facets
}

// kind is a family that a protection may need.
type kind int

const (
	rhoCol kind = iota
	sigmaCol
	normCol
	partCol
	squareCol
	upperPriceCol
	lowerPriceCol
	protectRow
	oppositeRow
	normRow
	numKinds
)

var kindNames = [numKinds]string{"rho", "sigma", "norm", "w", "u", "lambda", "mu", "protect", "opposite", "ball"}

// stream is the stretch of a family that one chunk writes. While counting, next and nonzero start at 0.
type stream struct {
	next, nonzero int
	first         int            // the family's first index
	axes          []problem.Axis // nil while counting, and if another stream writes them
}

// groupKey tells the protections of one constraint apart.
type groupKey struct {
	secondSide  bool
	uncertainty int
}

// group is one chunk's share of a Protection.
type group struct {
	streams  [numKinds]stream
	nextCone int
	tally    Tally
}

// chunk is a stretch of the rows of one constraint, or the objective.
type chunk struct {
	owner       *problem.Family
	from, to    int
	uncertain   []problem.UncertainRow
	own, copies stream // the rows themselves, and the lower sides of ranges
	groups      map[groupKey]*group
}

// chunkWork is the number of nonzeros in a chunk: enough to dwarf the cost of handing it to a thread.
const chunkWork = 1 << 14

func cutIntoChunks(p *problem.Problem) []*chunk {
	var chunks []*chunk
	rest := p.UncertainRows
	add := func(owner *problem.Family, from, to int) {
		count, _ := slices.BinarySearchFunc(rest, to, func(u problem.UncertainRow, row int) int { return int(u.Row) - row })
		chunks = append(chunks, &chunk{owner: owner, from: from, to: to, uncertain: rest[:count]})
		rest = rest[count:]
	}
	objective, _ := ownerOf(p, problem.Objective)
	add(objective, problem.Objective, 0)
	for k := range p.Constraints {
		family := &p.Constraints[k]
		for from, end := family.First, family.First+family.Len; from < end; {
			count, _ := slices.BinarySearch(p.Rows.Start[from:end], p.Rows.Start[from]+chunkWork)
			add(family, from, from+count)
			from += count
		}
	}
	return chunks
}

func (c *counterpart) writeChunks(fill bool) {
	writers := make([]*writer, threads())
	for k := range writers {
		writers[k] = &writer{counterpart: c, fill: fill}
	}
	parallel.For(len(writers), len(c.chunks), func(worker, job int) { writers[worker].writeChunk(c.chunks[job]) })
}

// hasOpenSigns reports whether tighter bounds could save rows.
func (c *counterpart) hasOpenSigns() bool {
	for _, ch := range c.chunks {
		for key, g := range ch.groups {
			if g.tally.EitherSign > 0 && c.polyhedra[key.uncertainty] == nil {
				return true
			}
		}
	}
	return false
}

// layout hands out the indices of the result.
type layout struct {
	*counterpart
	names                       *namer
	cols, rows, nonzeros, cones int
}

// layOut turns the counts into places, makes the derived families and allocates the result.
func (c *counterpart) layOut() []Protection {
	in, out := c.in, c.out
	l := &layout{counterpart: c, names: newNamer(out), cols: in.NumCols(), rows: in.NumRows(), cones: len(in.Cones)}
	out.Variables, out.Constraints = slices.Clip(in.Variables), slices.Clip(in.Constraints)
	for _, u := range in.Uncertainties {
		c.numbers = l.names.numbers(u.Facets.Len())
	}
	for _, ch := range c.chunks {
		count := ch.own.nonzero
		ch.own = stream{next: ch.from, nonzero: l.nonzeros}
		l.nonzeros += count
	}
	var protections []Protection
	for from, to := 0, 0; from < len(c.chunks); from = to {
		for to < len(c.chunks) && c.chunks[to].owner == c.chunks[from].owner {
			to++
		}
		protections = append(protections, l.placeOwner(c.chunks[from:to])...)
	}
	l.allocate()
	return protections
}

// placeOwner places all that is derived from one constraint.
func (l *layout) placeOwner(chunks []*chunk) []Protection {
	owner := chunks[0].owner
	var copies []*stream
	groups := map[groupKey][]*group{}
	declarations := map[int]bool{}
	for _, ch := range chunks {
		copies = append(copies, &ch.copies)
		for key, g := range ch.groups {
			groups[key] = append(groups[key], g)
			declarations[key.uncertainty] = true
		}
	}
	copied := l.place(copies, true, problem.Family{Name: owner.Name + ".lower", Axes: owner.Axes, Origin: owner.Origin}, nil)

	var protections []Protection
	for _, key := range slices.SortedFunc(maps.Keys(groups), compareGroups) {
		u := &l.in.Uncertainties[key.uncertainty]
		protection := Protection{Owner: owner.Name, Uncertainty: key.uncertainty, SecondSide: key.secondSide}
		prefix := owner.Name
		if key.secondSide {
			prefix, protection.Copy = copied.Name, copied.Name
		}
		if len(declarations) > 1 {
			prefix += "." + u.Name
		}
		protection.Prefix = prefix
		l.placeProtection(&protection, groups[key], owner)
		protections = append(protections, protection)
	}
	return protections
}

func compareGroups(a, b groupKey) int {
	switch {
	case a.secondSide == b.secondSide:
		return cmp.Compare(a.uncertainty, b.uncertainty)
	case a.secondSide:
		return 1
	}
	return -1
}

func (l *layout) placeProtection(protection *Protection, groups []*group, owner *problem.Family) {
	u := &l.in.Uncertainties[protection.Uncertainty]
	origin := owner.Origin
	if owner.First == problem.Objective {
		origin = u.Origin
	}
	for _, g := range groups {
		protection.add(g.tally)
		g.nextCone = l.cones
		l.cones += g.streams[squareCol].next
	}
	families := [numKinds]*problem.Family{
		&protection.Rho, &protection.Sigma, &protection.Norm, &protection.Part, &protection.Square,
		&protection.UpperPrice, &protection.LowerPrice, &protection.Protect, &protection.Opposite, &protection.NormRow,
	}
	for k := range numKinds {
		pattern := problem.Family{Name: protection.Prefix + "." + kindNames[k], Axes: owner.Axes, Origin: origin}
		var twin *problem.Family
		switch k {
		case rhoCol, normCol, normRow:
		case upperPriceCol, lowerPriceCol:
			pattern.Axes = append(slices.Clip(owner.Axes), problem.Axis{})
		case protectRow:
			twin = &protection.Sigma // every σ has its row, so equal lengths mean equal members
			fallthrough
		default:
			pattern.Axes = slices.Concat(owner.Axes, u.Axes)
		}
		streams := make([]*stream, len(groups))
		for i, g := range groups {
			streams[i] = &g.streams[k]
		}
		*families[k] = l.place(streams, k >= protectRow, pattern, twin)
	}
}

// place makes one family out of counted streams, unless they are all empty. The family takes its name,
// its origin and the sets of its axes from pattern, and shares the axes of a twin of its own length.
func (l *layout) place(streams []*stream, isRow bool, pattern problem.Family, twin *problem.Family) problem.Family {
	next, list := &l.cols, &l.out.Variables
	if isRow {
		next, list = &l.rows, &l.out.Constraints
	}
	family := problem.Family{First: *next, Derived: true, Origin: pattern.Origin}
	for _, s := range streams {
		counted := *s
		*s = stream{next: *next, nonzero: l.nonzeros, first: family.First}
		*next += counted.next
		l.nonzeros += counted.nonzero
	}
	if family.Len = *next - family.First; family.Len == 0 {
		return problem.Family{}
	}
	family.Name = l.names.unique(pattern.Name)
	if twin != nil && twin.Len == family.Len {
		family.Axes = twin.Axes
	} else {
		for _, axis := range pattern.Axes {
			family.Axes = append(family.Axes, problem.Axis{Set: axis.Set, Atoms: make([]int32, family.Len)})
		}
		for _, s := range streams {
			s.axes = family.Axes
		}
	}
	*list = append(*list, family)
	return family
}

// allocate makes the arrays of the result, with room for what squaresToCones appends.
func (l *layout) allocate() {
	in, out := l.in, l.out
	spareCols, spareRows, spareNonzeros := roomForCones(in)
	jobs := []func(){
		func() { out.Rows.Value = extended[float64](nil, l.nonzeros, spareNonzeros) },
		func() { out.Rows.Index = extended[int32](nil, l.nonzeros, spareNonzeros) },
		func() { out.Rows.Start = extended[int](nil, l.rows+1, spareRows) },
		func() { out.RowLower = extended(in.RowLower, l.rows, spareRows) },
		func() { out.RowUpper = extended(in.RowUpper, l.rows, spareRows) },
		func() { out.Lower = extended(in.Lower, l.cols, spareCols) },
		func() { out.Upper = extended(in.Upper, l.cols, spareCols) },
		func() { out.Cost = extended(in.Cost, l.cols, spareCols) },
		func() { out.Integer = extended(in.Integer, l.cols, spareCols) },
		func() { out.Cones = extended(in.Cones, l.cones, 0) },
	}
	parallel.For(threads(), len(jobs), func(_, job int) { jobs[job]() })
}
