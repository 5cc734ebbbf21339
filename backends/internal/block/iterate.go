package block

import (
	"context"
	"math"

	"cpsl/backends/internal/block/lanes"
	"cpsl/internal/parallel"
)

// strategy is how boldly a solve steps.
type strategy struct {
	margin   float64 // the share of the way to the boundary that a step may go
	lagging  float64 // the share of the blocks that may lag behind (see steps.go)
	sameStep bool    // for the primal and the dual
	patience int     // how many iterations may pass without the error falling by a tenth
}

// strategies are tried in turn until a solve does not stall.
var strategies = []strategy{{margin: 0.95, lagging: 0.01, patience: 12}, {margin: 0.9, sameStep: true, patience: 25}}

const (
	// pivotFloor is the share of a pivot's terms below which what is left of it is rounding error.
	pivotFloor = 1e-14
	// equalityRegularisation keeps the pivot of an empty or dependent equality away from zero.
	equalityRegularisation = 1e-14
	// mostIterations is several times what the hardest problems have taken.
	mostIterations = 200
	// setupIterations is what it takes to build a problem, in iterations.
	setupIterations = 6
	// cutoffLead is how large the gap may be beside the bound's lead over the cutoff.
	cutoffLead = 0.05
	// The target of the products falls to no less than leastCentring of them at once, and never below
	// lowestTarget of the gap that is wanted, so that the blocks that lag can catch up.
	leastCentring = 0.02
	lowestTarget  = 0.1
	// trustedStep is the length of a block's predictor below which its second-order term is scaled down. That
	// term is for a full step, and misleads far from one.
	trustedStep = 0.5
)

// each runs one pass: the program on every pack, with the linking nodes' values and steps gathered.
func (m *method) each(ctx context.Context, program func(*shape) *lanes.Program, steps []float64, collect func(s *shard, p *pack, outputs []lanes.Vec)) {
	parallel.For(m.solver.Threads, len(m.shards), func(worker, k int) {
		s, registers := &m.shards[k], m.solver.scratch[worker]
		s.figures, s.steps = [factorFigures]float64{}, [2]stepCounts{}
		clear(s.first)
		clear(s.second)
		if steps == nil {
			clear(s.schur)
		}
		if ctx.Err() != nil {
			return
		}
		for r := lanes.Reserved; r < memoryRegister; r++ {
			registers[r].Fill(m.uniforms[r])
		}
		for i := range s.packs {
			p := &s.packs[i]
			code := program(p.shape)
			copy(registers[memoryRegister:], p.inputs(code))
			gather(registers[p.linkValues():], p.links, p.count, m.links.p)
			if steps != nil {
				gather(registers[p.linkSteps():], p.links, p.count, steps)
			}
			var next []lanes.Vec
			if i+1 < len(s.packs) {
				next = s.packs[i+1].memory
			}
			code.Run(registers, next)
			collect(s, p, registers[code.Outputs:])
		}
	})
}

// inputs returns the part of a pack's memory that one of its programs reads.
func (p *pack) inputs(code *lanes.Program) []lanes.Vec {
	switch code {
	case p.predict:
		return p.memory[:p.dp]
	case p.correct:
		return p.memory[:p.dw]
	}
	return p.memory
}

func addTo(sum, vector []float64, weight float64) {
	sum = sum[:len(vector)]
	for k, x := range vector {
		sum[k] += weight * x
	}
}

// factor takes the pending step, measures the new point, and adds up the linking system.
func (m *method) factor(ctx context.Context) (figures [factorFigures]float64) {
	m.each(ctx, func(s *shape) *lanes.Program { return s.factor }, nil, func(s *shard, p *pack, outputs []lanes.Vec) {
		outputs = outputs[copy(p.memory[p.p:p.dp], outputs):]
		for f := range primalErrorOutput {
			s.figures[f] += outputs[f].Sum(p.count)
		}
		for f := primalErrorOutput; f < factorFigures; f++ {
			s.figures[f] = max(s.figures[f], outputs[f].Max(p.count))
		}
		outputs, links := outputs[factorFigures:], p.shape.links()
		scatter(outputs, p.links, p.count, s.first)
		scatter(outputs[links:], p.links, p.count, s.second)
		scatter(outputs[2*links:], p.places, p.count, s.schur)
	})
	l := &m.links
	clear(l.implied)
	clear(l.side)
	l.factor = m.shards[0].schur
	for k := range m.shards {
		s := &m.shards[k]
		addTo(figures[:], s.figures[:primalErrorOutput], 1)
		for f := primalErrorOutput; f < factorFigures; f++ {
			figures[f] = max(figures[f], s.figures[f])
		}
		addTo(l.implied, s.first, 1)
		addTo(l.side, s.second, 1)
		if k > 0 {
			addTo(l.factor, s.schur, 1)
		}
	}
	l.linearise(&figures, m.uniforms[rowRegularisationRegister])
	return figures
}

