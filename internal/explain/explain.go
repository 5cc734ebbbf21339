// Package explain describes what the compiler derives from a model: the robust counterpart, the cones, the
// Benders split and the choice of method.
//
// The formulas are indexed, and come from the syntax tree. What they hold (whether there is a ρ, whether an
// absolute value is needed, which binary a cone has) and every count come from the passes themselves.
package explain

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"cpsl/backends"
	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/internal/problem"
	"cpsl/reformulate"
)

type explainer struct {
	*Document
	file            *ast.File
	compiled, conic *problem.Problem
}

// New explains a checked model, given the problem that it compiled to.
func New(file *ast.File, compiled *problem.Problem) (*Document, error) {
	robust, protections, err := reformulate.Counterpart(compiled)
	if err != nil {
		return nil, err
	}
	_, findings := reformulate.Perspective(robust)
	conic, err := reformulate.Conic(robust)
	if err != nil {
		return nil, err
	}
	e := &explainer{Document: &Document{title: "What cpsl derives from " + filepath.Base(file.Name)}, file: file, compiled: compiled, conic: conic}
	stages := [][]string{{"Stage", "Variables", "Integer", "Rows", "Nonzeros", "Squares", "Cones"}, sizes("As written", compiled)}
	if len(protections) > 0 {
		stages = append(stages, sizes("Robust counterpart", robust))
	}
	if len(robust.Convex) > 0 {
		stages = append(stages, sizes("With cones", conic))
	}
	e.add(table{numeric: 1, rows: stages})
	e.counterpart(protections)
	e.cones(robust, findings)
	e.decomposition()
	return e.Document, nil
}

func sizes(stage string, p *problem.Problem) []string {
	integers := 0
	for _, isInteger := range p.Integer {
		if isInteger {
			integers++
		}
	}
	row := []string{stage}
	for _, count := range []int{p.NumCols(), integers, p.NumRows(), len(p.Rows.Index), len(p.Convex), len(p.Cones)} {
		row = append(row, grouped(count))
	}
	return row
}

func (e *explainer) decomposition() {
	e.add(heading{1, "Benders split"})
	chosen, why := backends.Choose(e.conic)
	s, err := chosen, error(nil)
	if s == nil {
		s, err = reformulate.Split(e.conic)
	}
	if d, positioned := errors.AsType[*diag.Diagnostic](err); positioned {
		e.add(say("There is none, because of line %v: %v.", fmt.Sprint(d.Pos.Line), bareReason(d.Message)))
	} else if err != nil {
		e.add(say("There is none: %v.", bareReason(err.Error())))
	} else {
		e.add(say("Projecting out %v leaves a master of %v and %v. The subproblem is a linear program of %v and %v, in %v.",
			name(s.Set), counted(s.MasterCols, "variable", "variables"), counted(s.MasterRows, "row", "rows"),
			counted(s.SubCols, "variable", "variables"), counted(s.SubRows, "row", "rows"), counted(s.Blocks, "block", "blocks")).and(links(s)),
			places("Variable", e.conic.Variables, s.ColBlock), places("Constraint", e.conic.Constraints, s.RowBlock))
	}

	e.add(heading{1, "Method"})
	switch {
	case chosen != nil:
		e.add(say("%v would use Benders decomposition: %v.", name("cpsl run"), why))
	case err != nil:
		e.add(say("%v would solve the model whole, since it has no split.", name("cpsl run")))
	default:
		e.add(say("%v would solve the model whole: %v.", name("cpsl run"), why))
	}
}

// bareReason drops the words with which the split's errors start.
func bareReason(message string) string { return strings.TrimPrefix(message, "cannot decompose: ") }

func (p paragraph) and(more paragraph) paragraph { return slices.Concat(p, more) }

func links(s *problem.Split) paragraph {
	var p paragraph
	if s.LinkingRows+s.LinkingCols > 0 {
		p = say(" The blocks are linked by %v and %v.", counted(s.LinkingRows, "row", "rows"), counted(s.LinkingCols, "variable", "variables"))
	}
	if s.Components > 1 {
		p = p.and(say(" It falls into %v independent parts.", s.Components))
	}
	return p
}

// places counts where the members of each family go.
func places(kind string, families problem.Families, blocks []int32) table {
	t := table{numeric: 1, rows: [][]string{{kind, "Master", "Linking", "In blocks"}}}
	for _, family := range families {
		var counts [3]int
		for _, block := range blocks[family.First : family.First+family.Len] {
			switch block {
			case problem.Master:
				counts[0]++
			case problem.Linking:
				counts[1]++
			default:
				counts[2]++
			}
		}
		row := []string{family.Name, "", "", ""}
		for k, count := range counts {
			if count > 0 {
				row[k+1] = grouped(count)
			}
		}
		t.rows = append(t.rows, row)
	}
	return t
}
