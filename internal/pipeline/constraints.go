package pipeline

import (
	"context"
	"math"
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/format"
	"cpsl/internal/result"
	"cpsl/internal/slack"
	"cpsl/internal/solve"
)

// Constraints returns how each constraint stands at x, with its peaks but without its price.
func (m *Model) Constraints(x []float64) ([]result.Constraint, error) {
	return slack.Measure(context.Background(), m.Problem, x, true)
}

// Loads is Constraints without the peaks, for a report. It returns nil where an uncertainty set has both facets
// and a ball, since each row would then take many LPs.
func (m *Model) Loads(x []float64) ([]result.Constraint, error) {
	for _, u := range m.Problem.Uncertainties {
		if u.Facets.Len() > 0 && !math.IsInf(u.Radius, 1) {
			return nil, nil
		}
	}
	return slack.Measure(context.Background(), m.Problem, x, false)
}

// moves returns the way in which each row's bounds move when the right side, as written, grows. The compiler may
// have exchanged the sides or negated the row, but a greater right side always relaxes <= and tightens >=.
func (m *Model) moves() []int8 {
	p := m.Problem
	relations := map[string]*ast.Compare{}
	for _, stmt := range m.File.Stmts {
		if c, ok := stmt.(*ast.Constraint); ok {
			relations[c.Name.Name] = c.Relation
		}
	}
	moves := make([]int8, p.NumRows())
	for _, family := range p.Constraints {
		relation := relations[family.Name]
		if family.Derived || relation == nil {
			continue
		}
		op, sides := relation.Ops[0], relation.Operands
		exchanged := op == ast.Equal && ast.IsData(sides[0]) && !ast.IsData(sides[1])
		for row := family.First; row < family.First+family.Len; row++ {
			moves[row] = 1
			if isAtMost := math.IsInf(p.RowLower[row], -1); exchanged || len(sides) == 2 && op != ast.Equal && isAtMost != (op == ast.LessEq) {
				moves[row] = -1
			}
		}
	}
	return moves
}

// addConstraints gives a result the state of its constraints, with the prices that the polish has found.
func (m *Model) addConstraints(r *result.Result, plan solve.Plan) (err error) {
	if r.Constraints = []result.Constraint{}; !r.HasSolution() {
		return nil
	}
	if r.Constraints, err = m.Constraints(r.X); err != nil {
		return err
	}
	if plan.Prices == nil {
		r.PriceNote = "There are no prices, since the plan is not valid."
		return nil
	}
	var duals, unknown []string
	for _, c := range r.Constraints {
		numDuals, numUnknown := 0, 0
		for member := range c.Rows {
			row, price := &c.Rows[member], plan.Prices[c.First+member]
			switch row.Price, row.IsDual = userValue(m.Problem, price.Rate), price.IsDual; {
			case price.IsDual:
				numDuals++
			case math.IsNaN(price.Rate) && row.Binds():
				numUnknown++
			case math.IsNaN(price.Rate):
				row.Price = 0
			}
		}
		if numDuals > 0 {
			duals = append(duals, format.Counted(numDuals, "row")+" of "+c.Name)
		}
		if numUnknown > 0 {
			unknown = append(unknown, format.Counted(numUnknown, "row")+" of "+c.Name)
		}
	}
	if duals != nil {
		r.PriceNote = "For " + strings.Join(duals, " and ") + " the price is a dual value: the true change may be less favourable."
	} else if unknown != nil {
		r.PriceNote = "For " + strings.Join(unknown, " and ") + " no price was found within the time or the work allowed."
	}
	return nil
}
