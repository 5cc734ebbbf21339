package pipeline

import (
	"runtime"
	"time"

	"cpsl/internal/result"
	"cpsl/internal/solve"
)

// DefaultGap is the relative gap at which a solution counts as optimal.
const DefaultGap = 1e-6

// smallestGap stands for any smaller gap, 0 included: an LP solver resolves no less.
const smallestGap = 1e-9

// The names of the trees and subsolvers, by their constants.
var (
	TreeNames      = []string{solve.SingleTree: "single", solve.MultiTree: "multi"}
	SubsolverNames = []string{solve.AutoSubsolver: "auto", solve.BlockSubsolver: "block", solve.HighsSubsolver: "highs"}
)

var methods = []result.Method{solve.AutoMethod: "", solve.Monolithic: result.Monolithic, solve.Benders: result.Benders}

// Options steer Solve. Start from DefaultOptions.
type Options struct {
	Method  result.Method // "" chooses
	Gap     float64
	Threads int // 0 means every core

	Start       *Start // a plan to begin from, or nil
	Constraints bool   // give the result the slack, price and peaks of each constraint

	// These apply if Benders is used.
	Tree      solve.Tree
	Epsilon   float64
	Subsolver solve.Subsolver

	// Started is the moment that times count from; the zero value means the call.
	Started time.Time
	// Chosen, unless nil, hears of the method before the solver starts, and again if it changes.
	Chosen func(method result.Method, why string)
	// Progress, unless nil, hears of each change of the figures, from one goroutine at a time, and
	// never after Solve has returned.
	Progress func(result.Moment)
}

// DefaultOptions returns the options of a run without flags.
func DefaultOptions() Options { return Options{Gap: DefaultGap, Epsilon: solve.DefaultEpsilon} }

// Cores returns the number of threads to use.
func (o Options) Cores() int {
	if o.Threads > 0 {
		return o.Threads
	}
	return runtime.GOMAXPROCS(0)
}
