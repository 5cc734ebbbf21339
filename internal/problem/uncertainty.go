package problem

// Uncertainty is one `uncertain` declaration. Its entries are numbered across all declarations, from
// Family.First, and entry k takes the values Nominal[k] + Deviation[k]·z[k]. The vector z lies in the
// intersection of all the sets that the fields below describe.
type Uncertainty struct {
	Family
	Nominal, Deviation []float64 // by member; Deviation is 0 or more

	Box    bool    // |z[k]| <= 1; false only with a finite Radius
	Budget float64 // Σ|z[k]| <= Budget; +Inf without a budget
	Radius float64 // ‖z‖₂ <= Radius; +Inf without an ellipsoid

	// FacetLower <= Facets·z <= FacetUpper, with the members as columns. It has no rows unless the
	// declaration is polyhedral, and need not hold z = 0.
	Facets                 Matrix
	FacetLower, FacetUpper []float64
}

// UncertainRow is the part of a row, or of the minimised objective, that moves with the uncertain values:
// Σ Coef·z[Entry]·x[Col]. The row is never an equality. Each finite side holds for its own worst case.
type UncertainRow struct {
	Row int32
	// Budget replaces the budget of every declaration in this row; it is NaN where the row names none.
	// Zero makes the row nominal, whatever the shape of the sets.
	Budget float64
	Terms  []Term // ordered by Entry and then Col, with no pair twice and no zero
}

// Term is Coef·z[Entry]·x[Col], or Coef·z[Entry] where Col is None. Coef includes the entry's deviation.
type Term struct {
	Entry, Col int32
	Coef       float64
}
