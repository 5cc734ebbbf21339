package conic

import (
	"cpsl/internal/problem"
	"cpsl/internal/unionfind"
)

// leastComponent is the number of columns below which independent parts of a model are solved together.
const leastComponent = 32

// components returns the independent parts of a model, without its offset. Solved apart, none waits for the
// slowest, and each stays in the cache.
func (m *model) components() []*model {
	partOf, count := m.partOfColumns()
	parts, place := make([]*model, count), make([]int32, len(m.cost))
	for k := range parts {
		parts[k] = &model{}
	}
	for col, k := range partOf {
		p := parts[k]
		place[col] = int32(len(p.cost))
		p.cost, p.lower, p.upper, p.source = append(p.cost, m.cost[col]), append(p.lower, m.lower[col]), append(p.upper, m.upper[col]), append(p.source, m.source[col])
	}
	curveIn := map[int32]curve{}
	for _, c := range m.curves {
		if p := parts[partOf[c.col]]; c.row == problem.Objective {
			c.col = place[c.col]
			p.curves = append(p.curves, c)
		} else {
			curveIn[c.row] = c
		}
	}
	for row, rhs := range m.rhs {
		var p *model
		cols, coefs := m.rows.Row(row)
		if c, curved := curveIn[int32(row)]; curved {
			p = parts[partOf[c.col]]
			c.col, c.row = place[c.col], int32(len(p.rhs))
			p.curves = append(p.curves, c)
		}
		for k, col := range cols {
			p = parts[partOf[col]]
			p.rows.Add(place[col], coefs[k])
		}
		p.rows.EndRow()
		if p.rhs, p.origins = append(p.rhs, rhs), append(p.origins, m.origins[row]); row < m.inequalities {
			p.members, p.inequalities = append(p.members, member{}), p.inequalities+1
		}
	}
	moved := func(v member) member {
		if v.col != problem.None {
			v.col = place[v.col]
		}
		return v
	}
	for _, v := range m.members[m.inequalities:m.orthant] {
		p := parts[partOf[v.col]]
		p.members = append(p.members, moved(v))
	}
	for _, p := range parts {
		p.orthant = len(p.members)
	}
	for _, c := range m.cones {
		p := parts[partOf[m.someColumn(c)]]
		p.cones = append(p.cones, span{len(p.members), len(p.members) + c.to - c.from, c.square})
		for _, v := range m.members[c.from:c.to] {
			p.members = append(p.members, moved(v))
		}
	}
	return parts
}

// someColumn returns a column of a cone.
func (m *model) someColumn(c span) int32 {
	k := c.from
	for m.members[k].col == problem.None {
		k++
	}
	return m.members[k].col
}

func (m *model) partOfColumns() (partOf []int32, count int) {
	sets := unionfind.Sets{}.Reset(len(m.cost))
	for row := range m.rhs {
		cols, _ := m.rows.Row(row)
		for _, col := range cols {
			sets.Union(cols[0], col)
		}
	}
	for _, c := range m.curves {
		if c.row != problem.Objective {
			cols, _ := m.rows.Row(int(c.row))
			for _, col := range cols {
				sets.Union(c.col, col)
			}
		}
	}
	for _, c := range m.cones {
		first := m.someColumn(c)
		for _, v := range m.members[c.from:c.to] {
			if v.col != problem.None {
				sets.Union(first, v.col)
			}
		}
	}
	partOf = make([]int32, len(m.cost))
	sizes := make([]int, len(m.cost))
	for col := range int32(len(m.cost)) {
		sizes[sets.Find(col)]++
	}
	filled := leastComponent
	for col := range int32(len(m.cost)) {
		if root := sets.Find(col); root != col { // a set's root is its first column
			partOf[col] = partOf[root]
			continue
		}
		if filled >= leastComponent {
			filled, count = 0, count+1
		}
		partOf[col], filled = int32(count-1), filled+sizes[col]
	}
	return partOf, count
}
