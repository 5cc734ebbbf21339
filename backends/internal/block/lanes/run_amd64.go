//go:build !purego

package lanes

import "golang.org/x/sys/cpu"

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg lanes

var (
	hasAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	hasAVX512 = hasAVX2 && cpu.X86.HasAVX512F
)

// cacheLine is the most that one instruction prefetches.
const cacheLine = 64

func run(code []instruction, registers, next []Vec) {
	if len(next) == 0 {
		next = registers[:1]
	}
	stride := min(len(next)*vecBytes/len(code)+1, cacheLine)
	switch {
	case hasAVX512:
		runAVX512(&code[0].dest, len(code), &registers[0][0], &next[0][0], stride)
	case hasAVX2:
		runAVX2(&code[0].dest, len(code), &registers[0][0], &next[0][0], stride)
	default:
		runPortable(code, registers)
	}
}
