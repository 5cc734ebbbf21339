package lanes

import (
	"math"
	"math/rand/v2"
	"testing"
)

// randomProgram traces random arithmetic, and computes the same directly for every lane.
func randomProgram(random *rand.Rand) (p *Program, registers []Vec, want []Vec) {
	const inputs = Reserved + 6
	var t Trace
	t.Reset(inputs)
	values, numbers := []Value{Zero, One}, make([]Vec, inputs)
	numbers[1].Fill(1)
	for r := Reserved; r < inputs; r++ {
		values = append(values, Input(r))
		for lane := range Width {
			numbers[r][lane] = 0.5 + random.Float64()
		}
	}
	pick := func() (Value, Vec) {
		k := random.IntN(len(values))
		v, x := values[k], numbers[k]
		if random.IntN(2) == 0 {
			v = v.Neg()
			for lane := range x {
				x[lane] = -x[lane]
			}
		}
		return v, x
	}
	for range 40 {
		a, x := pick()
		b, y := pick()
		c, z := pick()
		var direct func(lane int) float64
		switch random.IntN(6) {
		case 0:
			values, direct = append(values, t.MulAdd(c, a, b)), func(l int) float64 { return z[l] + x[l]*y[l] }
		case 1:
			values, direct = append(values, t.Sub(a, b)), func(l int) float64 { return x[l] - y[l] }
		case 2:
			values, direct = append(values, t.Mul(a, b)), func(l int) float64 { return x[l] * y[l] }
		case 3:
			values, direct = append(values, t.Max(a, b)), func(l int) float64 { return max(x[l], y[l]) }
		case 4:
			values, direct = append(values, t.Abs(a)), func(l int) float64 { return math.Abs(x[l]) }
		default:
			values = append(values, t.Div(a, t.MulAdd(One, b, b).Neg()))
			direct = func(l int) float64 { return -x[l] / (1 + y[l]*y[l]) }
		}
		var result Vec
		for lane := range result {
			result[lane] = direct(lane)
		}
		numbers = append(numbers, result)
	}
	for range 10 {
		v, x := pick()
		t.Output(v)
		want = append(want, x)
	}
	p = t.Compile()
	registers = make([]Vec, p.Registers)
	copy(registers, numbers[:inputs])
	return p, registers, want
}

func checkInterpreter(t *testing.T, interpret func(*Program, []Vec)) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 300 {
		p, registers, want := randomProgram(random)
		interpret(p, registers)
		for k := range want {
			for lane, x := range want[k] {
				if got := registers[p.Outputs+k][lane]; !(math.Abs(got-x) <= 1e-9*(1+math.Abs(x))) {
					t.Fatalf("trial %d, output %d, lane %d: got %v, want %v", trial, k, lane, got, x)
				}
			}
		}
	}
}

func TestRun(t *testing.T) {
	checkInterpreter(t, func(p *Program, registers []Vec) { p.Run(registers, nil) })
}

func TestPortable(t *testing.T) {
	checkInterpreter(t, func(p *Program, registers []Vec) { runPortable(p.code, registers) })
}

func TestUnusedStepsAreDropped(t *testing.T) {
	var trace Trace
	trace.Reset(Reserved + 2)
	a, b := Input(Reserved), Input(Reserved+1)
	trace.Div(a, b)
	trace.Output(trace.MulAdd(trace.Mul(Zero, a), trace.Mul(One, a), b))
	if got := trace.Compile().Len(); got != 1 {
		t.Errorf("got %d instructions, want 1", got)
	}
}
