// Package extend appends columns and rows to a problem, each named after one that is there already.
package extend

import (
	"slices"

	"cpsl/internal/problem"
)

// Copy returns a problem that shares p's arrays until something is appended to them.
func Copy(p *problem.Problem) *problem.Problem {
	q := *p
	q.Lower, q.Upper, q.Cost, q.Integer = slices.Clip(q.Lower), slices.Clip(q.Upper), slices.Clip(q.Cost), slices.Clip(q.Integer)
	q.RowLower, q.RowUpper = slices.Clip(q.RowLower), slices.Clip(q.RowUpper)
	q.Rows = problem.Matrix{Start: slices.Clip(q.Rows.Start), Index: slices.Clip(q.Rows.Index), Value: slices.Clip(q.Rows.Value)}
	q.Variables, q.Constraints = slices.Clip(q.Variables), slices.Clip(q.Constraints)
	return &q
}

// Col appends a continuous column without a cost. The caller names it.
func Col(p *problem.Problem, lower, upper float64) int32 {
	p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	p.Cost, p.Integer = append(p.Cost, 0), append(p.Integer, false)
	return int32(p.NumCols() - 1)
}

// Row closes the row whose entries have been added to p.Rows. The caller names it.
func Row(p *problem.Problem, lower, upper float64) {
	p.Rows.EndRow()
	p.RowLower, p.RowUpper = append(p.RowLower, lower), append(p.RowUpper, upper)
}

// Name appends to a list the families of one new member for each source, an index into like. A run of sources
// from one family makes a family of the same axes, named as that one with a full stop and the suffix.
// No source may occur twice in a run, unless the caller adds an axis that tells them apart.
func Name(list, like problem.Families, sources []int32, suffix string) problem.Families {
	next := 0
	if len(list) > 0 {
		next = list[len(list)-1].First + list[len(list)-1].Len
	}
	for len(sources) > 0 {
		source, _ := like.Find(int(sources[0]))
		n := 1
		for n < len(sources) && source.First <= int(sources[n]) && int(sources[n]) < source.First+source.Len {
			n++
		}
		family := problem.Family{Name: source.Name + "." + suffix, First: next, Len: n, Derived: true, Origin: source.Origin}
		for _, axis := range source.Axes {
			atoms := make([]int32, n)
			for k := range atoms {
				atoms[k] = axis.Atoms[int(sources[k])-source.First]
			}
			family.Axes = append(family.Axes, problem.Axis{Set: axis.Set, Atoms: atoms})
		}
		list, sources, next = append(list, family), sources[n:], next+n
	}
	return list
}

// Multiples gives each of some columns a new one that is the column divided by a factor, and a row that ties
// the two. Each is named after the column at the same place in like. It returns the first new column.
func Multiples(p *problem.Problem, cols, like []int32, factors []float64, suffix string) int32 {
	first := int32(p.NumCols())
	for k, col := range cols {
		p.Rows.Add(col, 1)
		p.Rows.Add(Col(p, p.Lower[col]/factors[k], p.Upper[col]/factors[k]), -factors[k])
		Row(p, 0, 0)
	}
	p.Constraints = Name(p.Constraints, p.Variables, like, suffix+".def")
	p.Variables = Name(p.Variables, p.Variables, like, suffix)
	return first
}
