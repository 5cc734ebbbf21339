package cpsl

import (
	"context"

	"cpsl/backends"
	"cpsl/internal/result"
)

// ExportOptions say what kind of file to write. A zero field has the command's default.
type ExportOptions struct {
	// For picks the form and dialect that a solver reads: gurobi, cplex, xpress, mosek, scip, highs, cbc or glpk.
	For string
	// Form is misocp, miqp or milp.
	Form string
	// Gap is how far, relatively, the optimum of the form milp may be from the model's.
	Gap float64
}

// Export writes the model's robust counterpart for another solver, whole or not at all. The path ends in .mps or
// .lp, and may go on with .gz. The options may be nil. The notes are sentences that whoever solves the file has to
// know, such as that its objective is negated; the file's header has them too.
func (m *Model) Export(ctx context.Context, path string, options *ExportOptions) (notes []string, err error) {
	var settings backends.WriteOptions
	if options != nil {
		settings = backends.WriteOptions{Solver: options.For, Form: options.Form, Gap: options.Gap}
	}
	if err := settings.Check(path); err != nil {
		return nil, err
	}
	if err := result.CheckWritable(path, m.compiled.Inputs()); err != nil {
		return nil, err
	}
	whole, err := m.compiled.Whole(ctx)
	if err != nil {
		return nil, public(err)
	}
	file, err := backends.Write(ctx, path, whole.Problem, settings)
	if err != nil {
		return nil, public(err)
	}
	return file.Notes, nil
}
