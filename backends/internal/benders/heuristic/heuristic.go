// Package heuristic proposes where to look for a better solution. A proposal fixes some of the master's integer
// columns, and the search then spends a little work on what is left, depth first.
package heuristic

import (
	"math"
	"math/rand/v2"
)

// whole is how far from a whole number a value still counts as one.
const whole = 1e-6

// Situation is what a heuristic may look at. Its slices are over the master's columns, and are read only.
type Situation struct {
	Integers []int32
	Relaxed  []float64 // a recent solution of the relaxation
	Best     []float64 // the best solution, or nil
	// Near lists the integer columns that compete with one, the closest first.
	Near func(col int32, count int) []int32
}

// Fixing gives a column a value.
type Fixing struct {
	Col   int32
	Value float64
}

// Heuristic is a source of proposals, with its own state.
type Heuristic interface {
	// Propose returns the next proposal, or false if it has none for this situation.
	Propose(s *Situation) ([]Fixing, bool)
	// Observe hears whether the search of the last proposal ran to its end.
	Observe(exhausted bool)
}

// All returns a new heuristic of each kind, in the order in which to try them.
func All() []Heuristic {
	return []Heuristic{&rounding{}, &agreement{}, &neighbourhood{size: firstNeighbourhood, random: rand.New(rand.NewPCG(1, 1))}}
}

// rounding fixes the columns that are whole in the relaxation (RENS; Berthold, 2014).
type rounding struct{}

func (*rounding) Observe(bool) {}

func (*rounding) Propose(s *Situation) (fixings []Fixing, ok bool) {
	for _, col := range s.Integers {
		if value := math.Round(s.Relaxed[col]); math.Abs(value-s.Relaxed[col]) <= whole {
			fixings = append(fixings, Fixing{col, value})
		}
	}
	return fixings, true
}

// agreement fixes the columns on which the relaxation and the best solution agree (RINS; Danna, Rothberg and Le Pape, 2005).
type agreement struct{}

func (*agreement) Observe(bool) {}

func (*agreement) Propose(s *Situation) (fixings []Fixing, ok bool) {
	if s.Best == nil {
		return nil, false
	}
	for _, col := range s.Integers {
		if math.Abs(s.Best[col]-s.Relaxed[col]) <= whole {
			fixings = append(fixings, Fixing{col, s.Best[col]})
		}
	}
	return fixings, true
}
