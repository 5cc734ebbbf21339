// Package report holds what the parser and the checker share to report faults: a bounded list, and some hints.
package report

import (
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
)

// Hints that both a word and a sign from another language can earn.
const (
	SumHint = "write sum(i in I) x[i]"
	ModHint = "the remainder of a / b is a - b * floor(a / b)"
)

// ByWord returns a table of hints with one entry for each word of its keys.
func ByWord(table map[string]string) map[string]string {
	hints := map[string]string{}
	for words, hint := range table {
		for word := range strings.FieldsSeq(words) {
			hints[word] = hint
		}
	}
	return hints
}

// Collector keeps up to ast.MaxErrors errors and as many warnings.
type Collector struct {
	List             diag.List
	errors, warnings int
}

// Full reports whether there are so many errors that the work should stop.
func (c *Collector) Full() bool { return c.errors > ast.MaxErrors }

// TakesWarnings reports whether one more warning would be kept.
func (c *Collector) TakesWarnings() bool { return c.warnings < ast.MaxErrors }

// Add keeps d, or in place of the first error that is too many, a note that the rest are not shown.
func (c *Collector) Add(d *diag.Diagnostic) {
	switch {
	case c.Full():
	case d.Warning:
		if c.TakesWarnings() {
			c.List, c.warnings = append(c.List, d), c.warnings+1
		}
	default:
		if c.errors++; c.Full() {
			d = &diag.Diagnostic{Pos: d.Pos, Message: "too many errors; the rest are not shown"}
		}
		c.List = append(c.List, d)
	}
}