// predict finds the predictor, and from it the corrector's target and the linking nodes' step. The products
// are not aimed below floor.
func (m *method) predict(ctx context.Context, products, floor float64) {
	l := &m.links
	l.layout.factor(l.factor, l.isRow)
	copy(l.dp, l.side)
	l.layout.solve(l.factor, l.dp)
	m.each(ctx, func(s *shape) *lanes.Program { return s.predict }, l.dp, func(s *shard, p *pack, outputs []lanes.Vec) {
		outputs = outputs[copy(p.memory[p.dp:p.dw], outputs):]
		s.steps[0].add(outputs[primalRatioOutput][:p.count])
		s.steps[1].add(outputs[dualRatioOutput][:p.count])
		s.figures[primalChangeOutput] += outputs[primalChangeOutput].Sum(p.count)
		s.figures[crossOutput] += outputs[crossOutput].Sum(p.count)
		scatter(outputs[predictFigures:], p.links, p.count, s.first)
		scatter(outputs[predictFigures+p.shape.links():], p.links, p.count, s.second)
	})
	primalRatio, dualRatio := l.complete(0, 0)
	primal, dual := m.longestSteps(primalRatio, dualRatio)
	primal, dual = min(primal, 1), min(dual, 1)
	var figures [factorFigures]float64
	for k := range m.shards {
		addTo(figures[:], m.shards[k].figures[:], 1)
	}
	l.measurePredictor(&figures, 1/max(1, trustedStep*max(primalRatio, dualRatio)))

	// Along a predictor the primal and the dual change of the products add up to their negative.
	primalChange := figures[primalChangeOutput]
	predicted := products + primal*primalChange - dual*(products+primalChange) + primal*dual*figures[crossOutput]
	centring := min(max(math.Pow(max(predicted, 0)/products, 3), leastCentring, floor/products), 1)
	target := centring * products / m.weight
	m.uniforms[targetRegister] = target
	for k := range l.dp {
		l.dp[k] = l.side[k] + l.sign(k)*l.pull(k, target, 1)
	}
	for k := range m.shards {
		addTo(l.dp, m.shards[k].first, target)
		addTo(l.dp, m.shards[k].second, 1)
	}
	l.layout.solve(l.factor, l.dp)
}

// correct completes the corrector and moves the linking nodes. The blocks follow in the next factor pass.
func (m *method) correct(ctx context.Context) {
	l := &m.links
	m.each(ctx, func(s *shape) *lanes.Program { return s.correct }, l.dp, func(s *shard, p *pack, outputs []lanes.Vec) {
		copy(p.memory[p.dp:], outputs)
		s.steps[0].add(p.memory[p.ratios][:p.count])
		s.steps[1].add(p.memory[p.ratios+1][:p.count])
	})
	primal, dual := m.longestSteps(l.complete(m.uniforms[targetRegister], 1))
	primal, dual = min(m.margin*primal, 1), min(m.margin*dual, 1)
	if m.sameStep {
		primal = min(primal, dual)
		dual = primal
	}
	l.step(primal, dual)
	m.uniforms[primalStepRegister], m.uniforms[dualStepRegister] = 1/primal, 1/dual
}

// longestSteps returns the primal and dual step that the linking nodes allow, and nearly all blocks.
func (m *method) longestSteps(primalRatio, dualRatio float64) (primal, dual float64) {
	var counts [2]stepCounts
	for k := range m.shards {
		counts[0].merge(&m.shards[k].steps[0])
		counts[1].merge(&m.shards[k].steps[1])
	}
	spared := int(m.lagging * float64(m.blocks))
	return min(1/primalRatio, counts[0].longest(spared)), min(1/dualRatio, counts[1].longest(spared))
}

func (o *Options) way(from float64) float64 { return min(o.Cutoff-from, o.WidestWay*math.Abs(from)) }

func (m *method) iterate(ctx context.Context) (Result, error) {
	m.uniforms[primalStepRegister], m.uniforms[dualStepRegister] = 1, 1
	m.uniforms[marginRegister] = 1 / m.margin
	m.uniforms[trustRegister] = trustedStep
	m.uniforms[pivotFloorRegister] = pivotFloor
	m.uniforms[rowRegularisationRegister] = equalityRegularisation / m.scale
	o := m.options
	var result Result
	leastError, lastError, lastProgress := math.Inf(1), math.Inf(1), 0
	for ; ; result.Iterations++ {
		figures := m.factor(ctx)
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		result.Objective = o.Offset + figures[primalOutput]
		result.Bound = o.Offset + figures[dualOutput] - figures[dualErrorOutput]
		result.Shortfall = figures[shortfallOutput]
		gap := max(math.Abs(result.Objective-result.Bound), figures[productsOutput]+figures[dualErrorOutput])
		wanted := max(o.AbsoluteGap, o.RelativeGap*math.Abs(result.Objective))
		wanted = max(wanted, o.Slack*o.way(result.Objective))
		// The error leaves the objective out, since that can wander while the iterates approach feasibility.
		currentError := (figures[productsOutput]+figures[dualErrorOutput])/(m.scale*m.weight) + figures[primalErrorOutput]
		if currentError < 0.9*leastError || currentError < lastError/2 {
			lastProgress = result.Iterations
		}
		if lastError = currentError; currentError < 0.9*leastError {
			leastError = currentError
		}
		switch {
		case gap <= wanted && figures[primalErrorOutput] <= o.Feasibility:
			result.Status = Converged
		case result.Bound > o.Cutoff && gap <= max(o.CutoffGap, cutoffLead*(result.Bound-o.Cutoff)):
			result.Status = CutOff
		case math.IsNaN(currentError) || result.Iterations >= min(lastProgress+m.patience, mostIterations):
			result.Status = Stalled
		default:
			m.predict(ctx, figures[productsOutput], lowestTarget*wanted)
			m.correct(ctx)
			m.keep(gap, max(o.way(result.Bound), wanted))
			continue
		}
		result.method = m
		result.Links = m.links.p[:m.links.given]
		return result, nil
	}
}
