package compiler

// Closures keep their loops' state, so a thread cannot share them. A large constraint is therefore compiled again
// on forks of the compiler, one for each piece of its rows. Forks share the sets, the keys and the constants, and
// change none of them.
//
// The small constraints go first, on the compiler itself, as do those that may meet new keys or apply functions. Each piece then gets
// a region of the matrix, as large as its terms are estimated to be, for its stack. Where the estimates are exact,
// as for whole sets and for selections that cover a set, nothing moves afterwards. Otherwise the pieces are closed up.
//
// A fork reports no error. If any fails, the compiler expands all the large constraints itself, so the errors
// are those that one thread finds.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/internal/hugepage"
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

// piece is some consecutive rows of one constraint.
type piece struct {
	*rowFamily
	from, to int // members

	fork   *compiler
	fill   filler
	tried  bool // by the compiler itself
	region int  // the length of its part of the matrix

	offset        int // what Rows.Start gives for the first of cols
	cols          []int32
	coefs         []float64
	squares       []problem.ConvexTerm
	uncertainRows []problem.UncertainRow
	audit         *audit
}

func (p *piece) work() float64 { return p.share(p.rowFamily.work) }

func (p *piece) share(total float64) float64 {
	return total * float64(p.to-p.from) / float64(max(p.members.len, 1))
}

// expand fills the piece's rows on c, and reports whether there was no error.
func (p *piece) expand(c *compiler, fill filler) bool {
	before := c.extent()
	if !c.run(p.statement, func() { p.audit = fill(p.from, p.to) }) {
		c.stack.abandon()
		return false
	}
	p.offset = c.stack.offset + before.linear
	p.note(c, before, c.extent())
	return true
}

// note points the piece at what c added between two moments.
func (p *piece) note(c *compiler, before, after extent) {
	p.cols, p.coefs = c.stack.cols[before.linear:after.linear], c.stack.coefs[before.linear:after.linear]
	p.squares = c.problem.Convex[before.squares:after.squares]
	p.uncertainRows = c.problem.UncertainRows[before.uncertainRows:after.uncertainRows]
}

// fork returns a compiler that writes to the same rows, but collects its terms apart.
func (c *compiler) fork() *compiler {
	f, p := *c, *c.problem
	p.Convex, p.UncertainRows = nil, nil
	f.problem, f.products, f.stack = &p, slices.Clip(c.products), stack{compiler: &f}
	f.indices, f.letValues, f.letLinears = map[*ast.Index]*index{}, map[*ast.LetDecl]*letValue{}, map[*ast.LetDecl]*letLinear{}
	f.reported, f.faulty, f.makesKeys = nil, map[diag.Pos]bool{}, false
	return &f
}

// cut returns the pieces of a constraint, each with its fork, or nil if the compiler should expand it itself.
func (c *compiler) cut(rows *rowFamily) []*piece {
	const piecesPerThread = 2 // so that a thread that is done early finds more to do
	if c.options.Threads == 1 || rows.curved || rows.work < c.limits.piece || len(c.faulty) > 0 {
		return nil
	}
	// An average says little about a part of the rows, so such pieces have to be copied afterwards. That pays only
	// where no other constraint keeps the threads busy.
	n, alone := 1, !slices.ContainsFunc(c.constraints, func(other *rowFamily) bool { return other != rows && other.work > rows.work/4 })
	if rows.terms.least == rows.terms.likely || alone {
		n = max(1, min(piecesPerThread*c.options.Threads, rows.members.len, int(min(rows.work/c.limits.piece, math.MaxInt32))))
	}
	pieces := make([]*piece, n)
	for k := range pieces {
		p, f := &piece{rowFamily: rows, from: k * rows.members.len / n, to: (k + 1) * rows.members.len / n}, c.fork()
		if !f.run(rows.statement, func() { p.fill, _ = f.filler(rows, f.enter(rows.statement.Domain, rows.members)) }) || f.makesKeys {
			return nil
		}
		p.fork, p.region, pieces[k] = f, c.room(estimate{p.share(rows.terms.least), p.share(rows.terms.likely)}), p
	}
	return pieces
}

// expandRows is the second pass over the constraints. It may run the check beside them.
func (c *compiler) expandRows(check *letCheck) {
	var pieces, forked []*piece
	for _, rows := range c.constraints {
		cut := c.cut(rows)
		if forked = append(forked, cut...); cut == nil {
			cut = []*piece{{rowFamily: rows, to: rows.members.len}}
		}
		pieces = append(pieces, cut...)
	}
	if len(forked) < 2 {
		forked, pieces = nil, uncut(pieces)
	}
	objective := c.extent()
	c.expandHere(slices.DeleteFunc(slices.Clone(pieces), func(p *piece) bool { return p.fork != nil }))
	if forked == nil {
		c.problem.Rows.Index, c.problem.Rows.Value = c.stack.cols, c.stack.coefs
		return
	}
	if len(c.faulty) > 0 || !c.expandForked(pieces, forked, check) {
		pieces, c.problem.Rows.Index, c.problem.Rows.Value = uncut(pieces), nil, nil
		c.expandHere(slices.DeleteFunc(slices.Clone(pieces), func(p *piece) bool { return p.tried }))
	}
	if len(c.faulty) == 0 && c.ctx.Err() == nil {
		c.joinPieces(pieces, objective)
	}
}

