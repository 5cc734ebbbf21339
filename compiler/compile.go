// Package compiler expands a checked model and its data into a flat [problem.Problem].
//
// It makes two passes over the statements. The first evaluates sets, tables, parameters and uncertain values,
// finds the members of every variable and constraint, and turns bounds and rows into closures. By then the
// numbers of columns and rows are known and the nonzeros estimated, so the problem's slices are made once. The
// second pass runs the closures, which write straight into them, those of large constraints on all threads
// (spread.go).
//
// A key is a small integer, an atom (keys.go), and a set is a column of atoms for each component (set.go).
// A domain becomes nested loops (domain.go), each of which knows its position in its set; a subscript that
// repeats a loop's indices reads that position, and only others search (lookup.go). Expressions of data compile
// to functions that return a value (data.go). Expressions of variables compile to functions that push terms on
// a stack (linear.go, stack.go), and their squares and products are proved convex row by row (convex.go).
// Other functions of variables wait for all rows, whose bounds they may need (applications.go).
//
// For a solve, a variable over very many pairs may get only its cheapest members (sift.go).
//
// An error ends its statement, and the statements that use what it would have declared are skipped in silence.
package compiler

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/internal/hugepage"
	"cpsl/internal/problem"
)

type compiler struct {
	ctx     context.Context
	file    *ast.File
	options Options
	limits  limits

	model    *Model
	problem  *problem.Problem
	keys     *keyTable
	decls    map[ast.Stmt]*declaration
	products []*set // see cross
	folded   *folded
	stack    stack

	selection *selection // nil unless a variable is sifted

	applications *applications
	inProblem    map[ast.Expr]bool // the terms that applications come from

	numCols, numRows, numEntries int
	cells                        int      // see limits.cells
	rowTerms                     estimate // linear terms of all rows
	constraints                  []*rowFamily

	scope
	indices    map[*ast.Index]*index
	letValues  map[*ast.LetDecl]*letValue
	letLinears map[*ast.LetDecl]*letLinear
	mostVisits float64 // to one loop of the current constraint, as far as is sure
	makesKeys  bool    // a closure may add to keys when it runs

	// In a report the variables have values, from solution, and undefined arithmetic is NaN.
	reporting bool
	solution  []float64

	statement site
	fuel      int // steps until the next poll
	steps     float64

	reported   []reported
	faulty     map[diag.Pos]bool
	lastStart  int32
	lastOrigin problem.Origin
}

// declaration is what a statement that declares a name has evaluated to.
type declaration struct {
	members *set  // a set itself, and the domain of anything else
	first   int32 // column or uncertain entry

	values     *column   // of a parameter; the nominal ones of an uncertain value
	deviations []float64 // of an uncertain value
	table      *tableData

	depth int  // of a let: the longest chain of lets that starts at it
	used  bool // the problem depends on the let
}

func (c *compiler) declared(s ast.Stmt) *declaration {
	d := c.decls[s]
	if d == nil {
		panic(skipped{})
	}
	return d
}

// Compile expands a model. The Model is nil if the list holds an error; warnings may come with one. If ctx is
// cancelled, the list holds one error that says so. One file may be compiled by several goroutines at once.
func Compile(ctx context.Context, file *ast.File, options Options) (*Model, diag.List) {
	return compile(ctx, file, options, defaultLimits)
}

func compile(ctx context.Context, file *ast.File, options Options, limits limits) (*Model, diag.List) {
	if file.Diagnostics.Err() != nil {
		return nil, slices.Clone(file.Diagnostics)
	}
	if err := CheckOptions(file, options); err != nil {
		return nil, diag.List{{Pos: diag.Pos{File: file.Name, Line: 1, Column: 1}, Message: err.Error()}}
	}
	if options.Threads <= 0 {
		options.Threads = runtime.GOMAXPROCS(0)
	}
	c := newCompiler(ctx, file, options, limits)
	if !c.forecast() {
		return c.conclude()
	}
	tasks := c.prepareAll()
	if s, widths := c.findSiftable(); s != nil {
		if sifted := s.expand(ctx, widths); sifted != nil {
			return sifted.conclude()
		}
	}
	c.fill(tasks)
	return c.conclude()
}

func newCompiler(ctx context.Context, file *ast.File, options Options, limits limits) *compiler {
	c := &compiler{
		ctx: ctx, file: file, options: options, limits: limits,
		problem: &problem.Problem{}, keys: newKeyTable(), folded: newFolded(), decls: map[ast.Stmt]*declaration{},
		indices: map[*ast.Index]*index{}, faulty: map[diag.Pos]bool{},
		applications: &applications{}, inProblem: map[ast.Expr]bool{},
		letValues: map[*ast.LetDecl]*letValue{}, letLinears: map[*ast.LetDecl]*letLinear{},
	}
	c.model, c.stack.compiler = &Model{Problem: c.problem, mu: &sync.Mutex{}, compiler: c}, c
	return c
}

