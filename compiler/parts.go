package compiler

import (
	"math"
	"slices"
	"strings"

	"cpsl/internal/ast"
)

// ObjectiveParts splits the objective as the user wrote it into its additive terms, through sums, brackets and
// factors of data, and returns their values at the solution x with the uncertain values nominal.
func (m *Model) ObjectiveParts(x []float64) (parts []Part) {
	m.report(x, func(c *compiler) {
		for _, s := range c.file.Stmts {
			objective, ok := s.(*ast.Objective)
			if !ok {
				continue
			}
			for _, term := range c.additiveTerms(objective.Value) {
				part := Part{Text: term.text, Value: math.NaN()}
				c.run(s, func() { part.Value = c.number(term.expr)() })
				if term.negative {
					part.Text, part.Value = "-"+part.Text, 0-part.Value
				}
				parts = append(parts, part)
			}
		}
	})
	return parts
}

// additiveTerm is a term with the sums and factors that surround it, but without its sign.
type additiveTerm struct {
	expr     ast.Expr
	text     string
	negative bool
}

func (c *compiler) additiveTerms(e ast.Expr) []additiveTerm {
	var terms []additiveTerm
	signed := func(e ast.Expr, negative bool) {
		for _, term := range c.additiveTerms(e) {
			term.negative = term.negative != negative
			terms = append(terms, term)
		}
	}
	switch e := e.(type) {
	case *ast.Unary:
		signed(e.X, true)
		return terms
	case *ast.Reduce:
		if e.Op != ast.Sum {
			break
		}
		signed(e.Body, false)
		for k, term := range terms {
			terms[k].expr = &ast.Reduce{Span: e.Span, Op: ast.Sum, Domain: e.Domain, Body: term.expr}
			terms[k].text = "sum(" + c.oneLine(e.Domain) + ") " + term.text
		}
		return terms
	case *ast.Chain:
		if e.Ops[0] == ast.Add || e.Ops[0] == ast.Sub {
			for k, operand := range e.Operands {
				signed(operand, k > 0 && e.Ops[k-1] == ast.Sub)
			}
			return terms
		}
		if terms = c.distributed(e); len(terms) > 1 {
			return terms
		}
	}
	text := c.oneLine(e)
	if _, conditional := e.(*ast.If); conditional {
		text = "(" + text + ")"
	}
	return []additiveTerm{{expr: e, text: text}}
}

// distributed multiplies the terms of a product's one factor that is not data by the others.
func (c *compiler) distributed(e *ast.Chain) []additiveTerm {
	symbolic := func(e ast.Expr) bool { return !ast.IsData(e) }
	at := slices.IndexFunc(e.Operands, symbolic)
	if at < 0 || at > 0 && e.Ops[at-1] == ast.Div || slices.ContainsFunc(e.Operands[at+1:], symbolic) {
		return nil
	}
	var before, after string
	for k, operand := range e.Operands {
		text := c.oneLine(operand)
		switch operand.(type) {
		case *ast.Chain, *ast.If, *ast.Reduce:
			text = "(" + text + ")"
		}
		if k < at {
			before += text + " " + e.Ops[k].String() + " "
		} else if k > at {
			after += " " + e.Ops[k-1].String() + " " + text
		}
	}
	terms := c.additiveTerms(e.Operands[at])
	for k, term := range terms {
		product := &ast.Chain{Span: e.Span, Operands: slices.Clone(e.Operands), Ops: e.Ops}
		product.Operands[at] = term.expr
		terms[k].expr, terms[k].text = product, before+term.text+after
	}
	return terms
}

// oneLine returns the source of a node, printed anew if it spans lines.
func (c *compiler) oneLine(n ast.Node) string {
	if text := c.file.Source(n); !strings.Contains(text, "\n") {
		return text
	}
	return ast.Print(n)
}
