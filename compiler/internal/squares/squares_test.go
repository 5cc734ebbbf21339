package squares

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

// gram returns the form Σ (row·x)², which is convex, with variables in very different units.
func gram(random *rand.Rand, n, rank int, density float64) (q [][]float64, units []float64) {
	q, units = make([][]float64, n), make([]float64, n)
	for i := range q {
		q[i], units[i] = make([]float64, n), math.Pow(10, 8*random.Float64()-4)
	}
	for range rank {
		row := make([]float64, n)
		for i := range row {
			if random.Float64() < density {
				row[i] = random.NormFloat64() * units[i]
			}
		}
		for i := range q {
			for j := range q {
				q[i][j] += row[i] * row[j]
			}
		}
	}
	return q, units
}

func factorise(q [][]float64) ([]Square, error) {
	var m Matrix
	for i := range q {
		for j, v := range q[i] {
			m.Add(int32(i), int32(j), v)
		}
	}
	return m.Squares(len(q), func() {})
}

func TestConvexFormsAreRebuilt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 3000 {
		n := 1 + random.IntN(30)
		rank := 1 + random.IntN(n+2)
		q, units := gram(random, n, rank, []float64{0.1, 0.3, 1}[trial%3])
		squares, err := factorise(q)
		if err != nil || len(squares) > rank {
			t.Fatalf("trial %d: %d squares for rank %d of %d, and %v", trial, len(squares), rank, n, err)
		}
		for _, square := range squares {
			if square.Weight <= 0 {
				t.Fatalf("trial %d: a weight is %g", trial, square.Weight)
			}
			for a, i := range square.Vars {
				for b, j := range square.Vars {
					q[i][j] -= square.Weight * square.Coefs[a] * square.Coefs[b]
				}
			}
		}
		for i := range q {
			for j, rest := range q[i] {
				if !(math.Abs(rest) <= 1e-9*units[i]*units[j]) {
					t.Fatalf("trial %d: %g is left of entry %d, %d", trial, rest/units[i]/units[j], i, j)
				}
			}
		}
	}
}

// A form of less than full rank is flat in some direction, where any dent makes it curve downwards.
func TestDentedFormsAreRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	for trial := range 1000 {
		n := 2 + random.IntN(30)
		q, units := gram(random, n, 1+random.IntN(n-1), []float64{0.2, 1}[trial%2])
		for i := range q {
			q[i][i] -= 1e-7 * units[i] * units[i]
		}
		if _, err := factorise(q); !errors.As(err, &Indefinite{}) {
			t.Fatalf("trial %d: got %v", trial, err)
		}
	}
}

func TestChainsNeedNoDenseBlock(t *testing.T) {
	const n = 10_000
	var m Matrix
	for i := range int32(n - 1) { // Σ (x[i] − x[i+1])², multiplied out
		m.Add(i, i, 1)
		m.Add(i+1, i+1, 1)
		m.Add(i, i+1, -2)
	}
	if squares, err := m.Squares(1, func() {}); err != nil || len(squares) != n-1 {
		t.Errorf("got %d squares and %v", len(squares), err)
	}
}

func TestOverflow(t *testing.T) {
	if _, err := factorise([][]float64{{math.Inf(1)}}); !errors.Is(err, ErrOverflow) {
		t.Errorf("got %v", err)
	}
}
