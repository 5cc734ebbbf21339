package compiler

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/internal/problem"
)

// The closures that a statement compiles to return no errors. They panic with one of these three types,
// which never leave the package.
type (
	// failure ends a statement. It is fatal if even a tentative evaluation must not go on.
	failure struct {
		diagnostic *diag.Diagnostic
		fatal      bool
	}
	// skipped ends a statement whose fault has been reported already, perhaps at a declaration that it uses.
	skipped struct{}
	// interrupted ends the compilation.
	interrupted struct{}
)

// site is a piece of the model with the indices in scope there, whose values an error names.
type site struct {
	node      ast.Node
	innermost *index
}

// at returns the site of a node while its closure is built. Such a site is for errors when the closure runs.
func (c *compiler) at(n ast.Node) site { return site{n, c.innermost} }

// whole returns the site of an error that holds for all members alike.
func whole(n ast.Node) site { return site{node: n} }

func (c *compiler) diagnostic(at site, hint, format string, args ...any) *diag.Diagnostic {
	d := c.file.Errorf(at.node, format, args...)
	d.Hint = hint
	var members []string
	// An error that try drops may come before any loop has run, and before there is any key.
	for i := at.innermost; i != nil && len(c.keys.Text) > 0; i = i.outer {
		members = append(members, i.name+" = "+c.keys.quote(*i.atom))
	}
	if slices.Reverse(members); len(members) > 0 {
		d.Message += ", where " + strings.Join(members, ", ")
	}
	return d
}

func (c *compiler) fail(at site, hint, format string, args ...any) {
	panic(failure{diagnostic: c.diagnostic(at, hint, format, args...)})
}

// refuse is fail for a limit.
func (c *compiler) refuse(at site, hint, format string, args ...any) {
	panic(failure{diagnostic: c.diagnostic(at, hint, format, args...), fatal: true})
}

func (c *compiler) warn(n ast.Node, hint, format string, args ...any) {
	d := c.diagnostic(whole(n), hint, format, args...)
	d.Warning = true
	c.report(d)
}

// report records diagnostics of the current statement, but not an error in a let once for each use.
func (c *compiler) report(list ...*diag.Diagnostic) {
	if c.faulty == nil { // the compilation is over
		return
	}
	for _, d := range list {
		if !d.Warning {
			if c.faulty[d.Pos] && d.Pos.File == c.file.Name {
				continue
			}
			c.faulty[d.Pos] = true
		}
		c.reported = append(c.reported, reported{c.statement.node.Extent().Start, d})
	}
}

type reported struct {
	statement  int32 // where it starts
	diagnostic *diag.Diagnostic
}

// diagnostics returns the first errors and the first warnings, in the order of their statements.
func (c *compiler) diagnostics() diag.List {
	slices.SortStableFunc(c.reported, func(a, b reported) int { return int(a.statement - b.statement) })
	var list diag.List
	seen := map[bool]int{}
	for _, r := range c.reported {
		if seen[r.diagnostic.Warning]++; seen[r.diagnostic.Warning] <= ast.MaxErrors {
			list = append(list, r.diagnostic)
		}
	}
	return list
}

// run does a part of a statement's work, and reports whether it ended without an error.
func (c *compiler) run(s ast.Stmt, work func()) (ok bool) {
	if c.ctx.Err() != nil || len(c.faulty) >= ast.MaxErrors {
		return false
	}
	c.scope, c.statement = scope{owner: s, visits: 1}, whole(nameOf(s))
	c.fuel, c.steps = pollInterval, 0
	defer func() {
		switch r := recover().(type) {
		case nil, skipped, interrupted:
		case failure:
			c.report(r.diagnostic)
		default:
			panic(r)
		}
	}()
	work()
	return true
}

// nameOf returns what to underline for a statement as a whole.
func nameOf(s ast.Stmt) ast.Node {
	if name := s.Head().Name; name.Name != "" {
		return name
	}
	return s
}

// try evaluates something ahead of need. An error is dropped: it comes again if the value is needed.
func try(work func()) (ok bool) {
	defer func() {
		r := recover()
		if f, failed := r.(failure); r != nil && (!failed || f.fatal) {
			panic(r)
		}
	}()
	work()
	return true
}

// origin records where a node stands. It goes on from the last origin if that is earlier on the same line,
// so that a line of many terms is not measured once for each.
func (c *compiler) origin(n ast.Node) problem.Origin {
	start, o := n.Extent().Start, c.lastOrigin
	if o.Source != "" && start >= c.lastStart && !strings.Contains(c.file.Text[c.lastStart:start], "\n") {
		o.Pos.Column += utf8.RuneCountInString(c.file.Text[c.lastStart:start])
	} else {
		o.Pos = c.file.Pos(n)
		o.Source = c.file.Line(o.Pos.Line)
	}
	o.Text = c.file.Source(n)
	c.lastStart, c.lastOrigin = start, o
	return o
}

// excerpt returns a node's text for a message.
func (c *compiler) excerpt(n ast.Node) string {
	const longest = 60
	text := []rune(strings.Join(strings.Fields(c.file.Source(n)), " "))
	if len(text) > longest {
		return string(text[:longest]) + "..."
	}
	return string(text)
}

func formatNumber(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return fmt.Sprint(int64(v))
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
