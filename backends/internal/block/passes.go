package block

// This file is the arithmetic of one block, written once and traced for each shape.
//
// Let F be the complements that the current p implies: c − Aᵀy for the columns and Ax − b for the rows.
// Asking for F + ΔF = w + Δw and for p·w + w·Δp + p·Δw = t gives the symmetric system
//
//	[ z/x   −Aᵀ ] [Δx]   [  t/x − F  ]
//	[ −A   −s/y ] [Δy] = [ −(t/y − F) ]
//
// The predictor has t = 0. The corrector's t is the centring target less the predictor's Δp·Δw.

import "cpsl/backends/internal/block/lanes"

type value = lanes.Value

// The first outputs of the factor pass after p and w, each for one lane.
const (
	productsOutput    = iota // Σ p·w
	primalOutput             // c·x
	dualOutput               // b·y
	dualErrorOutput          // Σ |F − w|·size over the columns
	primalErrorOutput        // max |F − w|/size over the rows
	shortfallOutput          // max of an elastic column over its row's size
	factorFigures
)

// The first outputs of the predict pass after dp·dw.
const (
	primalRatioOutput = iota
	dualRatioOutput
	primalChangeOutput // Σ Δprimal·dual
	crossOutput        // Σ Δprimal·Δdual
	predictFigures
)

// tracer holds a block's symbolic state while one pass is traced.
type tracer struct {
	*lanes.Trace
	*shape
	p, w    []value // p goes on with the linking nodes
	inverse []value // 1/p
	ratio   []value // w/p
	implied []value // F; for a linking node, this block's share of it

	pivotInverse []value
	lower        []value // the factor's multipliers by edge; between linking nodes, the Schur complement
	diagonal     []value // the Schur complement's, for the linking nodes
}

func newTracer(s *shape, trace *lanes.Trace) *tracer {
	trace.Reset(s.linkSteps() + s.links())
	t := &tracer{Trace: trace, shape: s}
	t.p = append(t.stored(s.p), inputs(s.linkValues(), s.links())...)
	t.w = t.stored(s.w)
	return t
}

func inputs(first, n int) []value {
	values := make([]value, n)
	for i := range values {
		values[i] = lanes.Input(first + i)
	}
	return values
}

// stored returns one value for each of the block's nodes, from a place in the pack's memory.
func (t *tracer) stored(place int) []value { return inputs(memoryRegister+place, t.local) }

func (t *tracer) number(i int) value {
	switch t.folds[i] {
	case foldedZero:
		return lanes.Zero
	case foldedOne:
		return lanes.One
	case foldedMinusOne:
		return lanes.One.Neg()
	}
	return lanes.Input(memoryRegister + int(t.slots[i]))
}

// signed returns v for a column and −v for a row.
func (t *tracer) signed(node int, v value) value {
	if t.kinds[node].isRow() {
		return v.Neg()
	}
	return v
}

// sides sorts a node's pair into its primal and its dual member.
func (t *tracer) sides(node int, p, w value) (primal, dual value) {
	if t.kinds[node].isRow() {
		return w, p
	}
	return p, w
}

