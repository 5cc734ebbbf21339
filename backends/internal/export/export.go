// Package export writes a compiled model as a file for another solver. It picks the form, runs the passes,
// rewrites what readers disagree about, and hands the result to the MPS or the LP writer.
package export

import (
	"cmp"
	"context"
	"io"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"

	"cpsl/backends/internal/lp"
	"cpsl/backends/internal/mps"
	"cpsl/backends/internal/stream"
	"cpsl/internal/atomicfile"
	"cpsl/internal/names"
	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
	"cpsl/internal/solve"
)

// File is an export that is ready to be written.
type File struct {
	Form Form
	// Notes are the sentences that the user has to hear. The file's header has them too.
	Notes []string
	Size  Size

	text    stream.File
	options Options
}

// Solver minimises a conic problem.
type Solver = func(context.Context, *problem.Problem, solve.Options) (solve.Result, error)

// Size counts what a file holds. Its rows leave out the cones.
type Size struct{ Cols, Integers, Rows, Cones, Squares int }

func sizeOf(f *stream.File) Size {
	size := Size{Cols: f.NumCols(), Cones: len(f.Cones), Squares: len(f.Convex)}
	for _, integer := range f.Integer {
		if integer {
			size.Integers++
		}
	}
	for row := range f.NumRows() {
		if sense, _ := f.Side(row); sense != stream.Free {
			size.Rows++
		}
	}
	return size
}

// Prepare derives the file for a compiled problem. A form that the solver cannot read is an OptionError.
// The solver is called only where nothing else proves how close tangents are.
func Prepare(ctx context.Context, p *problem.Problem, o Options, solver Solver) (*File, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	o.Gap, o.TimeLimit = cmp.Or(o.Gap, DefaultGap), cmp.Or(o.TimeLimit, DefaultTimeLimit)
	o.Threads = cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	f := &File{options: o}
	maximize := p.Maximize // the last use of p lets its memory go
	q, err := f.derive(ctx, p, solver)
	if err != nil {
		return nil, err
	}
	r := readers[o.Solver]
	if r.sections && len(q.Cones) > 0 {
		q = forSections(q)
	}
	q = plain(q)
	if o.Format == MPS { // which transposes the matrix
		release(len(q.Rows.Index))
	}
	f.text = stream.File{Problem: q, Names: nameAll(q), Sign: 1, ConeRow: q.NumRows(), Sections: r.sections}
	f.Size = sizeOf(&f.text)
	if maximize && (o.Format == LP || r.objSense) {
		f.text.Sign = -1
	} else if maximize {
		f.Notes = append(f.Notes, "The model maximises. Not every solver reads that from MPS, so the file minimises the objective's "+
			"negative: change the sign of the value that the solver reports.")
	}
	f.text.Comments = f.header(r)
	return f, ctx.Err()
}

// release returns the garbage of the stage before to the system, if the problem is large. The next stage's arrays
// are larger than any that were freed, so they could not reuse it.
func release(nonzeros int) {
	const large = 1 << 20
	if nonzeros >= large {
		debug.FreeOSMemory()
	}
}

// nameAll names the problem, with a row after its last for each cone.
func nameAll(p *problem.Problem) *names.Names {
	named := *p
	us := make([]int32, len(p.Cones))
	for k, cone := range p.Cones {
		us[k] = cone.U
	}
	named.Constraints = extend.Name(slices.Clip(p.Constraints), p.Variables, us, "cone")
	return names.New(&named)
}

// commentWidth keeps a comment within the 80 columns of the oldest readers.
const commentWidth = 76

func (f *File) header(r reader) []string {
	title := "Written by cpsl: form " + string(f.Form)
	if r.name != "" {
		title += ", for " + r.name
	}
	lines := []string{title + "."}
	for _, note := range f.Notes {
		line := ""
		for word := range strings.FieldsSeq(note) {
			if strings.ContainsFunc(word, func(c rune) bool { return c < ' ' || c > '~' }) { // a note may quote the user's keys
				word = strings.Trim(strconv.QuoteToASCII(word), `"`)
			}
			word = word[:min(len(word), commentWidth)]
			if line != "" && len(line)+len(word) > commentWidth {
				lines, line = append(lines, line[:len(line)-1]), ""
			}
			line += word + " "
		}
		lines = append(lines, strings.TrimSpace(line))
	}
	return lines
}

// Write streams the file to w.
func (f *File) Write(ctx context.Context, w io.Writer) error {
	var text stream.Text
	if f.options.Format == MPS {
		text = mps.Text(&f.text)
	} else {
		text = lp.Text(&f.text)
	}
	if !f.options.Gzip {
		return text.Write(ctx, w, f.options.Threads)
	}
	const quickLevel = 2 // the default level takes longer than all the rest of an export
	compressor, err := gzip.NewWriterLevel(w, quickLevel)
	if err != nil {
		return err
	}
	if err := text.Write(ctx, compressor, f.options.Threads); err != nil {
		return err
	}
	return compressor.Close()
}

// Save writes the file to a path, whole or not at all.
func (f *File) Save(ctx context.Context, path string) error {
	return atomicfile.Write(path, func(w io.Writer) error { return f.Write(ctx, w) })
}
