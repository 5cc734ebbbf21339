// Package lanes runs one straight-line arithmetic program on many inputs at once.
//
// A register holds Width numbers, one for each lane. A program is traced once with symbolic values,
// which folds constants, drops what no output needs and reuses registers, and is then interpreted for
// each pack of inputs. The cost of decoding an instruction is shared by all lanes, and on x86-64 each
// instruction is a few vector operations.
package lanes

// Width is the number of lanes.
const Width = 16

// Vec is one register.
type Vec [Width]float64

const vecBytes = 8 * Width

// Fill sets every lane to x.
func (v *Vec) Fill(x float64) {
	v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7] = x, x, x, x, x, x, x, x
	v[8], v[9], v[10], v[11], v[12], v[13], v[14], v[15] = x, x, x, x, x, x, x, x
}

// Sum adds up the first n lanes.
func (v *Vec) Sum(n int) float64 {
	if n == Width {
		return (((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]))) +
			(((v[8] + v[9]) + (v[10] + v[11])) + ((v[12] + v[13]) + (v[14] + v[15])))
	}
	sum := 0.0
	for _, x := range v[:n] {
		sum += x
	}
	return sum
}

// Max returns the largest of the first n lanes.
func (v *Vec) Max(n int) float64 {
	largest := v[0]
	for _, x := range v[1:n] {
		if x > largest {
			largest = x
		}
	}
	return largest
}

type opcode uint32

// In each operation a is negated if the instruction's sign says so.
const (
	opMulAdd opcode = iota // c + a·b
	opDiv                  // a / b, to a few units in the last place; b is finite and not zero
	opMax                  // max(a, b)
)

// instruction is laid out as the assembly reads it. Operands are byte offsets into the registers, which
// leaves the low bits of the destination free for the opcode.
type instruction struct {
	dest, a, b, c uint32
	sign          uint64 // the sign bit, or 0
}

const opcodeMask = 3

// Reserved is the number of registers, from the first, that hold a program's constants.
const Reserved = 2

// Program is a compiled trace.
type Program struct {
	code []instruction
	// Outputs is the register of the first output; the others follow. Registers is how many it needs in all.
	Outputs, Registers int
}

// Len returns the number of instructions.
func (p *Program) Len() int { return len(p.code) }

// Run executes the program on registers whose inputs are set. It leaves the inputs as they are.
// Meanwhile it fetches next, which may be nil, into the cache.
func (p *Program) Run(registers, next []Vec) {
	registers = registers[:p.Registers]
	registers[0] = Vec{}
	registers[1].Fill(1)
	if len(p.code) > 0 {
		run(p.code, registers, next)
	}
}

func runPortable(code []instruction, registers []Vec) {
	for i := range code {
		in := &code[i]
		dest, a, b := &registers[in.dest/vecBytes], &registers[in.a/vecBytes], &registers[in.b/vecBytes]
		sign := 1.0
		if in.sign != 0 {
			sign = -1
		}
		switch opcode(in.dest & opcodeMask) {
		case opMulAdd:
			c := &registers[in.c/vecBytes]
			for l := 0; l < Width; l += 4 {
				dest[l] = c[l] + sign*a[l]*b[l]
				dest[l+1] = c[l+1] + sign*a[l+1]*b[l+1]
				dest[l+2] = c[l+2] + sign*a[l+2]*b[l+2]
				dest[l+3] = c[l+3] + sign*a[l+3]*b[l+3]
			}
		case opDiv:
			for l := range Width {
				dest[l] = sign * a[l] / b[l]
			}
		case opMax:
			for l := range Width {
				dest[l] = max(sign*a[l], b[l])
			}
		}
	}
}
