package export

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// Form is the kind of problem in a file.
type Form = string

// The forms. Each is exact but for MILP where the model has squares or ellipsoids.
const (
	MISOCP Form = "misocp" // the robust counterpart, with a perspective cone for each square that allows one
	MIQP   Form = "miqp"   // the robust counterpart, with its squares as they are
	MILP   Form = "milp"   // the MISOCP, with tangents for its cones and squares
)

// Format is the syntax of a file.
type Format string

// The formats.
const (
	MPS Format = "mps"
	LP  Format = "lp"
)

// The defaults of a linearisation.
const (
	DefaultGap       = 1e-3
	DefaultTimeLimit = time.Minute
)

// The gaps that a linearisation takes. Under the least, neighbouring tangents differ by less than solvers resolve.
const (
	leastGap    = 1e-7
	greatestGap = 0.5
)

// Options say what to write. The zero value, with a Format, is the default export.
type Options struct {
	Format Format
	Gzip   bool
	Form   Form   // "" picks the strongest form that the model has and the solver reads
	Solver string // one of Solvers, or "" for the dialect that all read alike

	// Gap is the relative distance that the optimum of a linearised file may have from the model's.
	Gap float64
	// TimeLimit bounds the solves that prove Gap where the model's structure does not.
	TimeLimit time.Duration
	// Solving, unless nil, hears that those solves begin, and why.
	Solving func(why string)

	Threads int // 0 means all; the file does not depend on it
}

// OptionError is a request that cannot be met as it stands. Its text names one that can.
type OptionError string

func (e OptionError) Error() string { return string(e) }

func refuse(format string, args ...any) error { return OptionError(fmt.Sprintf(format, args...)) }

// reader is what a solver takes.
type reader struct {
	name     string
	objSense bool // it honours OBJSENSE in MPS
	linear   bool // it takes no cones and no squares in rows
	convexQP bool // though linear, it takes squares in the objective if no column is integer
	sections bool // it takes cones as CSECTION only, and then no squares
}

// Solvers lists the solvers that an export can be for.
var Solvers = []string{"gurobi", "cplex", "xpress", "mosek", "scip", "highs", "cbc", "glpk"}

var readers = map[string]reader{
	"":       {},
	"gurobi": {name: "Gurobi", objSense: true},
	"cplex":  {name: "CPLEX", objSense: true},
	"xpress": {name: "Xpress", objSense: true},
	"mosek":  {name: "MOSEK", objSense: true, sections: true},
	"scip":   {name: "SCIP", objSense: true},
	"highs":  {name: "HiGHS", objSense: true, linear: true, convexQP: true},
	"cbc":    {name: "CBC", linear: true},
	"glpk":   {name: "GLPK", linear: true},
}

// SetFormat sets Format and Gzip from the ending of a file's name.
func (o *Options) SetFormat(path string) error {
	var name string
	name, o.Gzip = strings.CutSuffix(strings.ToLower(path), ".gz")
	for _, o.Format = range []Format{MPS, LP} {
		if strings.HasSuffix(name, "."+string(o.Format)) {
			return nil
		}
	}
	return refuse("cannot tell the format of %q: end its name with .mps, .lp, .mps.gz or .lp.gz", path)
}

// Check returns the OptionError that needs no model, if there is one.
func (o Options) Check() error {
	r, known := readers[o.Solver]
	switch {
	case !known:
		return refuse("unknown solver %q: choose from %s", o.Solver, strings.Join(Solvers, ", "))
	case o.Format != MPS && o.Format != LP:
		return refuse("unknown format %q: choose mps or lp", o.Format)
	case !slices.Contains([]Form{"", MISOCP, MIQP, MILP}, o.Form):
		return refuse("unknown form %q: choose from misocp, miqp, milp", o.Form)
	case o.Gap != 0 && !(leastGap <= o.Gap && o.Gap <= greatestGap):
		return refuse("the gap has to be from %g to %g, not %g", leastGap, greatestGap, o.Gap)
	case o.TimeLimit < 0:
		return refuse("the time limit is negative")
	case r.linear && o.Form == MISOCP:
		return refuse("%s reads no cones: use --form milp", r.name)
	case r.linear && !r.convexQP && o.Form == MIQP:
		return refuse("%s reads no squares: use --form milp", r.name)
	}
	return nil
}
