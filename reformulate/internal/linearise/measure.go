package linearise

// The optimum with tangents always bounds the model's; what has to be proven is the distance. The structure of
// most location models proves it (proven.go). For any other model it is measured. Solving the model may complete that
// proof. If not, tangents go around the optimum, and the linear problem is solved and its solution cut off until its
// bound is within the gap of the model's optimum. If that cannot be done, the file says that its distance is not known.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/problem/target"
	"cpsl/internal/solve"
)

const (
	// solveShare is the share of the gap that each of the two solves may leave open.
	solveShare = 0.01
	// modelGap is the loosest gap for the model's own solve, whose point is the centre of the tangents.
	modelGap = 1e-7
	// maxRounds ends a refinement that does not converge.
	maxRounds = 200
	// polishRounds go on after the gap is proven, until the linear problem's solution passes the certificate
	// with room to spare. Each takes three quarters off a cone's violation.
	polishRounds    = 12
	polishViolation = solve.Tolerance / 4
)

// Options say where tangents go.
type Options target.Tangents

// Place returns the tangents for a conic form of the model, and the sentences that say how close they are.
func Place(ctx context.Context, whole *problem.Problem, o Options) (*Plan, []string, error) {
	model, conic, replaced := o.Model, new(*whole), "squares and cones"
	var exact []problem.Cone
	if o.KeepSecondOrder {
		conic.Cones, replaced = nil, "the terms that have no second-order form"
		for _, cone := range whole.Cones {
			if cone.Curve.IsRationalPower() {
				exact = append(exact, cone)
			} else {
				conic.Cones = append(conic.Cones, cone)
			}
		}
	} else if slices.ContainsFunc(conic.Cones, isCurve) {
		replaced = "convex terms and cones"
	}
	count := func(plan *Plan) string {
		return fmt.Sprintf("Tangents stand in for %s: %d for %d.", replaced, plan.tangents(), len(conic.Cones))
	}
	side := "a lower"
	if model.Maximize {
		side = "an upper"
	}
	claim := fmt.Sprintf("The optimum is %s bound on the model's, within %.6g%% of it", side, 100*o.Gap)
	plan, obstacle := proven(model, conic, o.Gap, math.Inf(1))
	if plan != nil {
		plan.exact = exact
		return plan, []string{count(plan), claim + "."}, nil
	}
	if o.Solving != nil {
		o.Solving(obstacle)
	}
	limited, cancel := context.WithTimeout(ctx, o.TimeLimit)
	defer cancel()
	evidence := "solving both"
	best, err := o.optimum(limited, whole, model, min(solveShare*o.Gap, modelGap))
	if err == nil {
		if plan, _ = proven(model, conic, o.Gap, best.Best); plan != nil {
			evidence = "solving the model"
		} else {
			plan, err = refine(limited, conic, exact, best, o)
		}
	}
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	if err == nil {
		claim += ", as " + evidence + " has shown."
	} else {
		plan = unproven(model, conic, o.Gap)
		claim = fmt.Sprintf("The optimum is %s bound on the model's, but is NOT proven within %.6g%% of it. "+
			"The model's structure gives no proof (%s), and solving gave none (%v).", side, 100*o.Gap, obstacle, err)
	}
	notes := []string{count(plan), claim}
	if relaxesRows(model, conic) {
		notes = append(notes, "The tangents relax rows too, so a solution may break the model slightly; cpsl verify tells.")
	}
	plan.exact = exact
	return plan, notes, nil
}

// refine places tangents for the cones of conic, around the best solution. The exact cones stay.
func refine(ctx context.Context, conic *problem.Problem, exact []problem.Cone, best solve.Result, o Options) (*Plan, error) {
	plan := around(conic, best.X)
	plan.exact = exact
	polished := 0
	for range maxRounds {
		linear := plan.Problem()
		relaxed, err := o.optimum(ctx, linear, linear, solveShare*o.Gap)
		if err != nil && polished > 0 {
			return plan, nil // more tangents only raise the bound that was proven
		} else if err != nil {
			return nil, err
		}
		if solve.Gap(best.Best, relaxed.Bound) <= (1-solveShare)*o.Gap || polished > 0 {
			polished++
			if _, violation := evaluate(o.Model, relaxed.X); violation <= polishViolation || polished > polishRounds {
				return plan, nil
			}
		}
		if plan.cut(relaxed.X) == 0 {
			break
		}
	}
	if polished > 0 {
		return plan, nil
	}
	return nil, errors.New("the tangents did not converge")
}

// optimum solves p, whose points are certified against another problem.
func (o Options) optimum(ctx context.Context, p, certifying *problem.Problem, gap float64) (solve.Result, error) {
	r, err := o.Solve(ctx, p, solve.Options{Gap: gap, Threads: 1, Epsilon: solve.DefaultEpsilon,
		Evaluate: func(x []float64) (float64, float64) { return evaluate(certifying, x) }})
	switch {
	case err != nil:
		return r, errors.New("HiGHS could not be run; see cpsl version") // its own text would put paths in the file
	case r.Status == solve.Infeasible:
		return r, errors.New("the model is infeasible, which the file need not be")
	case r.Status == solve.Unbounded:
		return r, errors.New("there is no finite optimum")
	case ctx.Err() != nil:
		return r, errors.New("the time ran out; --time-limit gives more")
	case r.X == nil:
		return r, errors.New("HiGHS found no solution")
	}
	return r, nil // a solve that the numerics stopped still has a valid point and a valid bound
}

// evaluate returns the objective and the largest relative violation of a compiled problem, or of one with cones.
func evaluate(p *problem.Problem, x []float64) (objective, violation float64) {
	withoutCones := *p
	withoutCones.Cones = nil
	report, err := certificate.Check(&withoutCones, x[:p.NumCols()])
	if err != nil {
		return math.Inf(1), math.Inf(1)
	}
	violation = report.MaxViolation
	for _, cone := range p.Cones {
		_, shortfall := cone.Separate(x)
		violation = max(violation, shortfall/max(math.Abs(x[cone.U]), cone.Steepness()*cone.Scale))
	}
	return report.Objective, violation
}
