package onerow

import (
	"math"
	"math/rand/v2"
	"testing"
)

// At every binary point, the cut's value has to be the least by which any corner of the columns' box misses the row.
func TestCutAgainstCorners(t *testing.T) {
	const masterCols, columns = 4, 4
	var c Cut
	made := 0
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		number := func() float64 { return float64(random.IntN(7) - 3) }
		sign, limit := float64(1-2*random.IntN(2)), number()
		c.Begin(masterCols, sign, limit)
		var outer [masterCols]float64
		for col := range outer {
			outer[col] = number()
			c.AddMaster(int32(col), outer[col])
		}
		var weights, lowers [columns]float64
		var uppers [columns]Upper
		for k := range columns {
			weights[k], lowers[k] = number(), number()-12
			uppers[k] = Upper{Scale: float64(1+random.IntN(2)) / 2, Constant: number()}
			switch random.IntN(8) {
			case 0:
				lowers[k] = math.Inf(-1)
			case 1:
				uppers[k].Constant = math.Inf(1)
			default:
				for range random.IntN(3) {
					uppers[k].Cols, uppers[k].Coefs = append(uppers[k].Cols, random.Int32N(masterCols)), append(uppers[k].Coefs, number())
				}
			}
			c.AddColumn(weights[k], lowers[k], uppers[k])
		}
		constant, cols, coefs, ok := c.End()
		if ok {
			made++
		}
		for point := range 1 << masterCols {
			at := func(constant float64, cols []int32, coefs []float64) float64 {
				for k, col := range cols {
					constant += coefs[k] * float64(point>>col&1)
				}
				return constant
			}
			want := math.Inf(1)
			for corner := range 1 << columns {
				activity := at(0, []int32{0, 1, 2, 3}, outer[:])
				for k, u := range uppers {
					ends := [2]float64{max(lowers[k], -far), min(u.Scale*at(u.Constant, u.Cols, u.Coefs), far)}
					activity += weights[k] * ends[corner>>k&1]
				}
				want = min(want, sign*(limit-activity))
			}
			if got := at(constant, cols, coefs); ok != (want > -far/2) || ok && got != want {
				t.Fatalf("seed %d, point %b: %g and %t, want %g", seed, point, got, ok, want)
			}
		}
	}
	if made < 100 {
		t.Errorf("only %d rows have a cut", made)
	}
}
