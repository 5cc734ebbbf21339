package pipeline

import (
	"runtime"
	"slices"

	"cpsl/internal/network"
	"cpsl/internal/parallel"
	"cpsl/internal/problem/sifting"
	"cpsl/internal/result"
)

// NewResult returns a result for the model that has its inputs, but no solution yet.
func (m *Model) NewResult() *result.Result {
	r := result.New(m.File.Name)
	r.ObjectiveName, r.Maximize, r.Set, r.Data = m.Problem.ObjectiveName, m.Problem.Maximize, m.set, map[string]string{}
	for _, table := range m.Tables {
		r.Data[table.Name] = table.Path
	}
	for _, parameter := range m.Params {
		if !parameter.IsText {
			r.Parameters = append(r.Parameters, result.Named{Name: parameter.Name, Value: parameter.Number})
		}
	}
	for _, f := range m.Fixings {
		r.Fixings = append(r.Fixings, result.Fixing{Text: f.Text, Members: len(f.Members)})
	}
	return r
}

// Describe gives a result the solution x, with the variables, lets and parts of the objective that follow from it.
func (m *Model) Describe(r *result.Result, x []float64) {
	r.X = x[:m.Problem.NumCols()]
	r.Variables = result.Variables(m.Problem, r.X)
	if w := m.WorkingSet; w != nil {
		k := slices.IndexFunc(r.Variables, func(s result.Series) bool { return s.Name == w.Whole.Name })
		r.Variables[k].Family, r.Variables[k].Values = w.Whole, sifting.Move(r.X, w, nil)[w.Whole.First:][:w.Whole.Len]
	}
	var n *network.Network
	parallel.For(runtime.GOMAXPROCS(0), 2, func(_, job int) {
		if job == 0 {
			n = network.Outline(m.Model, r.X)
			return
		}
		for _, let := range m.Lets(r.X) {
			r.Lets = append(r.Lets, result.Series{Family: let.Family, Keys: m.Problem.Keys, Values: let.Values})
		}
		for _, part := range m.ObjectiveParts(r.X) {
			r.Parts = append(r.Parts, result.Named{Name: part.Text, Value: part.Value})
		}
	})
	if n != nil {
		if r.Roles = n.Roles; n.NumSplit > 0 && n.Assignment != "" {
			r.Split = &result.Split{
				Count: n.NumSplit, Of: n.NumCustomers(), Customers: n.Customers.Name, Sites: n.Sites.Name,
				Variable: n.Assignment, AreShares: n.AreShares,
			}
		}
	}
}
