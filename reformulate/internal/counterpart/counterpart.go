// Package counterpart derives the robust counterpart.
//
// One side of a row reads n(x) + Σ z[k]·g[k](x) <= 0 for all z in the set, where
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
package counterpart

import (
	"cmp"
	"maps"
	"slices"

	"cpsl/internal/derivation"
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/bounds"
	"cpsl/reformulate/internal/build"
)

// Derive returns a problem without deviations whose feasible points and objective, in the input's
// columns, are those of the worst case. The error is a *diag.Diagnostic if an uncertainty set is empty.
// If any row deviates the result has arrays of its own, with the spare room.
func Derive(p *problem.Problem, spare build.Room) (*problem.Problem, []derivation.Protection, error) {
	polyhedra, err := analysePolyhedra(p)
	if err != nil {
		return nil, nil, err
	}
	out := *p
	out.Uncertainties, out.UncertainRows = nil, nil
	if len(p.UncertainRows) == 0 {
		return &out, nil, nil
	}
	c := &counterpart{in: p, out: &out, bounds: bounds.Declared(p).WithReach(), polyhedra: polyhedra, spare: spare, chunks: cutIntoChunks(p)}
	c.writeChunks(false)
	if c.hasOpenSigns() {
		c.bounds = bounds.Implied(p).WithReach()
		c.writeChunks(false)
	}
	protections := c.layOut()
	c.writeChunks(true)
	return &out, protections, nil
}

type counterpart struct {
	in, out   *problem.Problem
	bounds    *bounds.Bounds
	polyhedra []*polyhedron // by declaration; nil without facets
	chunks    []*chunk
	spare     build.Room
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
	tally    derivation.Tally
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
	objective, _ := build.OwnerOf(p, problem.Objective)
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
	writers := make([]*writer, build.Threads())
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
	names                       *build.Namer
	cols, rows, nonzeros, cones int
}

// layOut turns the counts into places, makes the derived families and allocates the result.
func (c *counterpart) layOut() []derivation.Protection {
	in, out := c.in, c.out
	l := &layout{counterpart: c, names: build.NewNamer(out), cols: in.NumCols(), rows: in.NumRows(), cones: len(in.Cones)}
	out.Variables, out.Constraints = slices.Clip(in.Variables), slices.Clip(in.Constraints)
	for _, u := range in.Uncertainties {
		c.numbers = l.names.Numbers(u.Facets.Len())
	}
	for _, ch := range c.chunks {
		count := ch.own.nonzero
		ch.own = stream{next: ch.from, nonzero: l.nonzeros}
		l.nonzeros += count
	}
	var protections []derivation.Protection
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
func (l *layout) placeOwner(chunks []*chunk) []derivation.Protection {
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

	var protections []derivation.Protection
	for _, key := range slices.SortedFunc(maps.Keys(groups), compareGroups) {
		u := &l.in.Uncertainties[key.uncertainty]
		protection := derivation.Protection{Owner: owner.Name, Uncertainty: key.uncertainty, SecondSide: key.secondSide}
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

func (l *layout) placeProtection(protection *derivation.Protection, groups []*group, owner *problem.Family) {
	u := &l.in.Uncertainties[protection.Uncertainty]
	origin := owner.Origin
	if owner.First == problem.Objective {
		origin = u.Origin
	}
	for _, g := range groups {
		protection.Add(g.tally)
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
	family.Name = l.names.Unique(pattern.Name)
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

// allocate makes the arrays of the result, with room for what later passes append.
func (l *layout) allocate() {
	in, out := l.in, l.out
	spareCols, spareRows, spareNonzeros := l.spare.Cols, l.spare.Rows, l.spare.Nonzeros
	jobs := []func(){
		func() { out.Rows.Value = build.Extended[float64](nil, l.nonzeros, spareNonzeros) },
		func() { out.Rows.Index = build.Extended[int32](nil, l.nonzeros, spareNonzeros) },
		func() { out.Rows.Start = build.Extended[int](nil, l.rows+1, spareRows) },
		func() { out.RowLower = build.Extended(in.RowLower, l.rows, spareRows) },
		func() { out.RowUpper = build.Extended(in.RowUpper, l.rows, spareRows) },
		func() { out.Lower = build.Extended(in.Lower, l.cols, spareCols) },
		func() { out.Upper = build.Extended(in.Upper, l.cols, spareCols) },
		func() { out.Cost = build.Extended(in.Cost, l.cols, spareCols) },
		func() { out.Integer = build.Extended(in.Integer, l.cols, spareCols) },
		func() { out.Cones = build.Extended(in.Cones, l.cones, 0) },
	}
	parallel.For(build.Threads(), len(jobs), func(_, job int) { jobs[job]() })
}
