package export

// The MILP form. Its optimum always bounds the model's; what has to be proven is the distance. The structure of
// most location models proves it (linearise.Proven). For any other model it is measured: solve the model, put
// tangents around the optimum, solve the linear problem, and cut its solution off until its proven bound is within
// the gap of the model's optimum. If that cannot be done, the file says that its distance is not known.

import (
	"context"
	"errors"
	"fmt"

	"cpsl/backends/internal/monolithic"
	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/reformulate/linearise"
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

// linearised returns the linear problem for a model and its conic form, and the sentences that say how close it is.
func linearised(ctx context.Context, model, conic *problem.Problem, o Options) (*problem.Problem, []string, error) {
	side := "a lower"
	if model.Maximize {
		side = "an upper"
	}
	claim := fmt.Sprintf("The optimum is %s bound on the model's, within %.6g%% of it", side, 100*o.Gap)
	plan, obstacle := linearise.Proven(model, conic, o.Gap)
	if plan != nil {
		return plan.Problem(), []string{count(plan, conic), claim + "."}, nil
	}
	if o.Solving != nil {
		o.Solving(obstacle)
	}
	limited, cancel := context.WithTimeout(ctx, o.TimeLimit)
	defer cancel()
	plan, err := refine(limited, model, conic, o)
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	if err == nil {
		claim += ", as solving both has shown."
	} else {
		plan = linearise.Unproven(model, conic, o.Gap)
		claim = fmt.Sprintf("The optimum is %s bound on the model's, but is NOT proven within %.6g%% of it. "+
			"The model's structure gives no proof (%s), and solving gave none (%v).", side, 100*o.Gap, obstacle, err)
	}
	notes := []string{count(plan, conic), claim}
	if linearise.RelaxesRows(conic) {
		notes = append(notes, "The tangents relax rows too, so a solution may break the model slightly; cpsl verify tells.")
	}
	return plan.Problem(), notes, nil
}

func count(plan *linearise.Plan, conic *problem.Problem) string {
	return fmt.Sprintf("Tangents stand in for squares and cones: %d for %d.", plan.Tangents(), len(conic.Cones))
}

func refine(ctx context.Context, model, conic *problem.Problem, o Options) (*linearise.Plan, error) {
	best, err := optimum(ctx, conic, model, min(solveShare*o.Gap, modelGap))
	if err != nil {
		return nil, err
	}
	plan := linearise.Around(conic, best.X)
	polished := 0
	for range maxRounds {
		linear := plan.Problem()
		relaxed, err := optimum(ctx, linear, linear, solveShare*o.Gap)
		if err != nil && polished > 0 {
			return plan, nil // more tangents only raise the bound that was proven
		} else if err != nil {
			return nil, err
		}
		if solve.Gap(best.Best, relaxed.Bound) <= (1-solveShare)*o.Gap || polished > 0 {
			polished++
			if _, violation := evaluate(model, relaxed.X); violation <= polishViolation || polished > polishRounds {
				return plan, nil
			}
		}
		if plan.Cut(relaxed.X) == 0 {
			break
		}
	}
	if polished > 0 {
		return plan, nil
	}
	return nil, errors.New("the tangents did not converge")
}

// optimum solves p, whose points are certified against another problem.
func optimum(ctx context.Context, p, certifying *problem.Problem, gap float64) (solve.Result, error) {
	r, err := monolithic.Solve(ctx, p, solve.Options{Gap: gap, Threads: 1,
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

func evaluate(p *problem.Problem, x []float64) (objective, violation float64) {
	report, err := certificate.Check(p, x[:p.NumCols()])
	if err != nil {
		return infinity, infinity
	}
	return report.Objective, report.MaxViolation
}
