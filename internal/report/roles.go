package report

// A map has to know which set holds the sites, which the customers, and what joins them. No name tells:
// the roles are read off the matrix.
//
//   - A site variable is an integer variable over a set with coordinates that enables something: raising it
//     relaxes a row that other variables strain (share <= open), or a row that belongs to another place
//     (the sites near j sum to 1 or more). The family that does so most often is the site variable. A
//     customer's own binary, such as "covered" or "lost", enables little or nothing.
//   - A pair variable has an axis on the sites' set and one more: the customers. Where both are one set,
//     the sites' axis is the one whose members in use are chosen or, with no site variable, are fewer.
//   - With no pair variable the model is a covering: the customers index the rows that the sites relax.

import (
	"math"

	"cpsl/internal/problem"
)

// indexed is a family of variables or rows, seen along one of its axes.
type indexed struct {
	*problem.Family
	axis int
}

func (f indexed) set() string { return f.Axes[f.axis].Set }

func (f indexed) holds(i int32) bool { return int(i) >= f.First && int(i) < f.First+f.Len }

// atom returns the key, along the axis, of the column or row i.
func (f indexed) atom(i int) int32 { return f.Axes[f.axis].Atoms[i-f.First] }

// reader reads a solved problem's structure.
type reader struct {
	*problem.Problem
	geography
	x []float64
}

// along returns the families that have an axis on the set.
func along(families problem.Families, set string) []indexed {
	var found []indexed
	for k := range families {
		for axis := range families[k].Axes {
			if families[k].Axes[axis].Set == set {
				found = append(found, indexed{&families[k], axis})
				break
			}
		}
	}
	return found
}

// locatedAxes returns the family along each of its axes that has coordinates.
func (r reader) locatedAxes(f *problem.Family) []indexed {
	var found []indexed
	for axis := range f.Axes {
		if r.sets[f.Axes[axis].Set] != nil {
			found = append(found, indexed{f, axis})
		}
	}
	return found
}

// relief returns how much a unit of a column with this coefficient relaxes the row: negative if it
// strains the row, and zero in an equality or a range.
func (r reader) relief(row int, coef float64) float64 {
	switch {
	case math.IsInf(r.RowLower[row], -1):
		return -coef
	case math.IsInf(r.RowUpper[row], 1):
		return coef
	}
	return 0
}

// enabling counts the entries with which the variable enables something in the rows.
func (r reader) enabling(variable indexed, rows *problem.Family) int {
	owners := r.locatedAxes(rows)
	total := 0
	for row := rows.First; row < rows.First+rows.Len; row++ {
		relaxing, foreign, strained := 0, 0, false
		cols, coefs := r.Rows.Row(row)
		for k, col := range cols {
			relief := r.relief(row, coefs[k])
			strained = strained || relief < 0
			if relief <= 0 || !variable.holds(col) {
				continue
			}
			relaxing++
			for _, owner := range owners {
				if owner.set() != variable.set() || owner.atom(row) != variable.atom(int(col)) {
					foreign++
					break
				}
			}
		}
		if strained {
			total += relaxing
		} else {
			total += foreign
		}
	}
	return total
}

// siteVariable returns the integer variable that chooses places, if there is one.
func (r reader) siteVariable() (best indexed, found bool) {
	bestScore := -1
	for k := range r.Variables {
		f := &r.Variables[k]
		located := r.locatedAxes(f)
		if f.Len == 0 || !r.Integer[f.First] || len(located) != 1 {
			continue
		}
		score := 0
		for c := range r.Constraints {
			if len(r.Constraints[c].Axes) > 0 {
				score += r.enabling(located[0], &r.Constraints[c])
			}
		}
		if score > bestScore {
			best, bestScore = located[0], score
		}
	}
	return best, bestScore >= 0
}

// pairing is a variable that joins sites to customers.
type pairing struct {
	site, customer indexed
}

// pairVariable returns the variable that joins the sites to customers: one whose customers have
// coordinates before one whose customers have none, and the largest of its kind. chosen is nil if the
// model has no site variable.
func (r reader) pairVariable(sites indexed, chosen []bool) (best pairing, found bool) {
	bestLocated := false
	for k := range r.Variables {
		f := &r.Variables[k]
		pair, ok := r.orient(f, sites, chosen)
		if !ok {
			continue
		}
		located := r.sets[pair.customer.set()] != nil
		if !found || located && !bestLocated || located == bestLocated && f.Len > best.site.Len {
			best, bestLocated, found = pair, located, true
		}
	}
	return best, found
}

func (r reader) orient(f *problem.Family, sites indexed, chosen []bool) (pairing, bool) {
	located := r.locatedAxes(f)
	switch {
	case f.Len == 0 || len(f.Axes) < 2 || len(located) == 0 || f == sites.Family:
		return pairing{}, false
	case len(located) == 1:
		return pairing{located[0], indexed{f, 1 - min(located[0].axis, 1)}}, chosen != nil && located[0].set() == sites.set()
	}
	first, second := located[0], located[1]
	if chosen != nil && (first.set() != sites.set() || second.set() != sites.set()) {
		if first.set() == sites.set() {
			return pairing{first, second}, true
		}
		return pairing{second, first}, second.set() == sites.set()
	}
	if r.strangers(second, chosen) < r.strangers(first, chosen) {
		first, second = second, first
	}
	return pairing{first, second}, true
}

// strangers counts the members of an axis that the solution uses, but for the chosen ones.
func (r reader) strangers(f indexed, chosen []bool) int {
	total := 0
	for atom, used := range r.used(f) {
		if used && (chosen == nil || !chosen[atom]) {
			total++
		}
	}
	return total
}

// inUse is the value above which a variable counts as used: the solvers' feasibility tolerance.
const inUse = 1e-6

// used tells, by atom, whether the variable is positive there.
func (r reader) used(f indexed) []bool {
	used := make([]bool, len(r.Keys.Text))
	for col := f.First; col < f.First+f.Len; col++ {
		if r.x[col] > inUse {
			used[f.atom(col)] = true
		}
	}
	return used
}

// coveringRows returns the constraint by which the sites cover customers with coordinates, if there is one.
func (r reader) coveringRows(sites indexed) (best indexed, found bool) {
	bestScore := 0
	for k := range r.Constraints {
		located := r.locatedAxes(&r.Constraints[k])
		if len(located) != 1 || located[0].set() == sites.set() && r.ownsAll(located[0], sites) {
			continue
		}
		if score := r.enabling(sites, located[0].Family); score > bestScore {
			best, bestScore = located[0], score
		}
	}
	return best, bestScore > 0
}

// ownsAll tells whether each of the rows holds the variable only at the row's own member.
func (r reader) ownsAll(rows, variable indexed) bool {
	for row := rows.First; row < rows.First+rows.Len; row++ {
		cols, _ := r.Rows.Row(row)
		for _, col := range cols {
			if variable.holds(col) && variable.atom(int(col)) != rows.atom(row) {
				return false
			}
		}
	}
	return true
}
