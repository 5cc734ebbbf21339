package ldl

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// residual solves a system with known values, and returns the largest entry of b − A·x.
func residual(t *testing.T, p *Pattern, diagonal, edges, b []float64) (worst float64) {
	t.Helper()
	f, err := New(p)
	if err == nil {
		err = f.Compute(t.Context(), diagonal, edges)
	}
	if err != nil {
		t.Fatal(err)
	}
	x, r := slices.Clone(b), slices.Clone(b)
	f.Solve(x)
	for k, e := range p.Edges {
		r[e[0]] -= edges[k] * x[e[1]]
		r[e[1]] -= edges[k] * x[e[0]]
	}
	for node, d := range diagonal {
		worst = max(worst, math.Abs(r[node]-d*x[node]))
	}
	return worst
}

func TestRandomQuasiDefiniteSystems(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		cols, rows := 1+random.IntN(60), 1+random.IntN(40)
		p := &Pattern{}
		var diagonal, edges, b []float64
		for node := range cols + rows {
			p.Negative, b = append(p.Negative, node >= cols), append(b, random.NormFloat64())
			diagonal = append(diagonal, math.Copysign(0.1+random.Float64(), float64(cols-node)-0.5))
		}
		for range random.IntN(3 * cols) { // some are repeated
			p.Edges, edges = append(p.Edges, [2]int32{int32(random.IntN(cols)), int32(cols + random.IntN(rows))}), append(edges, random.NormFloat64())
		}
		if worst := residual(t, p, diagonal, edges, b); !(worst < 1e-10) {
			t.Fatalf("trial %d leaves %g", trial, worst)
		}
	}
}

func TestANodeWaitsForAnother(t *testing.T) {
	// Node 0 has the fewest neighbours, but its pivot is 0 until node 1 is eliminated.
	const n = 30
	p := &Pattern{Negative: make([]bool, n), Before: [][2]int32{{1, 0}}}
	p.Negative[1] = true
	diagonal, edges := slices.Repeat([]float64{1}, n), slices.Repeat([]float64{1}, n-1)
	diagonal[0], diagonal[1] = 0, -1
	for node := range int32(n) {
		if node != 1 {
			p.Edges = append(p.Edges, [2]int32{node, 1})
		}
	}
	if worst := residual(t, p, diagonal, edges, slices.Repeat([]float64{1}, n)); !(worst < 1e-12) {
		t.Errorf("the residual is %g", worst)
	}
}

func TestWorkGrowsLinearlyWithTheBlocks(t *testing.T) {
	const sites, reach = 40, 8
	work := func(customers int32) int {
		p := &Pattern{Negative: make([]bool, sites+1+customers*(reach+1))}
		for j := range customers {
			once := sites + 1 + j*(reach+1)
			for k := range int32(reach) {
				share := once + 1 + k
				p.Edges = append(p.Edges, [2]int32{share, once}, [2]int32{share, sites}, [2]int32{share, (7*j + 3*k) % sites})
			}
		}
		f, err := New(p)
		if err != nil {
			t.Fatal(err)
		}
		return f.Work
	}
	if few, many := work(500), work(5000); many > 10*few || many > 5000*200 {
		t.Errorf("500 blocks take %d, and 5,000 take %d", few, many)
	}
}
