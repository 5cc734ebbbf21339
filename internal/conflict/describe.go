package conflict

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"cpsl/internal/format"
	"cpsl/internal/problem"
)

const (
	// named is the number of a family's members that are named one by one.
	named = 6
	// listed is the number of families that get a line.
	listed = 12
	digits = 6
)

func number(value float64) string { return format.Number(value, digits) }

func (c conflict) describe(p *problem.Problem) string {
	var lines []string
	if c.shortfall != nil {
		lines = append(lines, c.shortfall.describe(p))
	}
	switch {
	case len(c.rows) == 1:
		lines = append(lines, "This constraint cannot hold:")
	case c.irreducible:
		lines = append(lines, "These constraints cannot all hold, though they could without any one of them:")
	default:
		lines = append(lines, "These constraints cannot all hold (fewer of them may already conflict):")
	}
	groups := byFamily(p.Constraints, c.rows)
	for _, group := range groups[:min(len(groups), listed)] {
		family, _ := p.Constraints.Find(group[0])
		if isFixing(family) {
			lines = append(lines, "    "+describeFixings(p, group))
		} else {
			lines = append(lines, "    "+members(p, p.Constraints, group)+declaredAt(family, "  (%s)"))
		}
	}
	if len(groups) > listed {
		lines = append(lines, fmt.Sprintf("    and %s more", format.Count(len(slices.Concat(groups[listed:]...)))))
	}
	if len(c.bounds) > 0 {
		lines = append(lines, "The bounds that take part: "+describeBounds(p, c.bounds)+".")
	}

	subject := "They"
	if len(c.rows) == 1 {
		subject = "It"
	}
	if c.dueToIntegers {
		whole := slices.DeleteFunc(part{rows: c.rows}.columns(p), func(col int) bool { return !p.Integer[col] })
		lines = append(lines, fmt.Sprintf("%s could hold with fractions, but not with whole numbers for %s.", subject, familyNames(p.Variables, whole)))
	}
	if c.dueToDeviations {
		lines = append(lines, fmt.Sprintf("%s could hold at the nominal values, but not in the worst case of %s: try a smaller budget or deviation.",
			subject, uncertainNames(p, c.rows)))
	}
	return strings.Join(lines, "\n")
}

func (s *shortfall) describe(p *problem.Problem) string {
	name, worst := p.RowLabel(s.row), ""
	if s.uncertain {
		worst = " in the worst case"
	}
	reached, bound, upper := s.reached, s.bound, s.upper
	if _, values := p.Rows.Row(s.row); bound < 0 && len(values) > 0 && slices.Max(values) < 0 {
		reached, bound, upper = 0-reached, -bound, !upper // written with its variables on the right
	}
	if s.movingBound || bound <= 0 || reached < 0 {
		return fmt.Sprintf("%s is missed by at least %s%s.", name, number(math.Abs(reached-bound)), worst)
	}
	precision := digits
	for precision < 17 && format.Number(reached, precision) == format.Number(bound, precision) {
		precision++
	}
	if upper {
		return fmt.Sprintf("%s needs at least %s%s, and only %s is allowed.", name, format.Number(reached, precision), worst, format.Number(bound, precision))
	}
	return fmt.Sprintf("%s reaches at most %s of the %s required%s.", name, format.Number(reached, precision), format.Number(bound, precision), worst)
}

// members names rows or columns: a few of a family one by one, and more by their number.
func members(p *problem.Problem, families problem.Families, items []int) string {
	var texts []string
	for _, group := range byFamily(families, items) {
		family, _ := families.Find(group[0])
		label := func(k int) string { return family.Label(p.Keys, group[k]-family.First) }
		switch {
		case len(group) <= named:
			for k := range group {
				texts = append(texts, label(k))
			}
		case len(group) == family.Len:
			texts = append(texts, fmt.Sprintf("all %s of %s", format.Count(family.Len), family.Name))
		default:
			texts = append(texts, fmt.Sprintf("%s, %s and %s more of %s", label(0), label(1), format.Count(len(group)-2), family.Name))
		}
	}
	return list(texts)
}

func list(texts []string) string {
	if len(texts) > listed {
		return strings.Join(texts[:listed], ", ") + " and more"
	}
	return strings.Join(texts, ", ")
}

func describeBounds(p *problem.Problem, bounds []int) string {
	var texts []string
	for upper, relation := range []string{">=", "<="} {
		values := [...][]float64{p.Lower, p.Upper}[upper]
		var cols []int
		for _, bound := range bounds {
			if bound%2 == upper {
				cols = append(cols, bound/2)
			}
		}
		for _, group := range byFamily(p.Variables, cols) {
			family, _ := p.Variables.Find(group[0])
			switch {
			case len(group) <= named/2:
				for _, col := range group {
					texts = append(texts, fmt.Sprintf("%s %s %s", p.ColLabel(col), relation, number(values[col])))
				}
			case !slices.ContainsFunc(group, func(col int) bool { return values[col] != values[group[0]] }):
				texts = append(texts, fmt.Sprintf("%s %s %s", family.Name, relation, number(values[group[0]])))
			default:
				texts = append(texts, fmt.Sprintf("%s %s bounds of %s", format.Count(len(group)), [...]string{"lower", "upper"}[upper], family.Name))
			}
		}
	}
	return list(texts)
}

func familyNames(families problem.Families, items []int) string {
	var names []string
	for _, group := range byFamily(families, items) {
		family, _ := families.Find(group[0])
		names = append(names, family.Name)
	}
	return list(names)
}

// uncertainNames names the declarations that deviate in the given rows.
func uncertainNames(p *problem.Problem, rows []int) string {
	var names []string
	for _, u := range p.Uncertainties {
		inside := func(t problem.Term) bool { return u.First <= int(t.Entry) && int(t.Entry) < u.First+u.Len }
		if slices.ContainsFunc(p.UncertainRows, func(row problem.UncertainRow) bool {
			return row.Budget != 0 && place(rows, int(row.Row)) >= 0 && slices.ContainsFunc(row.Terms, inside)
		}) {
			names = append(names, u.Name)
		}
	}
	return list(names)
}

// declaredAt puts a family's file and line into a layout, if it has them.
func declaredAt(family *problem.Family, layout string) string {
	if pos := family.Origin.Pos; pos.Line > 0 {
		return fmt.Sprintf(layout, fmt.Sprintf("%s:%d", pos.File, pos.Line))
	}
	return ""
}
