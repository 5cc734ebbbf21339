package result

import (
	"io"
	"strings"

	"cpsl/internal/problem"
)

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
	// IsDual says that Price is only a dual value: at a degenerate optimum, the true change may be worse.
	IsDual bool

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

// constraintColumns follow the keys in a constraint's CSV file.
var constraintColumns = []string{"slack", "price", "nominal", "worst", "limit", "peaks"}

// WriteCSV writes a row for each member: its keys, its figures, and its peaks in one cell.
func (c *Constraint) WriteCSV(w io.Writer) error {
	return writeTable(w, &c.Family, c.Keys, c.Len, constraintColumns, func(b []byte, member int) []byte {
		row := &c.Rows[member]
		for _, value := range []float64{row.Slack, row.Price, row.Nominal, row.Worst, row.Limit} {
			b = append(appendNumber(b, value, ""), ',')
		}
		peaks := make([]string, len(row.Peaks))
		for k, peak := range row.Peaks {
			peaks[k] = peak.Of.Label(c.Keys, peak.Member) + "=" + Exact(peak.Value)
		}
		return appendCell(b, strings.Join(peaks, "; "))
	})
}

func (c *Constraint) appendEntry(b []byte, member int) []byte {
	row := &c.Rows[member]
	b = appendIndex(append(b, "\n      {"...), &c.Family, c.Keys, member)
	b = appendNumber(append(b, `, "slack": `...), row.Slack, "null")
	b = appendNumber(append(b, `, "price": `...), row.Price, "null")
	if row.IsDual {
		b = append(b, `, "dual": true`...)
	}
	b = append(b, `, "peaks": [`...)
	for k, peak := range row.Peaks {
		if k > 0 {
			b = append(b, ", "...)
		}
		b = appendQuoted(append(b, `{"name": `...), peak.Of.Name)
		b = appendIndex(append(b, ", "...), &peak.Of.Family, c.Keys, peak.Member)
		b = append(appendNumber(append(b, `, "value": `...), peak.Value, "null"), '}')
	}
	return append(b, "]}"...)
}
