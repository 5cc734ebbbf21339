package result

import "cpsl/internal/problem"

// Constraint is the state of one declared constraint at a solution.
type Constraint struct {
	problem.Family
	Keys *problem.Keys
	Rows []Row // one for each member
}

// Row is the state of one member of a constraint.
type Row struct {
	// Slack is what is left in the worst case: 0 where the row binds, and negative where it is violated.
	Slack float64
	// Price is the change in the objective, as written, for one more unit on the right side, as written, with
	// the integer variables fixed. It is NaN where it is not known, and where no more is feasible.
	Price float64

	// The row reads "Worst Sense Limit", with each term on the side where its coefficient is positive, and the
	// uncertain terms on the left. Nominal is the left side with every uncertain value nominal. In a capacity
	// row these are the nominal load, the worst-case load and the capacity that is open. A range is
	// seen from its nearer end.
	Nominal, Worst, Limit float64
	Sense                 Sense

	// Peaks are the uncertain values that are off their nominal in the worst case.
	Peaks []Peak
}

// Binds reports whether nothing is left of the row in its worst case.
func (r *Row) Binds() bool { return r.Slack <= 0 }

// Sense is the relation between the two sides of a row.
type Sense uint8

// The relations.
const (
	AtMost Sense = iota
	AtLeast
	Equal
)

func (s Sense) String() string { return [...]string{"<=", ">=", "=="}[s] }

// Peak is a member of an uncertain value in a worst case.
type Peak struct {
	Of     *problem.Uncertainty // its Name, Index and Label name the member, and its Nominal has the usual value
	Member int
	Value  float64
}
