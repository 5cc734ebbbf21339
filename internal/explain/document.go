package explain

import (
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/format"
)

// Document is an explanation, ready to be written as text or as LaTeX.
type Document struct {
	title  string
	blocks []block
}

// block is a heading, a paragraph, a formula or a table.
type block any

type heading struct {
	level int // 1 or 2
	text  string
}

// paragraph is a run of strings, names and expressions.
type paragraph []any

// name is a word of the model's text.
type name string

// formula is a displayed line that holds for each member of its domains.
type formula struct {
	label   string
	domains []*ast.Domain
	body    ast.Expr
	remark  string // follows the body
}

// table has a header row. Its columns from numeric on are counts.
type table struct {
	rows    [][]string
	numeric int
}

func (d *Document) add(blocks ...block) { d.blocks = append(d.blocks, blocks...) }

// say returns a paragraph in which each %v of the pattern stands for the next part. A part is a string, a name,
// a list of names, a count, an expression or a paragraph.
func say(pattern string, parts ...any) paragraph {
	var p paragraph
	for k, piece := range strings.Split(pattern, "%v") {
		if k > 0 {
			switch part := parts[k-1].(type) {
			case paragraph:
				p = append(p, part...)
			case []string:
				p = append(p, listOf(part)...)
			case int:
				p = append(p, format.Count(part))
			case ast.Expr:
				p = append(p, inScope(nil, part).body)
			default:
				p = append(p, part)
			}
		}
		p = append(p, piece)
	}
	return p
}

func listOf(names []string) paragraph {
	var p paragraph
	for k, text := range names {
		switch {
		case k > 0 && k == len(names)-1:
			p = append(p, " and ")
		case k > 0:
			p = append(p, ", ")
		}
		p = append(p, name(text))
	}
	return p
}

// counted returns a count with the form of a noun that fits it.
func counted(n int, one, many string) string {
	if n == 0 {
		return "no " + many
	}
	return format.CountedAs(n, one, many)
}
