package presolve

// A row with one entry becomes a bound, rounded outwards. An integer's row is left to the propagation, which rounds.

func singletonRowsToBounds(e *editor) {
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		if len(cols) != 1 || e.kind(row) != 0 || e.Integer[cols[0]] {
			continue
		}
		col, coef, lower, upper := cols[0], coefs[0], e.RowLower[row], e.RowUpper[row]
		if coef < 0 {
			lower, upper, coef = -upper, -lower, -coef
		}
		lower, upper = max(divDown(lower, coef), e.next.lower[col]), min(divUp(upper, coef), e.next.upper[col])
		if lower > upper {
			continue
		}
		if lower > e.next.lower[col] {
			e.next.setLower(col, lower)
		}
		// A link says x <= 1 already.
		if upper < e.next.upper[col] && (e.link(col) < 0 || upper < 1) {
			e.next.setUpper(col, upper)
		}
		e.dropRow(row)
		e.noteRow("Made bounds of rows with one variable: %s.", row)
		e.essential = e.essential || e.has(col, inTerm|opaque)
	}
}
