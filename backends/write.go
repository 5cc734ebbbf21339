package backends

import (
	"context"
	"slices"

	"cpsl/backends/internal/export"
	"cpsl/internal/problem"
)

// WriteOptions say what kind of file to write.
type WriteOptions = export.Options

// OptionError is a request for a file that cannot be met as it stands.
type OptionError = export.OptionError

// File is a problem that is ready to be written as MPS or LP.
type File = export.File

// The defaults of a linearised file.
const (
	DefaultWriteGap       = export.DefaultGap
	DefaultWriteTimeLimit = export.DefaultTimeLimit
)

// Solvers returns the names that WriteOptions.Solver takes.
func Solvers() []string { return slices.Clone(export.Solvers) }

// Prepare derives from a compiled problem the file that the options ask for.
func Prepare(ctx context.Context, p *problem.Problem, options WriteOptions) (*File, error) {
	return export.Prepare(ctx, p, options, Solve)
}
