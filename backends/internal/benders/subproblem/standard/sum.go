package standard

// Sum adds up a cut for an engine that finds the negative reduced costs itself.
type Sum struct {
	part  *Part
	terms accumulator
	how   pricing
}

// NewSum returns an empty sum.
func NewSum(p *Part) *Sum {
	return &Sum{part: p, terms: accumulator{values: make([]float64, p.NumMaster()), present: make([]bool, p.NumMaster())}}
}

// Begin takes the weight of the costs, 1 or 0, and the limits at the point, which pick between a column's cap and its own bound.
func (s *Sum) Begin(costWeight float64, limits []float64) { s.how = pricing{costWeight, limits} }

// AddRow adds multiplier·(rhs − G·m). The row's linking columns are left to Charge.
func (s *Sum) AddRow(row int32, multiplier float64) {
	p := s.part
	s.terms.constant += multiplier * p.RHS[row]
	for k := p.Outer.Start[row]; k < p.Outer.Start[row+1]; k++ {
		if col := p.Outer.Index[k]; col < p.NumMaster() {
			s.terms.add(col, -multiplier*p.Outer.Value[k])
		}
	}
}

// Charge adds a negative reduced cost times the column's bound. size is that of the terms it came from.
func (s *Sum) Charge(col int32, reduced, size float64) {
	s.part.price(&s.terms, col, reduced, size, s.how)
}

// AddTerm adds a coefficient on one of the master's columns.
func (s *Sum) AddTerm(col int32, coefficient float64) { s.terms.add(col, coefficient) }

// AddCut adds the right side of a cut.
func (s *Sum) AddCut(cut Cut) {
	s.terms.constant += cut.Constant
	for k, col := range cut.Cols {
		s.terms.add(col, cut.Coefs[k])
	}
}

// Take empties the sum. The cut is not safe if a column without a bound was charged.
func (s *Sum) Take() (cut Cut, safe bool) {
	sum := s.terms.take()
	return sum.Cut, !sum.unsafe
}