// uncut puts a whole constraint, with no fork, in place of the pieces of each.
func uncut(pieces []*piece) (result []*piece) {
	for _, p := range pieces {
		if p.fill == nil {
			p.region, result = 0, append(result, p)
		} else if p.from == 0 {
			result = append(result, &piece{rowFamily: p.rowFamily, to: p.members.len})
		}
	}
	return result
}

// expandHere expands whole constraints in order, onto the compiler's own stack.
func (c *compiler) expandHere(pieces []*piece) {
	const slack = 16 // for the frames above the last row
	terms := exactly(len(c.stack.cols))
	for _, p := range pieces {
		terms = terms.plus(p.terms)
	}
	c.stack.reserve(min(c.room(terms)+slack, c.limits.nonzeros))
	ends := []extent{c.extent()}
	for _, p := range pieces {
		if p.tried = true; p.expand(c, p.rowFamily.fill) {
			p.audit.warn(c)
		}
		p.note(c, extent{}, extent{}) // so that it holds on to no slice that is outgrown
		ends = append(ends, c.extent())
	}
	for k, p := range pieces {
		p.note(c, ends[k], ends[k+1])
	}
}

// expandForked runs the forks, and reports whether all succeeded.
func (c *compiler) expandForked(pieces, forked []*piece, check *letCheck) bool {
	size, work := 0, 0.0
	for _, p := range pieces {
		if p.fork == nil {
			p.region = len(p.cols)
		} else {
			work += p.work()
		}
		size += p.region
	}
	if size > c.limits.nonzeros {
		return false
	}
	m := &c.problem.Rows
	m.Index, m.Value = hugepage.Make[int32](size), hugepage.Make[float64](size)
	at := 0
	for _, p := range pieces {
		if f, end := p.fork, at+p.region; f != nil {
			f.stack.offset, f.stack.cols, f.stack.coefs = at, m.Index[at:at:end], m.Value[at:at:end]
			// The forks divide what is left of the limits, so that together they pass none.
			share := p.work() / work
			f.limits.nonzeros = int(share * float64(c.limits.nonzeros-max(len(c.stack.cols), c.stack.keptTerms)))
			f.limits.quadratics = int(share * float64(c.limits.quadratics-len(c.problem.Convex)))
			f.limits.steps = p.share(c.limits.steps)
			if p.region > f.limits.nonzeros {
				return false
			}
		}
		at += p.region
	}
	slices.SortStableFunc(forked, func(a, b *piece) int { return cmp.Compare(b.work(), a.work()) })
	ctx, stop := context.WithCancel(c.ctx)
	defer stop()
	parallel.For(c.options.Threads, 1+len(forked), func(_, job int) {
		if job == 0 {
			if !check.reporter.makesKeys {
				check.run()
			}
			return
		}
		p := forked[job-1]
		if p.fork.ctx = ctx; !p.expand(p.fork, p.fill) {
			stop()
		}
		*p.fork = compiler{} // frees its scratch space
	})
	if ctx.Err() != nil {
		return false
	}
	var audits *audit
	for _, p := range pieces {
		if p.fork == nil {
			continue
		}
		if audits = audits.followedBy(p.audit); p.to == p.members.len {
			c.run(p.statement, func() { audits.warn(c) })
			audits = nil
		}
	}
	return true
}

// joinPieces closes the pieces up, in the order of their rows and after the objective's terms.
func (c *compiler) joinPieces(pieces []*piece, objective extent) {
	p, m := c.problem, &c.problem.Rows
	squares := [][]problem.ConvexTerm{p.Convex[:objective.squares]}
	uncertainRows := [][]problem.UncertainRow{p.UncertainRows[:objective.uncertainRows]}
	size, fits := 0, true
	for _, piece := range pieces {
		// A piece may be copied over the regions before it, whose pieces have moved already, but not past its own.
		size, fits = size+len(piece.cols), fits && len(piece.cols) <= piece.region
		squares, uncertainRows = append(squares, piece.squares), append(uncertainRows, piece.uncertainRows)
	}
	if !fits {
		m.Index, m.Value = hugepage.Make[int32](size), hugepage.Make[float64](size)
	}
	at := 0
	for _, piece := range pieces {
		if len(piece.cols) > 0 && &piece.cols[0] != &m.Index[at] {
			copy(m.Index[at:], piece.cols)
			copy(m.Value[at:], piece.coefs)
		}
		if shift := at - piece.offset; shift != 0 {
			for row := piece.first + piece.from; row < piece.first+piece.to; row++ {
				m.Start[row+1] += shift
			}
		}
		at += len(piece.cols)
	}
	m.Index, m.Value = m.Index[:size], m.Value[:size]
	p.Convex, p.UncertainRows = slices.Concat(squares...), slices.Concat(uncertainRows...)
}
