// Package split divides a problem into a Benders master and a subproblem, which is continuous but for whole.go.
//
// The master keeps the integer columns and those in cones. A candidate split takes one set, and projects
// out the other columns that it indexes. They fall into blocks, one or more for each member of the set.
// A row whose projected columns lie in one block is local to it, and any other row with a projected
// column is a linking row. A continuous column outside the set that works only together with the
// blocks, such as the ρ of a robust row, is projected too, as a linking column. The columns of a nonlinear term
// count as indexed by the sets that the term runs over (terms.go).
//
// Where the cones are many, as with a square for each assignment or an ellipsoid over the customers, each set is
// also tried with its cones projected (cones.go).
//
// Every set is tried, and the split wins that leaves the least to be handled as a whole: master
// columns, linking rows and columns, and the largest block.
package split

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"

	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

// triedAtOnce is the number of candidates that threads work on together, each with arrays of the problem's size.
const triedAtOnce = 2

// division is a split in the making.
type division struct {
	problem.Split
	labels int32 // the number of block labels in use: the atoms, and then those of newBlock
}

// newBlock returns the label of a block that belongs to no member of the set.
func (s *division) newBlock() int32 {
	s.labels++
	return s.labels - 1
}

// Find returns the best split of a problem without squares and deviations, or an error that names what
// is in the way.
func Find(p *problem.Problem) (*problem.Split, error) {
	kept := keptColumns(p)
	var best *division
	for some := range slices.Chunk(candidates(p, kept), triedAtOnce) {
		tried := make([]*division, len(some))
		parallel.For(runtime.GOMAXPROCS(0), len(some), func(_, k int) { tried[k] = some[k].assign(p, kept) })
		for _, s := range tried {
			if s.SubCols > 0 && (best == nil || s.burden() < best.burden()) {
				best = s
			}
		}
	}
	if linear := best != nil; !linear || mayProjectCones(p) {
		for _, c := range candidates(p, p.Integer) {
			c.cones = true
			s := c.assign(p, kept)
			if s.SubCols > 0 && (!linear || s.projectedCones(p) > conesPerMasterCol*s.MasterCols) && (best == nil || s.burden() < best.burden()) {
				best = s
			}
		}
	}
	if best == nil {
		return nil, obstacle(p)
	}
	best.refineBlocks(p)
	best.findComponents(p)
	return &best.Split, nil
}

func (s *division) burden() int { return s.MasterCols + s.LinkingRows + s.LinkingCols + s.LargestBlock }

// keptColumns marks the columns that a linear subproblem cannot take.
func keptColumns(p *problem.Problem) []bool {
	kept := slices.Clone(p.Integer)
	for _, cone := range p.Cones {
		kept[cone.V], kept[cone.U] = true, true
		if cone.Y != problem.None {
			kept[cone.Y] = true
		}
	}
	return kept
}

// candidate is a set to project out. Where a family has the set on several axes, last picks among them.
type candidate struct {
	set   string
	last  bool
	cones bool // on projected columns are projected too
}

// axisSet names an axis. One with no named set stands for itself, under its family's name.
func axisSet(f *problem.Family, axis int) string {
	if set := f.Axes[axis].Set; set != "" {
		return set
	}
	return "the index of " + f.Name
}

// axis returns the family's axis over the candidate's set, or -1.
func (c candidate) axis(f *problem.Family) int {
	found := -1
	for k := range f.Axes {
		if axisSet(f, k) == c.set && (found < 0 || c.last || f.Derived) {
			found = k
		}
	}
	return found
}

// candidates lists the sets that index a variable of the user's which can be projected, and then those that such
// terms run over.
func candidates(p *problem.Problem, kept []bool) []candidate {
	var list []candidate
	add := func(c candidate) {
		if !slices.Contains(list, c) && (p.DecomposeOver == nil || p.DecomposeOver.Set == c.set) {
			list = append(list, c)
		}
	}
	for i := range p.Variables {
		switch f := &p.Variables[i]; {
		case !slices.Contains(kept[f.First:f.First+f.Len], false):
		case f.Derived:
			for _, set := range f.Origin.Sets {
				add(candidate{set: termSet(set)})
			}
		default:
			for k := range f.Axes {
				c := candidate{set: axisSet(f, k)}
				c.last = c.axis(f) != k
				add(c)
			}
		}
	}
	return list
}

// continuous returns 1 for a family of continuous variables with several members, and 0 for any other.
func continuous(p *problem.Problem, f *problem.Family) int {
	if f.Len > 1 && !p.Integer[f.First] {
		return 1
	}
	return 0
}

// obstacle explains why there is no candidate, by the variable that a user would expect to be projected:
// the largest continuous one, or else the largest.
func obstacle(p *problem.Problem) error {
	const hint = "Benders projects out indexed variables; solve this model with --monolithic"
	over := p.DecomposeOver
	var largest *problem.Family
	for i := range p.Variables {
		f := &p.Variables[i]
		if f.Derived || over != nil && (candidate{set: over.Set}).axis(f) < 0 {
			continue
		}
		if largest == nil || cmp.Or(continuous(p, f)-continuous(p, largest), f.Len-largest.Len) > 0 {
			largest = f
		}
	}
	prefix := "cannot decompose"
	if over != nil {
		prefix += " over " + over.Set
	}
	switch {
	case largest == nil && over != nil:
		return over.Origin.Diagnostic(prefix+": no variable is indexed by it", hint)
	case largest == nil:
		return fmt.Errorf("%s: the model has no variables", prefix)
	case largest.Len == 0 && over != nil:
		return over.Origin.Diagnostic(prefix+": presolve leaves no variable that is indexed by it", hint)
	case largest.Len == 0:
		return largest.Origin.Diagnostic(prefix+": presolve leaves no variable to decide", hint)
	}
	reason := "is not indexed by a set"
	if p.Integer[largest.First] {
		reason = "is integer, and projecting it out leaves no small master of binaries"
	}
	return largest.Origin.Diagnostic(fmt.Sprintf("%s: %s %s", prefix, largest.Name, reason), hint)
}
