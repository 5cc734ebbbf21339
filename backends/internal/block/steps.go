package block

// Among a million blocks some are always about to meet a boundary, and a step that suits them all shrinks as
// the blocks grow in number. So the step is the one that nearly all allow. The few others lag behind, each
// at the longest step of its own, and catch up in later iterations.

import "math"

// The blocks are counted by the reciprocal of their longest step, in bins that follow its leading bits:
// 32 to each doubling from 1 on.
const (
	binShift = 47
	oneBits  = 0x3ff << 52
	stepBins = 256
)

// stepCounts is a histogram of the blocks' longest steps. Those that allow a full one are not counted.
type stepCounts struct {
	worstRatio int64 // as bits, which order positive numbers as their values do
	blocks     [stepBins]int32
}

// add takes the reciprocals of some blocks' longest steps.
func (c *stepCounts) add(ratios []float64) {
	worst := c.worstRatio
	for _, ratio := range ratios {
		bits := int64(math.Float64bits(ratio)) & math.MaxInt64
		if worst = max(worst, bits); bits >= oneBits {
			c.blocks[uint8(min((bits-oneBits)>>binShift+1, stepBins-1))]++
		}
	}
	c.worstRatio = worst
}

func (c *stepCounts) merge(other *stepCounts) {
	c.worstRatio = max(c.worstRatio, other.worstRatio)
	for bin, blocks := range other.blocks {
		c.blocks[bin] += blocks
	}
}

// longest returns the longest step that all blocks but the spared ones allow.
func (c *stepCounts) longest(spared int) float64 {
	bin := stepBins - 1
	for ; bin > 0 && int(c.blocks[bin]) <= spared; bin-- {
		spared -= int(c.blocks[bin])
	}
	ratio := c.worstRatio
	if bin < stepBins-1 {
		ratio = min(ratio, oneBits+int64(bin)<<binShift)
	}
	return 1 / math.Float64frombits(uint64(ratio))
}