// conclude returns what Compile does.
func (c *compiler) conclude() (*Model, diag.List) {
	if c.ctx.Err() != nil {
		return nil, diag.List{{Pos: diag.Pos{File: c.file.Name, Line: 1, Column: 1}, Message: "the compilation was interrupted"}}
	}
	list := c.diagnostics()
	if list.Err() != nil {
		return nil, list
	}
	c.finish()
	return c.model, list
}

// task is the second pass's work on a statement.
type task struct {
	statement ast.Stmt
	fill      func()
}

// prepareAll makes the first pass, over the statements that have no declaration yet.
func (c *compiler) prepareAll() []task {
	var objective, tasks []task
	for _, s := range c.file.Stmts {
		if c.decls[s] != nil {
			continue
		}
		c.run(s, func() {
			fill := c.prepare(s)
			if _, first := s.(*ast.Objective); first {
				objective = []task{{s, fill}}
			} else if fill != nil {
				tasks = append(tasks, task{s, fill})
			}
		})
	}
	return append(objective, tasks...)
}

// fill makes the second pass.
func (c *compiler) fill(tasks []task) {
	if c.ctx.Err() != nil {
		return
	}
	c.allocate()
	for _, t := range tasks {
		if !c.run(t.statement, t.fill) {
			c.stack.abandon()
		}
	}
	check := c.unusedLets()
	c.expandRows(check)
	c.finishApplications()
	check.run()
	c.reported = append(c.reported, check.reporter.reported...)
}

// prepare does the first pass's work on a statement, and returns the second's, unless that is for expandRows.
func (c *compiler) prepare(s ast.Stmt) (fill func()) {
	switch s := s.(type) {
	case *ast.SetDecl:
		c.declareSet(s)
	case *ast.TableDecl:
		c.declareTable(s)
	case *ast.ParamDecl:
		c.declareParam(s)
	case *ast.UncertainDecl:
		c.declareUncertain(s)
	case *ast.LetDecl:
		c.declareLet(s)
	case *ast.Decompose:
		c.decompose(s)
	case *ast.VarDecl:
		return c.declareVar(s)
	case *ast.Objective:
		return c.objective(s)
	case *ast.Constraint:
		c.constraint(s)
	}
	return nil
}

func (c *compiler) allocate() {
	p := c.problem
	p.Lower, p.Upper = hugepage.Make[float64](c.numCols), hugepage.Make[float64](c.numCols)
	p.Integer, p.Cost = make([]bool, c.numCols), make([]float64, c.numCols)
	p.RowLower, p.RowUpper = hugepage.Make[float64](c.numRows), hugepage.Make[float64](c.numRows)
	p.Rows.Start = hugepage.Make[int](c.numRows + 1)
}

// room returns the capacity to reserve for terms. A likely number is believed only in proportion to the
// problem's size, since one large group in a selection can make it far too high.
func (c *compiler) room(terms estimate) int {
	believable := max(terms.least, float64(16*(c.numCols+c.numRows)))
	return int(min(math.Round(terms.likely), believable, float64(c.limits.nonzeros)))
}

// finish hands the results over, and lets go of what no report needs.
func (c *compiler) finish() {
	p := c.problem
	p.Rows.Index, p.Rows.Value = trimmed(p.Rows.Index), trimmed(p.Rows.Value)
	p.Convex, p.UncertainRows, p.Definitions = trimmed(p.Convex), trimmed(p.UncertainRows), trimmed(p.Definitions)
	p.Lower, p.Upper, p.Cost, p.Integer = trimmed(p.Lower), trimmed(p.Upper), trimmed(p.Cost), trimmed(p.Integer)
	n := len(c.keys.Text)
	p.Keys = &problem.Keys{Text: c.keys.Text[:n:n], IsInteger: c.keys.IsInteger[:n:n]}
	for _, d := range c.decls {
		d.members.dropIndexes()
	}
	c.stack, c.scope, c.ctx = stack{}, scope{}, context.Background()
	c.indices, c.letValues, c.letLinears, c.constraints, c.folded, c.applications = nil, nil, nil, nil, nil, nil
}

// trimmed returns s without spare capacity, so that appending to it never writes to shared memory. It copies s
// if that frees much.
func trimmed[T any](s []T) []T {
	if cap(s) > 2*len(s) {
		s = append([]T(nil), s...)
	}
	return s[:len(s):len(s)]
}

// family numbers the members of a declaration from *next.
func (c *compiler) family(h *ast.Header, members *set, next *int, what string) problem.Family {
	if *next+members.len > c.limits.members {
		c.refuse(whole(h.Name), sparseHint, "the model has more than %s %s, which is the limit", count(c.limits.members), what)
	}
	f := problem.Family{Name: h.Name.Name, First: *next, Len: members.len, Axes: members.axes(), Origin: c.origin(h.Name)}
	*next += members.len
	return f
}
