//go:build !purego

package lanes

import "testing"

func TestKernels(t *testing.T) {
	for _, kernel := range []struct {
		name      string
		supported bool
		run       func(*uint32, int, *float64, *float64, int)
	}{{"AVX2", hasAVX2, runAVX2}, {"AVX-512", hasAVX512, runAVX512}} {
		t.Run(kernel.name, func(t *testing.T) {
			if !kernel.supported {
				t.Skip("the processor lacks these instructions")
			}
			checkInterpreter(t, func(p *Program, registers []Vec) {
				kernel.run(&p.code[0].dest, p.Len(), &registers[0][0], &registers[0][0], cacheLine)
			})
		})
	}
}
