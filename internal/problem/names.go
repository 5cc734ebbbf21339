package problem

import (
	"sort"
	"strings"

	"cpsl/internal/diag"
)

// Keys is the table of all set members in a model. An atom is an index into it; equal keys are one atom.
type Keys struct {
	Text      []string // an integer key in decimal
	IsInteger []bool
}

// Axis is one position of a family's index.
type Axis struct {
	// Set names the declared set that the position is drawn from, followed through subsets and tuples to
	// its root: Sites and Customers for a variable over Reach. A key column of a table that no set backs
	// is "Table.column", and a position with no named root is "".
	Set   string
	Atoms []int32 // one for each member of the family; may be shared between families
}

// Origin is a piece of the model's text.
type Origin struct {
	Pos    diag.Pos
	Source string // the line that Pos is on
	Text   string // the piece itself
	// Sets, for a nonlinear term, are those of the sums and the constraint around it, as Axis.Set has them.
	Sets []string
}

// Diagnostic returns an error that points at the piece.
func (o Origin) Diagnostic(message, hint string) *diag.Diagnostic {
	return &diag.Diagnostic{Pos: o.Pos, Source: o.Source, Message: message, Hint: hint}
}

// Request is a `decompose over` statement. Set is a name as Axis.Set has it.
type Request struct {
	Set    string
	Origin Origin
}

// Family is one declared variable, constraint or uncertain value, or one that a pass derived: Len members
// with consecutive indices from First. A scalar has no axes and one member.
type Family struct {
	Name       string
	First, Len int
	Axes       []Axis
	Derived    bool   // made by a pass, and never shown as a result
	Origin     Origin // the declaration, or the one that the family was derived from
}

// Index returns the keys of the family's member-th member.
func (f *Family) Index(keys *Keys, member int) []string {
	index := make([]string, len(f.Axes))
	for k, axis := range f.Axes {
		index[k] = keys.Text[axis.Atoms[member]]
	}
	return index
}

// Label names the family's member-th member for a message, as in share[F3, C17].
func (f *Family) Label(keys *Keys, member int) string {
	if len(f.Axes) == 0 {
		return f.Name
	}
	return f.Name + "[" + strings.Join(f.Index(keys, member), ", ") + "]"
}

// Families is a list of families in the order of their indices.
type Families []Family

// Find returns the family that holds index i, and i's place in it.
func (fs Families) Find(i int) (*Family, int) {
	f := &fs[sort.Search(len(fs), func(k int) bool { return fs[k].First+fs[k].Len > i })]
	return f, i - f.First
}

// ColLabel names a column for a message.
func (p *Problem) ColLabel(col int) string {
	f, member := p.Variables.Find(col)
	return f.Label(p.Keys, member)
}

// RowLabel names a row, or the objective, for a message.
func (p *Problem) RowLabel(row int) string {
	if row == Objective {
		return p.ObjectiveName
	}
	f, member := p.Constraints.Find(row)
	return f.Label(p.Keys, member)
}
