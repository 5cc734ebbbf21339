// Package assignment solves generalised assignment problems: each choice takes one of its options, an option has a
// cost and puts weights on resources, and a resource has limits on its load and a convex cost of it.
//
// Simulated annealing finds plans for any such problem (anneal.go). Where each option uses one resource at most, and
// more load never helps, a Lagrangian branch-and-bound proves them (search.go, relaxation.go, knapsack.go), and
// improves them (neighbourhood.go).
package assignment

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// Problem is a generalised assignment problem. A plan lists the option that each choice takes.
type Problem struct {
	First     []int32 // choice c has the options from First[c] up to First[c+1]
	Options   []Option
	Resources []Resource
}

// Option is one way to settle a choice.
type Option struct {
	Choice int32
	Cost   float64
	Uses   []Use
	Share  float64 // in a solution of the continuous relaxation, from which the searches start
}

// Use is what an option puts on a resource. Only a protected resource has deviations.
type Use struct {
	Resource          int32
	Weight, Deviation float64
}

// Resource is the row Lower <= load − slack <= Upper, where the slack has bounds and a convex cost.
type Resource struct {
	Lower, Upper float64
	Slack        Slack
	// Least and Most are the limits of the load that follow, widened by the row's rounding error.
	Least, Most float64
	Protection  *Protection // or nil
}

// Slack is a continuous variable z that costs Price·z + Scale·Curve(z). The zero value is fixed at 0.
type Slack struct {
	Lower, Upper float64
	Price, Scale float64
	Curve        problem.Curve
	cheapest     float64
}

// Protection adds Budget·ρ + Σ max(0, deviation − ρ) to a load, for the best ρ between Lower and Upper: the largest
// deviations of the options taken, as many as the budget (Bertsimas and Sim, 2004).
type Protection struct {
	Budget       float64
	Lower, Upper float64
	Steady       []float64 // deviations that are there in any plan
}

// NewResource returns the resource of a row whose sides are exact up to a share of their size.
func NewResource(lower, upper, rounding float64, slack Slack) Resource {
	slack.cheapest = slack.at(0)
	return Resource{
		Lower: lower, Upper: upper, Slack: slack,
		Least: lower + slack.Lower - rounding*(math.Abs(lower)+math.Abs(slack.Lower)),
		Most:  upper + slack.Upper + rounding*(math.Abs(upper)+math.Abs(slack.Upper)),
	}
}

// at returns the slack at which its cost less price·z is least.
func (s *Slack) at(price float64) float64 {
	z := 0.0
	switch {
	case s.Scale > 0:
		z = s.Curve.At((price - s.Price) / s.Scale)
	case price != s.Price:
		z = math.Copysign(math.Inf(1), price-s.Price)
	}
	return min(max(z, s.Lower), s.Upper)
}

// SlackAt returns the best slack for a load, or for the nearest load within the limits.
func (r *Resource) SlackAt(load float64) float64 {
	z := r.Slack.cheapest
	if least := load - r.Upper; z < least {
		z = least
		if z > r.Slack.Upper {
			z = r.Slack.Upper
		}
	} else if most := load - r.Lower; z > most {
		z = max(most, r.Slack.Lower)
	}
	return z
}

// cost returns that of the slack for a load.
func (r *Resource) cost(load float64) float64 {
	s := &r.Slack
	if s.Scale > 0 {
		z := r.SlackAt(load)
		return s.Price*z + s.Scale*s.Curve.Value(z)
	} else if s.Price != 0 {
		return s.Price * r.SlackAt(load)
	}
	return 0
}

// excess returns how far a load is outside the limits.
func (r *Resource) excess(load float64) float64 {
	if load > r.Most {
		return load - r.Most
	} else if load < r.Least {
		return r.Least - load
	}
	return 0
}

// loadAt returns a load between two others, the greater within the limit, at which cost − price·load is least. The
// resource is monotone, and the price is 0 or more.
func (r *Resource) loadAt(price, from, to float64) float64 {
	if r.Slack.Lower == r.Slack.Upper || math.IsInf(r.Upper, 1) {
		return to
	}
	z := max(r.Slack.at(price), r.Slack.cheapest)
	if z == r.Slack.Upper {
		return to
	}
	return min(max(z+r.Upper, from), to)
}

// monotone reports whether a lower load, down to 0, is never worse.
func (r *Resource) monotone() bool {
	return r.Least <= 0 && r.Slack.cheapest <= -r.Lower
}

