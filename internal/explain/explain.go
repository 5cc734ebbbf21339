// Package explain describes what the compiler derives from a model: the robust counterpart, the cones, the
// Benders split and the choice of method.
//
// The formulas are indexed, and come from the syntax tree. What they hold (whether there is a ρ, whether an
// absolute value is needed, which binary a cone has) and every count come from the passes themselves.
package explain

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"cpsl/backends"
	"cpsl/internal/ast"
	"cpsl/internal/derivation"
	"cpsl/internal/diag"
	"cpsl/internal/format"
	"cpsl/internal/problem"
	"cpsl/reformulate"
)

type explainer struct {
	*Document
	file     *ast.File
	compiled *problem.Problem
	lifted   *problem.Problem // as the perspective left it
	conic    *problem.Problem // as the solvers get it
}

// New explains a checked model, given the problem that it compiled to.
func New(file *ast.File, compiled *problem.Problem) (*Document, error) {
	return ofChain(file, compiled, reformulate.ForSolving)
}

// ofChain explains what a chain of passes makes of a model.
func ofChain(file *ast.File, compiled *problem.Problem, pass reformulate.Pass) (*Document, error) {
	chain, err := pass(compiled)
	if err != nil {
		return nil, err
	}
	e := &explainer{Document: &Document{title: "What cpsl derives from " + filepath.Base(file.Name)}, file: file, compiled: compiled, conic: chain.Problem}
	e.stages(passesOf(chain))
	record := e.recordOf(passesOf(chain))
	if left := record.Terms.Subject; len(compiled.UncertainRows) > 0 && len(record.Protections) == 0 || len(compiled.Convex) > 0 && len(left.Convex) == 0 {
		e.add(say("That leaves less to derive than the model has. The counterpart and the cones below are those of the model as written."))
		written, err := reformulate.ConicForm(compiled)
		if err != nil {
			return nil, err
		}
		record = e.recordOf(passesOf(written))
	}
	e.definitions(record.Definitions)
	e.counterpart(record.Protections)
	e.cones(record.Terms.Subject, record.Terms.Findings())
	e.decomposition()
	return e.Document, nil
}

// passesOf returns the steps of a chain, and of the chains in it.
func passesOf(step *reformulate.Step) (steps []*reformulate.Step) {
	if len(step.Steps) == 0 {
		return []*reformulate.Step{step}
	}
	for _, part := range step.Steps {
		steps = append(steps, passesOf(part)...)
	}
	return steps
}

// stages tells what each step changed.
func (e *explainer) stages(steps []*reformulate.Step) {
	rows := [][]string{{"Stage", "Variables", "Integer", "Rows", "Nonzeros", e.termsHeading(), "Cones"}, sizes("As written", e.compiled)}
	var notes []block
	for _, step := range steps {
		row := sizes(step.Name, step.Problem)
		if !slices.Equal(row[1:], rows[len(rows)-1][1:]) || len(step.Notes) > 0 || len(step.Derivation.Protections) > 0 {
			rows = append(rows, row)
		}
		if len(step.Notes) > 0 {
			notes = append(notes, heading{1, step.Name})
		}
		for _, note := range step.Notes {
			notes = append(notes, paragraph{note})
		}
	}
	e.add(table{numeric: 1, rows: rows})
	e.add(notes...)
}

// recordOf returns the records of steps as one.
func (e *explainer) recordOf(steps []*reformulate.Step) derivation.Record {
	var record derivation.Record
	for _, step := range steps {
		record.Protections = append(record.Protections, step.Derivation.Protections...)
		record.Definitions = cmp.Or(record.Definitions, step.Derivation.Definitions)
		if step.Derivation.Terms != nil {
			record.Terms, e.lifted = step.Derivation.Terms, step.Problem
		}
	}
	return record
}

// termsHeading names the model's convex terms.
func (e *explainer) termsHeading() string {
	if len(e.compiled.Definitions) > 0 || slices.ContainsFunc(e.compiled.Convex, func(t problem.ConvexTerm) bool { return nounFor(&t) != squareNoun }) {
		return "Terms"
	}
	return "Squares"
}

func sizes(stage string, p *problem.Problem) []string {
	integers := 0
	for _, isInteger := range p.Integer {
		if isInteger {
			integers++
		}
	}
	row := []string{stage}
	for _, count := range []int{p.NumCols(), integers, p.NumRows(), len(p.Rows.Index), len(p.Convex) + len(p.Definitions), len(p.Cones)} {
		row = append(row, format.Count(count))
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
		e.add(say("Projecting out %v leaves a master of %v and %v. The subproblem is a %v program of %v and %v, in %v.",
			name(s.Set), counted(s.MasterCols, "variable", "variables"), counted(s.MasterRows, "row", "rows"), programKind(e.conic, s),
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

func programKind(p *problem.Problem, s *problem.Split) string {
	for col, integer := range p.Integer {
		if integer && s.Projected(col) {
			return "mixed-integer"
		}
	}
	if slices.ContainsFunc(p.Cones, func(cone problem.Cone) bool { return s.Projected(int(cone.U)) }) {
		return "convex"
	}
	return "linear"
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
				row[k+1] = format.Count(count)
			}
		}
		t.rows = append(t.rows, row)
	}
	return t
}
