package conflict

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// rayNoise is the share of a direction's largest entry below which a variable does not count as moving.
const rayNoise = 1e-9

// explainUnbounded names the variable that gains the most along a direction, which it finds if ray is nil.
func explainUnbounded(ctx context.Context, p *problem.Problem, ray []float64, threads int) (string, error) {
	if ray == nil {
		ctx, cancel := within(ctx, p, conflictTime)
		defer cancel()
		result, err := certified(ctx, p, solve.Monolithic, threads)
		if err != nil {
			return "", err
		}
		ray = result.Ray
	}
	objective, trend := cmp.Or(p.ObjectiveName, "The objective"), "falls"
	if p.Maximize {
		trend = "grows"
	}
	ray = ray[:min(len(ray), p.NumCols())]
	largest := 0.0
	for _, step := range ray {
		if math.Abs(step) < math.Inf(1) {
			largest = max(largest, math.Abs(step))
		}
	}
	moving := slices.DeleteFunc(indices(len(ray)), func(col int) bool {
		family, _ := p.Variables.Find(col)
		return family.Derived || !(math.Abs(ray[col]) > rayNoise*largest)
	})
	if len(moving) == 0 {
		return fmt.Sprintf("%s %s without limit. Look for a variable that lacks a bound.", objective, trend), nil
	}

	runaway := slices.MinFunc(moving, func(a, b int) int {
		return cmp.Or(cmp.Compare(p.Cost[a]*ray[a], p.Cost[b]*ray[b]), cmp.Compare(math.Abs(ray[b]), math.Abs(ray[a])))
	})
	name, way, missing := p.ColLabel(runaway), "rises", "an upper"
	if ray[runaway] < 0 {
		way, missing = "falls", "a lower"
	}
	text := fmt.Sprintf("%s %s without limit as %s %s", objective, trend, name, way)
	if others := slices.DeleteFunc(moving, func(col int) bool { return col == runaway }); len(others) > 0 {
		text += ", with " + members(p, p.Variables, others) + " moving too"
	}
	family, _ := p.Variables.Find(runaway)
	text += fmt.Sprintf(".\nGive %s %s bound, or add the constraint that should hold it back%s.", family.Name, missing, declaredAt(family, " (it is declared at %s)"))
	if ray[runaway] < 0 && math.IsInf(p.Upper[runaway], 1) {
		text += "\nA variable without bounds may be negative: write >= 0 if it should not be."
	}
	return text, nil
}
