package lanes

import "slices"

// Value is a symbolic number: twice the index of the step that computes it, plus one if negated.
type Value int32

// The constants that a trace folds.
const (
	Zero Value = 0
	One  Value = 2
)

// Neg returns -v, at no cost.
func (v Value) Neg() Value {
	if v == Zero {
		return Zero
	}
	return v ^ 1
}

func (v Value) step() int32     { return int32(v >> 1) }
func (v Value) negated() bool   { return v&1 != 0 }
func (v Value) positive() Value { return v &^ 1 }

type step struct {
	op      opcode
	a, b, c Value // only a may be negated
}

// Trace records arithmetic on symbolic values.
type Trace struct {
	inputs  int // registers that are set before a run, the reserved ones included
	steps   []step
	outputs []Value
}

// Reset starts a new trace whose inputs are the registers from Reserved up to, but without, inputs.
func (t *Trace) Reset(inputs int) {
	t.inputs = inputs
	t.steps = slices.Grow(t.steps[:0], inputs)[:inputs]
	t.outputs = t.outputs[:0]
}

// Input returns the value in an input register.
func Input(register int) Value { return Value(2 * register) }

// Output appends values to the program's outputs.
func (t *Trace) Output(values ...Value) { t.outputs = append(t.outputs, values...) }

func (t *Trace) record(op opcode, a, b, c Value) Value {
	t.steps = append(t.steps, step{op, a, b, c})
	return Value(2 * (len(t.steps) - 1))
}

// MulAdd returns c + a·b.
func (t *Trace) MulAdd(c, a, b Value) Value {
	if a == Zero || b == Zero {
		return c
	}
	a, b = a^(b&1), b.positive()
	if c == Zero {
		switch {
		case b == One:
			return a
		case a.positive() == One:
			return b ^ (a & 1)
		}
	}
	if c.negated() {
		return t.record(opMulAdd, a.Neg(), b, c.positive()).Neg()
	}
	return t.record(opMulAdd, a, b, c)
}

// Mul returns a·b.
func (t *Trace) Mul(a, b Value) Value { return t.MulAdd(Zero, a, b) }

// Add returns a + b.
func (t *Trace) Add(a, b Value) Value { return t.MulAdd(a, b, One) }

// Sub returns a − b.
func (t *Trace) Sub(a, b Value) Value { return t.Add(a, b.Neg()) }

// Div returns a / b.
func (t *Trace) Div(a, b Value) Value {
	if a == Zero {
		return Zero
	}
	return t.record(opDiv, a^(b&1), b.positive(), Zero)
}

// Max returns the larger of a and b.
func (t *Trace) Max(a, b Value) Value {
	if b.negated() {
		a, b = b, a
	}
	if b.negated() {
		b = t.record(opMulAdd, b, One, Zero)
	}
	return t.record(opMax, a, b, Zero)
}

// Abs returns |a|.
func (t *Trace) Abs(a Value) Value { return t.Max(a.positive().Neg(), a.positive()) }

// Compile turns the trace into a program. The trace has to be reset before its next use.
func (t *Trace) Compile() *Program {
	const unassigned = -1
	p := &Program{Outputs: t.inputs, Registers: t.inputs + len(t.outputs)}
	register := slices.Repeat([]int32{unassigned}, len(t.steps))
	for i := range t.inputs {
		register[i] = int32(i)
	}
	for i, v := range t.outputs {
		if v.negated() || register[v.step()] != unassigned {
			v = t.record(opMulAdd, v, One, Zero)
			register = append(register, unassigned)
		}
		register[v.step()] = int32(t.inputs + i)
	}

	// Going backwards, a step is needed if it has a register by the time it is reached: it gets one at
	// its last use, and gives it up here.
	firstTemporary := int32(p.Registers)
	var free []int32
	offset := func(v Value) uint32 {
		r := &register[v.step()]
		switch {
		case *r != unassigned:
		case len(free) > 0:
			*r, free = free[len(free)-1], free[:len(free)-1]
		default:
			*r = int32(p.Registers)
			p.Registers++
		}
		return uint32(*r) * vecBytes
	}
	p.code = make([]instruction, 0, len(t.steps)-t.inputs)
	for i := len(t.steps) - 1; i >= t.inputs; i-- {
		dest, s := register[i], t.steps[i]
		if dest == unassigned {
			continue
		}
		if dest >= firstTemporary {
			free = append(free, dest)
		}
		p.code = append(p.code, instruction{
			dest: uint32(dest)*vecBytes | uint32(s.op),
			c:    offset(s.c), a: offset(s.a), b: offset(s.b),
			sign: uint64(s.a&1) << 63,
		})
	}
	slices.Reverse(p.code)
	return p
}
