package backends

import (
	"context"
	"errors"
	"slices"
	"time"

	"cpsl/backends/internal/export"
	"cpsl/internal/problem"
)

// WriteOptions say what kind of file to write. A zero field has its default.
type WriteOptions struct {
	// Form is misocp, miqp or milp. The default is the strongest that the model has and the solver reads.
	Form string
	// Solver is one of Solvers. The default is the dialect that all read alike.
	Solver string
	// Gap is the relative distance that the optimum of a file with tangents may have from the model's.
	Gap float64
	// TimeLimit bounds the solves that prove Gap where the model's structure does not.
	TimeLimit time.Duration
	// Solving, unless nil, hears that those solves begin, and why.
	Solving func(why string)
	// Threads is every core by default. The file does not depend on it.
	Threads int
}

// The defaults of a file with tangents.
const (
	DefaultWriteGap       = export.DefaultGap
	DefaultWriteTimeLimit = export.DefaultTimeLimit
)

// Solvers returns the names that WriteOptions.Solver takes.
func Solvers() []string { return slices.Clone(export.Solvers) }

// OptionError is a request for a file that cannot be met as it stands. Its text names one that can.
type OptionError string

func (e OptionError) Error() string { return string(e) }

// asOptionError turns the writer's refusal into an OptionError, and leaves other errors as they are.
func asOptionError(err error) error {
	if refusal, ok := errors.AsType[export.OptionError](err); ok {
		return OptionError(refusal)
	}
	return err
}

// Check returns the OptionError that writing to a path would give for any problem, if there is one.
func (o WriteOptions) Check(path string) error {
	_, err := o.at(path)
	return err
}

func (o WriteOptions) at(path string) (export.Options, error) {
	options := export.Options{Form: o.Form, Solver: o.Solver, Gap: o.Gap, TimeLimit: o.TimeLimit, Solving: o.Solving, Threads: o.Threads}
	err := options.SetFormat(path)
	if err == nil {
		err = options.Check()
	}
	return options, asOptionError(err)
}

// Written describes a file.
type Written struct {
	Form string
	// Notes are sentences that whoever solves the file has to know. Its header has them too.
	Notes []string
	// What it holds. Rows leaves out the cones.
	Cols, Integers, Rows, Cones, Squares int
}

// Write reformulates a compiled problem and writes it for another solver, whole or not at all. The path ends in
// .mps or .lp, and may go on with .gz. docs/export.md describes the forms.
func Write(ctx context.Context, path string, p *problem.Problem, options WriteOptions) (Written, error) {
	settings, err := options.at(path)
	if err != nil {
		return Written{}, err
	}
	file, err := export.Prepare(ctx, p, settings, Search)
	if err != nil {
		return Written{}, asOptionError(err)
	}
	size := file.Size
	return Written{file.Form, file.Notes, size.Cols, size.Integers, size.Rows, size.Cones, size.Squares}, file.Save(ctx, path)
}