// linearise computes F and factors the block's part of the Newton matrix.
func (t *tracer) linearise() {
	t.implied = make([]value, len(t.kinds))
	t.inverse, t.ratio = make([]value, t.local), make([]value, t.local)
	t.lower = make([]value, t.edges)
	// A diagonal's magnitude is what adds to it less what cancels. The two are kept apart, so that a pivot
	// lost in rounding can be recognised.
	adds, cancels := make([]value, len(t.kinds)), make([]value, len(t.kinds))
	for i, size := range t.stored(t.size) {
		t.implied[i] = t.signed(i, t.number(i))
		if t.kinds[i] != Equality {
			t.inverse[i] = t.Div(lanes.One, t.p[i])
			t.ratio[i] = t.Mul(t.w[i], t.inverse[i])
		}
		adds[i] = t.ratio[i]
		if t.kinds[i] == Equality {
			adds[i] = t.Div(lanes.Input(rowRegularisationRegister), t.Mul(size, size))
		}
	}
	for k, e := range t.entries {
		a := t.number(t.local + k)
		t.implied[e.a] = t.MulAdd(t.implied[e.a], a, t.p[e.b])
		t.implied[e.b] = t.MulAdd(t.implied[e.b], a.Neg(), t.p[e.a])
		t.lower[k] = a.Neg()
	}

	t.pivotInverse = make([]value, t.local)
	var column []value
	for _, step := range t.pivots {
		k := int(step.node)
		magnitude := adds[k]
		if cancels[k] != lanes.Zero {
			magnitude = t.Max(t.Sub(adds[k], cancels[k]), t.Mul(adds[k], lanes.Input(pivotFloorRegister)))
		}
		t.pivotInverse[k] = t.signed(k, t.Div(lanes.One, magnitude))
		column = column[:0]
		updates := step.updates
		for i, neighbour := range step.neighbours {
			entry := t.lower[step.edges[i]]
			multiplier := t.Mul(entry, t.pivotInverse[k])
			t.lower[step.edges[i]] = multiplier
			sum := &adds[neighbour]
			if t.kinds[neighbour].isRow() == t.kinds[k].isRow() {
				sum = &cancels[neighbour]
			}
			*sum = t.MulAdd(*sum, t.signed(k, multiplier), entry)
			for j, other := range column {
				t.lower[updates[j]] = t.MulAdd(t.lower[updates[j]], multiplier.Neg(), other)
			}
			column, updates = append(column, entry), updates[i:]
		}
	}
	for i := t.local; i < len(t.kinds); i++ {
		t.diagonal = append(t.diagonal, t.signed(i, t.Sub(adds[i], cancels[i])))
	}
}

// forward eliminates the block from the right-hand side that has side(i), signed, at each of its nodes.
// The result goes on with what that adds to the linking nodes' right-hand side.
func (t *tracer) forward(side func(i int) value) []value {
	r := make([]value, len(t.kinds))
	for i := range t.local {
		r[i] = t.signed(i, side(i))
	}
	for _, step := range t.pivots {
		for i, neighbour := range step.neighbours {
			r[neighbour] = t.MulAdd(r[neighbour], t.lower[step.edges[i]].Neg(), r[step.node])
		}
	}
	return r
}

// backward returns Δp from the result of forward and the linking nodes' steps.
func (t *tracer) backward(r []value) []value {
	dp := append(make([]value, t.local, len(t.kinds)), inputs(t.linkSteps(), t.links())...)
	for at := len(t.pivots) - 1; at >= 0; at-- {
		step := t.pivots[at]
		x := t.Mul(r[step.node], t.pivotInverse[step.node])
		for i := len(step.neighbours) - 1; i >= 0; i-- {
			x = t.MulAdd(x, t.lower[step.edges[i]].Neg(), dp[step.neighbours[i]])
		}
		dp[step.node] = x
	}
	return dp[:t.local]
}

func (t *tracer) predictorSide(i int) value { return t.implied[i].Neg() }

// factorPass takes the last step, as far as each lane allows, and then measures and eliminates the block.
// Its outputs are p, w, the figures, and for the linking nodes F, the predictor's right-hand side, the
// diagonal and the other entries of the Schur complement.
func (t *tracer) factorPass() *lanes.Program {
	length := func(register, ratio int) value {
		allowed := t.Mul(lanes.Input(memoryRegister+ratio), lanes.Input(marginRegister))
		return t.Div(lanes.One, t.Max(lanes.Input(register), allowed))
	}
	primalStep, dualStep := length(primalStepRegister, t.ratios), length(dualStepRegister, t.ratios+1)
	dp, dw := t.stored(t.dp), t.stored(t.dw)
	for i := range t.local {
		pStep, wStep := t.sides(i, primalStep, dualStep)
		t.p[i] = t.MulAdd(t.p[i], pStep, dp[i])
		if t.kinds[i] == Equality {
			t.w[i] = lanes.Zero
		} else {
			t.w[i] = t.MulAdd(t.w[i], wStep, dw[i])
		}
	}
	t.linearise()

	var figures [factorFigures]value
	size := t.stored(t.size)
	for i := range t.local {
		figures[productsOutput] = t.MulAdd(figures[productsOutput], t.p[i], t.w[i])
		residual := t.Abs(t.Sub(t.implied[i], t.w[i]))
		if t.kinds[i].isRow() {
			figures[dualOutput] = t.MulAdd(figures[dualOutput], t.number(i), t.p[i])
			figures[primalErrorOutput] = t.Max(figures[primalErrorOutput], t.Mul(residual, size[i]))
		} else {
			figures[primalOutput] = t.MulAdd(figures[primalOutput], t.number(i), t.p[i])
			figures[dualErrorOutput] = t.MulAdd(figures[dualErrorOutput], residual, size[i])
		}
	}
	for _, e := range t.entries {
		if t.kinds[e.b] == elastic {
			figures[shortfallOutput] = t.Max(figures[shortfallOutput], t.Mul(t.p[e.b], size[e.a]))
		}
	}
	t.Output(t.p[:t.local]...)
	t.Output(t.w...)
	t.Output(figures[:]...)
	t.Output(t.implied[t.local:]...)
	t.Output(t.forward(t.predictorSide)[t.local:]...)
	t.Output(t.diagonal...)
	for _, e := range t.schur {
		t.Output(t.lower[e.id])
	}
	return t.Compile()
}

