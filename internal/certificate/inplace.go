package certificate

import "cpsl/internal/problem"

// Define gives the defined columns of x their values, and leaves the others as they are.
func Define(p *problem.Problem, x []float64) error {
	if len(p.Definitions) == 0 {
		return nil
	}
	completed, err := Completed(p, x)
	if err != nil {
		return err
	}
	for _, d := range p.Definitions {
		x[d.Col] = completed[d.Col]
	}
	return nil
}