// worst returns the protection of some deviations, which it reorders, and the best ρ.
func (p *Protection) worst(deviations []float64) (load, threshold float64) {
	if threshold = p.Lower; p.Budget < float64(len(deviations)) {
		slices.Sort(deviations)
		threshold = min(max(deviations[len(deviations)-1-int(p.Budget)], p.Lower), p.Upper)
	}
	return p.at(threshold, deviations), threshold
}

// at returns the protection of some deviations at a ρ.
func (p *Protection) at(threshold float64, deviations []float64) float64 {
	load := p.Budget * threshold
	for _, deviation := range deviations {
		load += max(deviation-threshold, 0)
	}
	return load
}

// Choices returns their number.
func (p *Problem) Choices() int { return len(p.First) - 1 }

// Provable reports whether NewSearch takes the problem.
func (p *Problem) Provable() bool {
	for i := range p.Options {
		if uses := p.Options[i].Uses; len(uses) > 1 || len(uses) == 1 && uses[0].Weight <= 0 {
			return false
		}
	}
	return !slices.ContainsFunc(p.Resources, func(r Resource) bool { return !r.monotone() })
}

// Loads returns the load of each resource under a plan, and the ρ of each that is protected.
func (p *Problem) Loads(plan []int32) (loads, thresholds []float64) {
	loads, thresholds = make([]float64, len(p.Resources)), make([]float64, len(p.Resources))
	deviations := make([][]float64, len(p.Resources))
	for _, o := range plan {
		for _, u := range p.Options[o].Uses {
			if loads[u.Resource] += u.Weight; u.Deviation > 0 {
				deviations[u.Resource] = append(deviations[u.Resource], u.Deviation)
			}
		}
	}
	for i := range p.Resources {
		if protection := p.Resources[i].Protection; protection != nil {
			more, threshold := protection.worst(append(deviations[i], protection.Steady...))
			loads[i], thresholds[i] = loads[i]+more, threshold
		}
	}
	return loads, thresholds
}

// Value returns the cost of a plan, or +Inf if it breaks a limit.
func (p *Problem) Value(plan []int32) (value float64) {
	loads, _ := p.Loads(plan)
	for i, load := range loads {
		if p.Resources[i].excess(load) > 0 {
			return math.Inf(1)
		}
		value += p.Resources[i].cost(load)
	}
	for _, o := range plan {
		value += p.Options[o].Cost
	}
	return value
}

// Rounded returns the plan in which each choice takes its largest share, or among equals its cheapest option.
func (p *Problem) Rounded() []int32 {
	plan := slices.Clone(p.First[:p.Choices()])
	for i := range p.Options {
		o := &p.Options[i]
		if best := &p.Options[plan[o.Choice]]; o.Share > best.Share || o.Share == best.Share && o.Cost < best.Cost {
			plan[o.Choice] = int32(i)
		}
	}
	return plan
}

// step returns a number of which the cost of every plan is a multiple, or 0.
func (p *Problem) step() (step float64) {
	// A cost is a multiple if it is that within stepError steps, and no more than mostSteps.
	const stepError, mostSteps = 1e-9, 1e7
	var costs []float64
	for _, r := range p.Resources {
		if r.Slack.Scale > 0 || r.Protection != nil && r.Slack.Price != 0 {
			return 0
		}
		for _, z := range [...]float64{r.Lower, r.Upper, r.Slack.cheapest, r.Slack.Upper} {
			if !math.IsInf(z, 0) {
				costs = append(costs, math.Abs(r.Slack.Price*z))
			}
		}
	}
	for _, o := range p.Options {
		costs = append(costs, math.Abs(o.Cost))
		for _, u := range o.Uses {
			costs = append(costs, math.Abs(u.Weight*p.Resources[u.Resource].Slack.Price))
		}
	}
	least := slices.Max(costs) / mostSteps
	divides := func(cost float64) bool { return math.Abs(cost-step*math.Round(cost/step)) <= stepError*step }
	for _, cost := range costs {
		if cost == 0 || divides(cost) {
			continue
		}
		for rest := cost; rest > least; {
			step, rest = rest, math.Abs(math.Remainder(step, rest))
		}
		if step = cost / math.Round(cost/step); !(step > least) { // the quotient is free of the remainders' errors
			return 0
		}
	}
	if slices.ContainsFunc(costs, func(cost float64) bool { return !divides(cost) }) {
		return 0
	}
	return step
}
