package standard

// A capacity row Σ a·x <= g·y with a binary y closes each of its columns. Where a column never has to exceed U, it
// therefore has the cap x <= U·y. That changes no optimum at a whole point, and makes the cuts far stronger. A cap
// takes no row here, so it costs nothing to have all of them.

import "math"

// deriveCaps gives such a cap to each column of a block that has none.
func (p *Part) deriveCaps() {
	m := p.Master
	var closes map[int32]int // for each capacity row, its entry in Outer
	for row := range p.NumRows() {
		if p.RHS[row] != 0 || p.Equality(row) || p.HasSign(row, 1) {
			continue
		}
		found, count := 0, 0
		for k := p.Outer.Start[row]; k < p.Outer.Start[row+1]; k++ {
			if p.Outer.Index[k] < p.NumMaster() {
				found, count = k, count+1
			}
		}
		if count != 1 {
			continue
		}
		if y := p.Outer.Index[found]; m.Integer[y] && m.Lower[y] == 0 && m.Upper[y] == 1 && p.Outer.Value[found] > 0 {
			if closes == nil {
				closes = map[int32]int{}
			}
			closes[row] = found
		}
	}
	for col := int32(0); col < p.BlockCols() && closes != nil; col++ {
		rows, values := p.Columns.Row(int(col))
		for k := 0; k < len(rows) && p.CapLimit[col] == NoCap; k++ {
			if at, found := closes[rows[k]]; found {
				if most := min(p.Widest(col), p.useful(col)); most > 0 && -values[k]*most < p.Outer.Value[at] {
					p.CapLimit[col], p.CapScale[col] = p.Outer.Index[at], most
				}
			}
		}
	}
}

// useful returns the value beyond which a column only costs: that at which it alone satisfies every row that it helps.
func (p *Part) useful(col int32) (most float64) {
	rows, values := p.Columns.Row(int(col))
	for k, row := range rows {
		if p.Cost[col] < 0 || p.Equality(row) || values[k] > 0 && p.HasSign(row, -1) {
			return math.Inf(1)
		}
		if values[k] > 0 {
			_, greatest := p.NeedRange(row)
			most = max(most, greatest/values[k])
		}
	}
	return most
}