// predictPass completes the predictor. Its outputs are the trusted share of Δp·Δw, the figures, and for the
// linking nodes the right-hand sides of a target of one, which is weighed later, and of the second-order term.
func (t *tracer) predictPass() *lanes.Program {
	t.linearise()
	dp := t.backward(t.forward(t.predictorSide))
	cross := make([]value, t.local)
	var figures [predictFigures]value
	var falls, rises [2]value // the largest −Δp/p and Δp/p, among the columns and among the rows
	for i := range t.local {
		if t.kinds[i] == Equality {
			continue
		}
		dw := t.MulAdd(t.w[i], t.ratio[i], dp[i]).Neg()
		cross[i] = t.Mul(dp[i], dw)
		change, _ := t.sides(i, dp[i], dw)
		_, dual := t.sides(i, t.p[i], t.w[i])
		figures[primalChangeOutput] = t.MulAdd(figures[primalChangeOutput], change, dual)
		figures[crossOutput] = t.Add(figures[crossOutput], cross[i])
		group := 0
		if t.kinds[i].isRow() {
			group = 1
		}
		relative := t.Mul(dp[i], t.inverse[i])
		falls[group] = t.Max(relative.Neg(), falls[group])
		rises[group] = t.Max(relative, rises[group])
	}
	// In a predictor −Δw/w = 1 + Δp/p.
	figures[primalRatioOutput] = t.Max(falls[0], t.Add(rises[1], lanes.One))
	figures[dualRatioOutput] = t.Max(falls[1], t.Add(rises[0], lanes.One))
	worst := t.Max(figures[primalRatioOutput], figures[dualRatioOutput])
	trust := t.Div(lanes.One, t.Max(lanes.One, t.Mul(worst, lanes.Input(trustRegister))))
	for i := range cross {
		cross[i] = t.Mul(cross[i], trust)
	}
	t.Output(cross...)
	t.Output(figures[:]...)
	t.Output(t.forward(func(i int) value { return t.inverse[i] })[t.local:]...)
	t.Output(t.forward(func(i int) value { return t.Mul(cross[i].Neg(), t.inverse[i]) })[t.local:]...)
	return t.Compile()
}

// correctPass completes the corrector. Its outputs are Δp, Δw and the two ratios.
func (t *tracer) correctPass() *lanes.Program {
	t.linearise()
	pull := t.stored(t.dp) // becomes t/p
	for i, cross := range pull {
		pull[i] = t.Mul(t.Sub(lanes.Input(targetRegister), cross), t.inverse[i])
	}
	dp := t.backward(t.forward(func(i int) value { return t.Sub(pull[i], t.implied[i]) }))
	dw := make([]value, t.local)
	primalRatio, dualRatio := lanes.Zero, lanes.Zero
	for i := range t.local {
		if t.kinds[i] == Equality {
			continue
		}
		dw[i] = t.MulAdd(t.Sub(pull[i], t.w[i]), t.ratio[i].Neg(), dp[i])
		primal, dual := t.sides(i, t.Mul(dp[i], t.inverse[i]), t.Div(dw[i], t.w[i]))
		primalRatio, dualRatio = t.Max(primal.Neg(), primalRatio), t.Max(dual.Neg(), dualRatio)
	}
	t.Output(dp...)
	t.Output(dw...)
	t.Output(primalRatio, dualRatio)
	return t.Compile()
}
