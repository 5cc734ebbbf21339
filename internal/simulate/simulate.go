// Package simulate draws the uncertain values of a problem, and counts how often a solution breaks its rows.
//
// The solution is fixed, so a row's value is its nominal value plus Σ g[k]·z[k], with each z[k] drawn
// independently from [-1, 1]. The draws ignore budgets, ellipsoids and facets: those say what the planner
// chose to protect against, and the simulation shows what is left when nature is not bound by them.
package simulate

import (
	"context"
	"fmt"
	"math"

	"cpsl/internal/problem"
)

// Distribution is the law of each uncertain value. The values are independent.
type Distribution int

// The distributions.
const (
	Uniform  Distribution = iota // anywhere in nominal ± deviation
	TwoPoint                     // at either end, with equal chances
)

func (d Distribution) String() string { return [...]string{"uniform", "two-point"}[d] }

// Set reads a distribution's name. With String and Type it makes a Distribution a flag.
func (d *Distribution) Set(name string) error {
	for _, known := range []Distribution{Uniform, TwoPoint} {
		if name == known.String() {
			*d = known
			return nil
		}
	}
	return fmt.Errorf("want %s or %s", Uniform, TwoPoint)
}

// Type names the flag's value in the help text.
func (*Distribution) Type() string { return "uniform|two-point" }

// DefaultSeed is the seed of the commands where the user gives none.
const DefaultSeed = 1

// Options steer a simulation.
type Options struct {
	Draws        int // at least 1
	Seed         uint64
	Distribution Distribution
	Threads      int // 0 means every core; the result does not depend on it
}

// Result is the outcome of a simulation.
type Result struct {
	// Risk is the share of the draws in which at least one constraint with uncertain values breaks.
	// The objective is no constraint, and does not count.
	Risk float64
	Rows []Row // one for each of the problem's UncertainRows
}

// Row is the outcome for one constraint, or for the objective, which breaks when it is worse than its worst case.
type Row struct {
	Row         int     // an index, or problem.Objective
	Entries     int     // the uncertain values that move the row at this solution
	Probability float64 // the share of the draws in which it breaks
	MeanExcess  float64 // how far it breaks, in its own units, on average over those draws; 0 if it never does
	MaxExcess   float64
	Protected   bool    // the solution holds the row in the worst case of its uncertainty set
	Bound       float64 // what theory allows for Probability; NaN where no bound is valid
}

// Run simulates the solution x, which has a value for every column of the compiled problem p.
func Run(ctx context.Context, p *problem.Problem, x []float64, options Options) (Result, error) {
	if options.Draws < 1 {
		return Result{}, fmt.Errorf("a simulation needs at least one draw, not %d", options.Draws)
	}
	exposures, err := expose(p, x)
	if err != nil {
		return Result{}, err
	}
	result := Result{Rows: make([]Row, len(exposures))}
	var atRisk []*exposure
	for k := range exposures {
		if exposures[k].canBreak() {
			atRisk = append(atRisk, &exposures[k])
		}
	}
	anyBroken, err := draw(ctx, atRisk, options)
	if err != nil {
		return Result{}, err
	}
	result.Risk = float64(anyBroken) / float64(options.Draws)
	for k, e := range exposures {
		result.Rows[k] = Row{
			Row:         e.row,
			Entries:     len(e.entries),
			Probability: float64(e.total.breaks) / float64(options.Draws),
			MeanExcess:  e.total.excess / float64(max(e.total.breaks, 1)),
			MaxExcess:   e.total.worst,
			Protected:   e.protected,
			Bound:       e.bound,
		}
	}
	return result, nil
}

// Interval returns Wilson's 95% confidence interval for a probability that was seen as a share of the draws.
func Interval(share float64, draws int) (low, high float64) {
	const z = 1.959964 // the normal distribution's 97.5% point
	n := float64(draws)
	centre, spread := share+z*z/(2*n), z*math.Sqrt(share*(1-share)/n+z*z/(4*n*n))
	low, high = (centre-spread)/(1+z*z/n), (centre+spread)/(1+z*z/n)
	switch share { // exactly, where rounding would leave dust
	case 0:
		low = 0
	case 1:
		high = 1
	}
	return low, high
}
