package backends

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/backends/internal/benders"
	"cpsl/backends/internal/monolithic"
	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/reformulate"
)

// Search minimises a problem that reformulate.ForSolving has made. When ctx ends it returns within a second,
// with the best that it has.
func Search(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	switch options.Method {
	case solve.Monolithic:
		if _, err := highs.Library(); err != nil {
			return solve.Result{}, err
		}
		options.Announce(solve.Monolithic, "it was asked for")
		if isConic(p) {
			return solveConic(ctx, p, options)
		}
		return monolithic.Solve(ctx, p, options)
	case solve.Benders:
		return decompose(ctx, p, options)
	}
	if m := findBottleneck(p); m != nil {
		return solveBottleneck(ctx, p, m, options)
	}
	return searchByTrial(ctx, p, options)
}

// searchByTrial lets the structure say which method has the first turn.
func searchByTrial(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	split, decomposes, why := survey(p)
	if _, err := highs.Library(); err != nil {
		return solve.Result{}, err
	}
	t := newTrial(p, options)
	defer t.close()
	if decomposes {
		options.Announce(solve.Benders, why)
		work := leastTurn + turnPerEntry*len(p.Rows.Index)
		if p.DecomposeOver != nil {
			work = math.MaxInt
		}
		return t.run(ctx, t.branchAndCut(split), t.highs(), work, work/secondShare)
	}
	options.Announce(solve.Monolithic, why)
	switch {
	case isConic(p):
		return solveConic(ctx, p, options)
	case suitsSearch(p) && p.NumCols() >= leastSubCols && !slices.Contains(p.Integer, false):
		return t.run(ctx, t.branchAndCut(nil), t.highs(), shortTurn, shortTurn)
	case split != nil && split.MasterCols > 0 && min(split.MasterCols, split.MasterRows) <= largestDense:
		return t.run(ctx, t.highs(), t.branchAndCut(split), shortTurn, shortTurn)
	case suitsSearch(p):
		return t.run(ctx, t.highs(), t.branchAndCut(nil), shortTurn, shortTurn)
	}
	return monolithic.Solve(ctx, p, options)
}

// decompose leaves only a relaxation without a finite optimum to the monolithic method.
func decompose(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	split, err := reformulate.Split(p)
	if err == nil {
		_, err = highs.Library()
	}
	if err != nil {
		return solve.Result{}, err
	}
	options.Announce(solve.Benders, "it was asked for")
	result, err := benders.Solve(ctx, p, split, options)
	if errors.Is(err, benders.ErrUnbounded) {
		return monolithic.Solve(ctx, p, options)
	} else if err != nil {
		return result, err
	}
	return monolithic.Settle(ctx, p, options, result)
}
