package presolve

import "slices"

// undo leads from the result of one reduction to its input, and the other way. It holds neither problem.
type undo struct {
	numCols  int
	kept     []int32 // the input's columns that stay; nil if all do
	replaced replacements
	repairs  []func(x []float64)
}

func (u *undo) back(x []float64) []float64 {
	r := &u.replaced
	if len(r.cols) == 0 && len(u.repairs) == 0 {
		return x
	}
	full := make([]float64, u.numCols)
	if u.kept == nil {
		copy(full, x)
	}
	for k, col := range u.kept {
		full[col] = x[k]
	}
	for k, col := range r.cols {
		// A solver's tolerance belongs in the rows, where it is relative to their size, and not in a bound.
		full[col] = min(max(r.sums.Dot(k, full)+r.constants[k], r.lower[k]), r.upper[k])
	}
	for _, repair := range u.repairs {
		repair(full)
	}
	return full
}

func (u *undo) forward(x []float64) []float64 {
	r, own := &u.replaced, false
	for k, col := range r.cols {
		if r.stays(k) {
			if !own {
				x, own = slices.Clone(x), true
			}
			cols, factors := r.sums.Row(k)
			old := x[col]
			x[col] = 0
			x[col] = (old-r.constants[k]-r.sums.Dot(k, x))/factors[slices.Index(cols, col)] + 0
		}
	}
	if u.kept == nil {
		return x
	}
	return gather(x, u.kept)
}
