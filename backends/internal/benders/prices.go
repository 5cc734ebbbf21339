package benders

import (
	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/problem"
)

// prices returns each column's cost less what the problem's own rows pay for it at the LP's solution, in the
// problem's units.
func (m *master) prices(p *problem.Problem, sub *subproblem.Subproblem) []float64 {
	prices := make([]float64, m.columns)
	for k, col := range sub.MasterCols {
		prices[k] = p.Cost[col]
	}
	if len(m.ownRows) == 0 {
		return prices
	}
	duals := make([]float64, m.lp.NumRows())
	m.lp.Duals(duals)
	for i, row := range m.ownRows {
		cols, values := p.Rows.Row(row)
		for k, col := range cols {
			prices[sub.MasterIndex(col)] -= m.costUnit * duals[i] * values[k]
		}
	}
	return prices
}
