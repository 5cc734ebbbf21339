package block

import (
	"sync"

	"cpsl/backends/internal/block/lanes"
)

// A block's numbers are its nodes' constants and then its entries. One that is 0, 1 or -1 in all the
// blocks of a shape is folded into the programs, and not stored.
const (
	stored byte = iota
	foldedZero
	foldedOne
	foldedMinusOne
)

func foldOf(x float64) byte {
	switch x {
	case 0:
		return foldedZero
	case 1:
		return foldedOne
	case -1:
		return foldedMinusOne
	}
	return stored
}

// The registers that hold one number for all lanes and all shapes.
const (
	primalStepRegister = lanes.Reserved + iota // the reciprocals of the step lengths
	dualStepRegister
	marginRegister // the reciprocal of the share of the way to the boundary that a step may go
	targetRegister // of the products p·w
	trustRegister  // see trustedStep
	rowRegularisationRegister
	pivotFloorRegister
	oneRegisterPastUniforms
)

// memoryRegister is where a pack's memory is copied to.
const memoryRegister = oneRegisterPastUniforms

// shape is a pattern with its folded numbers: all that the blocks of one pack have in common.
type shape struct {
	*pattern
	folds string
	slots []int32 // the place of each stored number in a pack's memory

	// A pack's memory holds the stored numbers, and from these places on one vector for each node.
	size   int // a column's typical value, and the reciprocal of a row's
	p, w   int
	dp, dw int // the step; between the second and the third pass dp holds the predictor's dp·dw
	ratios int // two vectors: the reciprocals of the longest primal and dual step that each lane allows
	memory int // the length of it all

	compiled                 sync.Once
	factor, predict, correct *lanes.Program
	registers                int
}

// The linking nodes' values and steps are gathered into the registers after the memory.
func (s *shape) linkValues() int { return memoryRegister + s.memory }
func (s *shape) linkSteps() int  { return s.linkValues() + s.links() }

func (p *pattern) shape(folds []byte, trace *lanes.Trace) *shape {
	p.mutex.Lock()
	s := p.shapes[string(folds)]
	if s == nil {
		s = &shape{pattern: p, folds: string(folds)}
		p.shapes[s.folds] = s
	}
	p.mutex.Unlock()
	s.compiled.Do(func() { s.compile(trace) })
	return s
}

func (s *shape) compile(trace *lanes.Trace) {
	s.slots = make([]int32, len(s.folds))
	for i := range len(s.folds) {
		if s.folds[i] == stored {
			s.slots[i] = int32(s.size)
			s.size++
		}
	}
	n := s.local
	s.p, s.w, s.dp, s.dw, s.ratios = s.size+n, s.size+2*n, s.size+3*n, s.size+4*n, s.size+5*n
	s.memory = s.ratios + 2
	s.factor = newTracer(s, trace).factorPass()
	s.predict = newTracer(s, trace).predictPass()
	s.correct = newTracer(s, trace).correctPass()
	s.registers = max(s.factor.Registers, s.predict.Registers, s.correct.Registers)
}
