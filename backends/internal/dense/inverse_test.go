package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// sparseVector has about a third of its entries.
func sparseVector(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for k := range v {
		if random.IntN(3) == 0 {
			v[k] = random.NormFloat64()
		}
	}
	return v
}

func checkInverse(t *testing.T, after string, b *Inverse, matrix [][]float64) {
	t.Helper()
	if b.Size() != len(matrix) {
		t.Fatalf("after %s: size %d, want %d", after, b.Size(), len(matrix))
	}
	column := make([]float64, len(matrix))
	for r := range matrix {
		b.Column(r, column)
		for q, row := range matrix {
			product := dotPortable(row, column)
			if q == r {
				product--
			}
			if !(math.Abs(product) < 1e-8) {
				t.Fatalf("after %s: the product is %g from the identity at %d, %d", after, product, q, r)
			}
		}
	}
}

func inverted(matrix [][]float64) (b Inverse, regular bool) {
	b.Reset(len(matrix))
	for r, row := range matrix {
		copy(b.Row(r), row)
	}
	regular = b.Invert()
	return b, regular
}

// The matrix is changed by hand beside its inverse, and their product must stay the identity.
func TestInverseFollowsItsMatrix(t *testing.T) {
	const leastPivot, largestEntry = 0.3, 100 // so that rounding errors stay small
	random, done := rand.New(rand.NewPCG(1, 2)), map[string]int{}
	for range 25 {
		b, matrix := Diagonal(2, -1), [][]float64{{-1, 0}, {0, -1}}
		for range 150 {
			n, step := len(matrix), "Replace"
			row, rho, w, r := sparseVector(random, n+1), make([]float64, n), make([]float64, n+1), random.IntN(n)
			switch kind := random.IntN(5); {
			case kind < 2:
				column := sparseVector(random, n)
				b.LeftTimes(row, rho)
				b.Times(column, w[:n], nil)
				pivot := 1 + random.Float64() + Dot(rho, rho)
				row[n], step = pivot+dotPortable(rho, column), "Border"
				b.Border(rho, w, pivot)
				for q := range matrix {
					matrix[q] = append(matrix[q], column[q])
				}
				matrix, r = append(matrix, row), n
			case kind == 2 && n > 2:
				i := random.IntN(n)
				if copy(rho, b.Row(i)); math.Abs(rho[r]) < leastPivot {
					continue
				}
				b.Replace(r, rho, w) // by the unit row of column i
				b.Remove(i, r)
				matrix[r], matrix, step = matrix[n-1], matrix[:n-1], "Remove"
				for q := range matrix {
					matrix[q][i], matrix[q] = matrix[q][n-1], matrix[q][:n-1]
				}
			default:
				if b.LeftTimes(row, rho); math.Abs(rho[r]) < leastPivot {
					continue
				}
				b.Replace(r, rho, w)
				matrix[r] = row[:n]
			}
			checkInverse(t, step, &b, matrix)
			if column := make([]float64, b.Size()); step != "Remove" {
				if b.Column(r, column); !slices.Equal(column, w[:b.Size()]) {
					t.Fatalf("%s left %v, and the column is %v", step, w, column)
				}
			}
			if done[step]++; slices.ContainsFunc(w, func(x float64) bool { return math.Abs(x) > largestEntry }) {
				break
			}
			if done[step]%8 == 0 {
				fresh, regular := inverted(matrix)
				if !regular {
					t.Fatal("a regular matrix was taken for singular")
				}
				b.CopyFrom(&fresh)
				checkInverse(t, "Invert", &b, matrix)
			}
		}
	}
	if min(done["Border"], done["Replace"], done["Remove"]) < 50 {
		t.Errorf("too few steps of some kind: %v", done)
	}
}

func TestInvertRejectsASingularMatrix(t *testing.T) {
	if _, regular := inverted([][]float64{{1, 2, 3}, {0, 1, 1}, {1, 3, 4}}); regular {
		t.Error("dependent rows were inverted")
	}
}

func TestCloneSharesNothing(t *testing.T) {
	b := Diagonal(2, 1)
	clone := b.Clone()
	b.SetDiagonal(2)
	checkInverse(t, "Clone", &clone, [][]float64{{1, 0}, {0, 1}})
}
