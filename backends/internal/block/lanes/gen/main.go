// Command gen writes the x86-64 kernels of package lanes. It is a module of its own, so that cpsl does
// not depend on avo.
package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror package lanes.
const (
	vecBytes         = 128
	instructionBytes = 24
	opcodeMask       = 3
	opDiv            = 1
)

func main() {
	asm.ConstraintExpr("!purego")
	interpreter("runAVX2", 32, asm.YMM, asm.VXORPD, divide)
	interpreter("runAVX512", 64, asm.ZMM, asm.VPXORQ, divideByNewton)
	asm.Generate()
}

// A divider replaces x by x/b. one is a register of ones in memory.
type divider func(x reg.VecVirtual, b, one operand.Mem)

func divide(x reg.VecVirtual, b, _ operand.Mem) { asm.VDIVPD(b, x, x) }

// divideByNewton refines a 14-bit reciprocal twice, which is four times as fast as the division instruction.
func divideByNewton(x reg.VecVirtual, b, one operand.Mem) {
	divisor, reciprocal, residual := asm.ZMM(), asm.ZMM(), asm.ZMM()
	asm.VMOVUPD(b, divisor)
	asm.VRCP14PD(divisor, reciprocal)
	asm.VMOVUPD(one, residual)
	asm.VFNMADD231PD(divisor, reciprocal, residual)
	asm.VFMADD231PD(residual, reciprocal, reciprocal)
	asm.VMULPD(residual, residual, residual)
	asm.VFMADD231PD(residual, reciprocal, reciprocal)
	asm.VMULPD(reciprocal, x, x)
}

func interpreter(name string, vectorBytes int, vector func() reg.VecVirtual, xor func(...operand.Op), div divider) {
	asm.TEXT(name, asm.NOSPLIT, "func(code *uint32, count int, registers, ahead *float64, stride int)")
	asm.Pragma("noescape")
	code := asm.Load(asm.Param("code"), asm.GP64())
	count := asm.Load(asm.Param("count"), asm.GP64())
	registers := asm.Load(asm.Param("registers"), asm.GP64())
	ahead := asm.Load(asm.Param("ahead"), asm.GP64())
	stride := asm.Load(asm.Param("stride"), asm.GP64())
	dest, a, b, c := asm.GP64(), asm.GP64(), asm.GP64(), asm.GP64()
	sign := vector()
	field := func(offset int) operand.Mem { return operand.Mem{Base: code, Disp: offset} }

	// operate applies one operation to each vector of a register, and goes on to the next instruction.
	operate := func(operation func(x reg.VecVirtual, at int)) {
		asm.ADDQ(registers, dest)
		for at := 0; at < vecBytes; at += vectorBytes {
			x := vector()
			xor(operand.Mem{Base: a, Disp: at}, sign, x)
			operation(x, at)
			asm.VMOVUPD(x, operand.Mem{Base: dest, Disp: at})
		}
		asm.ADDQ(operand.Imm(instructionBytes), code)
		asm.DECQ(count)
		asm.JNZ(operand.LabelRef("next"))
		asm.VZEROUPPER()
		asm.RET()
	}

	asm.Label("next")
	asm.PREFETCHT1(operand.Mem{Base: ahead})
	asm.ADDQ(stride, ahead)
	asm.MOVL(field(0), dest.As32())
	asm.MOVL(field(4), a.As32())
	asm.MOVL(field(8), b.As32())
	asm.VBROADCASTSD(field(16), sign)
	asm.ADDQ(registers, a)
	asm.ADDQ(registers, b)
	asm.TESTQ(operand.U32(opcodeMask), dest)
	asm.JNZ(operand.LabelRef("rare"))
	asm.MOVL(field(12), c.As32())
	asm.ADDQ(registers, c)
	operate(func(x reg.VecVirtual, at int) {
		addend := vector()
		asm.VMOVUPD(operand.Mem{Base: c, Disp: at}, addend)
		asm.VFMADD132PD(operand.Mem{Base: b, Disp: at}, addend, x)
	})

	asm.Label("rare")
	asm.MOVQ(dest, c)
	asm.ANDQ(operand.I8(^opcodeMask), dest)
	asm.TESTQ(operand.U32(opDiv), c)
	asm.JZ(operand.LabelRef("maximum"))
	operate(func(x reg.VecVirtual, at int) {
		div(x, operand.Mem{Base: b, Disp: at}, operand.Mem{Base: registers, Disp: vecBytes})
	})

	asm.Label("maximum")
	operate(func(x reg.VecVirtual, at int) { asm.VMAXPD(operand.Mem{Base: b, Disp: at}, x, x) })
}
