package save

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"cpsl/compiler"
	"cpsl/internal/dataset"
	"cpsl/internal/network"
	"cpsl/internal/problem"
	"cpsl/internal/result"
)

// column is one column of a sheet, or one property of a set's features.
type column struct {
	name  string
	cell  func(row int) any // a string, a finite float64, a bool, or nil for none
	isKey bool
}

func number(v float64) any {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return v + 0 // never -0
}

func numbers(name string, values []float64) column {
	return column{name: name, cell: func(row int) any { return number(values[row]) }}
}

func texts(name string, values []string) column {
	return column{name: name, cell: func(row int) any {
		if values[row] == "" {
			return nil
		}
		return values[row]
	}}
}

// keyColumns heads a family's keys by the given names, or else by their sets.
func keyColumns(f *problem.Family, keys *problem.Keys, names []string) (columns []column) {
	for k, axis := range f.Axes {
		name := axis.Set[strings.LastIndexByte(axis.Set, '.')+1:]
		if k < len(names) {
			name = names[k]
		} else if name == "" {
			name = "index"
		}
		columns = append(columns, column{name: name, isKey: true, cell: func(row int) any { return keys.Text[axis.Atoms[row]] }})
	}
	return columns
}

// layer is a table of the model, or a set of the network that has none, with the results that are about its rows.
type layer struct {
	*problem.Family
	table   *dataset.Table // or nil
	set     *network.Set   // if it holds the sites or the customers
	index   *network.Index
	results []column // the variables and lets
	used    []bool   // by row: some result is about it; nil if there is none
}

// plan is a result, sorted by what it is about.
type plan struct {
	*result.Result
	model    *compiler.Model
	keys     *problem.Keys
	network  *network.Network // or nil
	layers   []*layer
	loose    []*result.Series // the assignment, and the indexed results that fit no layer
	warnings []string
}

func (p *plan) warn(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

func newPlan(model *compiler.Model, r *result.Result) *plan {
	p := &plan{Result: r, model: model, keys: model.Problem.Keys, network: network.Find(model, r.X)}
	for k := range model.Tables {
		p.layers = append(p.layers, &layer{Family: &model.Tables[k].Family, table: &model.Tables[k]})
	}
	if n := p.network; n != nil {
		for _, set := range slices.Compact([]*network.Set{n.Sites, n.Customers}) {
			if set == nil {
				continue
			}
			if at := slices.IndexFunc(p.layers, func(l *layer) bool { return l.table != nil && l.table == set.Table }); at >= 0 {
				p.layers[at].set = set
			} else {
				p.layers = append(p.layers, &layer{Family: &set.Family, set: set})
			}
		}
	}
	for _, group := range [][]result.Series{r.Variables, r.Lets} {
		for k := range group {
			if s := &group[k]; !s.IsScalar() && (!p.join(s) || p.network != nil && s.Name == p.network.Assignment) {
				p.loose = append(p.loose, s)
			}
		}
	}
	return p
}

// join adds a series to the first layer that has a row for each of its members, if there is one.
func (p *plan) join(s *result.Series) bool {
	for _, l := range p.layers {
		if l.Len < s.Len || !network.SameSets(l.Axes, s.Axes) {
			continue
		}
		if l.index == nil {
			l.index = network.NewIndex(l.Family, p.keys)
		}
		rows := l.index.Find(s.Axes)
		if slices.Contains(rows, network.None) {
			continue
		}
		if l.used == nil {
			l.used = make([]bool, l.Len)
		}
		values := slices.Repeat([]float64{math.NaN()}, l.Len)
		for member, row := range rows {
			values[row], l.used[row] = s.Values[member], true
		}
		l.results = append(l.results, numbers(s.Name, values))
		return true
	}
	return false
}

// columns returns a layer's keys, the columns of its file, its results and its part in the network. Their names
// differ from each other and from those that are taken; where two are alike, the model's gets a number.
func (p *plan) columns(l *layer, taken ...string) []column {
	var own []column
	if t := l.table; t == nil {
		own = keyColumns(l.Family, p.keys, nil)
	} else {
		own = slices.Concat(keyColumns(l.Family, p.keys, t.KeyNames), dataColumns(t))
	}
	roles := p.roleColumns(l)
	for _, c := range roles {
		taken = append(taken, c.name)
	}
	return append(renamed(append(own, l.results...), taken...), roles...)
}

func renamed(columns []column, taken ...string) []column {
	names := result.UniqueNames{}
	for _, name := range taken {
		names.Claim(name)
	}
	for k := range columns {
		columns[k].name = names.Claim(columns[k].name)
	}
	return columns
}

// dataColumns returns the columns that the model declares, and then the rest of the file's.
func dataColumns(t *dataset.Table) (columns []column) {
	for _, c := range t.Columns {
		columns = append(columns, numbers(c.Name, c.Values))
	}
	for _, c := range t.Texts {
		columns = append(columns, texts(c.Name, c.Values))
	}
	slices.SortStableFunc(columns, func(a, b column) int { return slices.Index(t.Order, a.name) - slices.Index(t.Order, b.name) })
	for _, c := range t.Others() {
		if values := network.AsNumbers(c.Values); values != nil {
			columns = append(columns, numbers(c.Name, values))
		} else {
			columns = append(columns, texts(c.Name, c.Values))
		}
	}
	return columns
}

// roleColumns says how many customers a site has, and who serves a customer.
func (p *plan) roleColumns(l *layer) (columns []column) {
	n := p.network
	if l.set == nil || n.Customers == nil {
		return nil
	}
	add := func(name string, is []bool, cell func(row int) any) {
		columns = append(columns, column{name: name, cell: func(row int) any {
			if !is[row] {
				return nil
			}
			return cell(row)
		}})
	}
	if l.set == n.Sites {
		customers := make([]float64, l.Len)
		for _, site := range n.Main {
			if site != network.None {
				customers[site]++
			}
		}
		add("customers", n.IsSite, func(row int) any { return customers[row] })
	}
	if l.set == n.Customers {
		add("site", n.IsCustomer, func(row int) any {
			if n.Main[row] == network.None {
				return nil
			}
			return n.Sites.Text(int(n.Main[row]))
		})
		columns[len(columns)-1].isKey = true
		add("share", n.IsCustomer, func(row int) any { return n.MainShare[row] })
		add("served", n.IsCustomer, func(row int) any { return n.Served[row] })
	}
	return columns
}

// isUsed tells whether the model has a use for a row. All rows of a table of mere data count as used.
func (p *plan) isUsed(l *layer, row int) bool {
	if n := p.network; l.set != nil {
		return l.set == n.Sites && n.IsSite[row] || l.set == n.Customers && n.IsCustomer[row] || l.used != nil && l.used[row]
	}
	return l.used == nil || l.used[row]
}
