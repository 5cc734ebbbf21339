package compiler

import (
	"math"
	"slices"

	"cpsl/internal/ast"
)

// worker is one thread's state while it tests a block for one outer member.
type worker struct {
	from, to int
	scalars  []float64
	buffers  [][blockSize]float64
	words    [blockSize / 64]uint64
	unsure   bool
}

// kernel sets a bit for each member of the worker's block that passes.
type kernel func(w *worker, words []uint64)

// vector returns an expression's value for each member of the block. A condition is 1 or 0, and a text its atom.
type vector func(w *worker) []float64

// largestKernel bounds the nodes of a kernel, and so its columns and buffers.
const largestKernel = 48

// dependence reports whether an expression uses indices of the loop, and whether it uses others.
func (l *loop) dependence(e ast.Expr) (inner, outer bool) {
	for _, i := range freeIndices(e) {
		own := l.binding(i)
		inner, outer = inner || own, outer || !own
	}
	return inner, outer
}

// operands returns the operands of an operation that has a vector form, and nil for any other.
func operands(e ast.Expr) []ast.Expr {
	switch e := e.(type) {
	case *ast.Unary:
		return []ast.Expr{e.X}
	case *ast.Chain:
		return e.Operands
	case *ast.Compare:
		return e.Operands
	case *ast.Power:
		return []ast.Expr{e.Base, e.Exponent}
	case *ast.Call:
		if e.Func.Name != "card" && e.Func.Name != "piecewise" {
			return e.Args
		}
	}
	return nil
}

func isCondition(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.Unary:
		return e.Op == ast.Not
	case *ast.Chain:
		return e.Ops[0] == ast.And || e.Ops[0] == ast.Or
	case *ast.Compare, *ast.Member:
		return true
	}
	return false
}

func (b *batch) isLeaf(e ast.Expr) bool {
	inner, outer := b.loop.dependence(e)
	return !inner || !outer
}

// leafKind returns the kind of a leaf; any other node that has a vector form is a number.
func (b *batch) leafKind(e ast.Expr) kind {
	if operands(e) != nil || isCondition(e) || !b.isLeaf(e) {
		return numeric
	}
	return b.c.datum(e).kind
}

// vectorisable reports whether e has a vector form within a budget of nodes. A leaf is evaluated for members
// that an earlier test might have spared, so none may hold a loop or a let of its own.
func (b *batch) vectorisable(e ast.Expr, budget *int) bool {
	if *budget--; *budget < 0 {
		return false
	}
	if b.isLeaf(e) {
		return !mayLoop(e)
	}
	parts, wanted := operands(e), numeric
	if slices.ContainsFunc(parts, func(part ast.Expr) bool { return !b.vectorisable(part, budget) }) {
		return false
	}
	if compare, ok := e.(*ast.Compare); ok && len(compare.Ops) == 1 && isEquality(compare.Ops[0]) && b.leafKind(parts[0]) == textual {
		wanted = textual
	}
	return parts != nil && !slices.ContainsFunc(parts, func(part ast.Expr) bool { return b.leafKind(part) != wanted })
}

func mayLoop(e ast.Expr) (loops bool) {
	ast.Walk(e, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Domain, *ast.Range:
			loops = true
		case *ast.Name:
			let, ok := n.Decl.(*ast.LetDecl)
			loops = loops || ok && let.Domain != nil
		}
		return !loops
	})
	return loops
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func (b *batch) leaf(e ast.Expr) func() float64 {
	if isCondition(e) {
		test := b.c.condition(e).test
		return func() float64 { return truth(test()) }
	}
	d := b.c.datum(e)
	if d.kind == textual {
		return func() float64 { return float64(d.text()) }
	}
	return d.number
}

func (b *batch) scalar(e ast.Expr) int {
	b.scalars = append(b.scalars, b.leaf(e))
	return len(b.scalars) - 1
}

func (b *batch) column(e ast.Expr) *batchColumn {
	for _, column := range b.columns {
		if column.expr == e {
			return column
		}
	}
	b.columns = append(b.columns, &batchColumn{expr: e, eval: b.leaf(e)})
	return b.columns[len(b.columns)-1]
}

// buffered returns a vector that computes into a buffer of its own.
func (b *batch) buffered(compute func(w *worker, out []float64)) vector {
	buffer := b.buffers
	b.buffers++
	return func(w *worker) []float64 {
		out := w.buffers[buffer][:w.to-w.from]
		compute(w, out)
		return out
	}
}

func (b *batch) compile(tests []ast.Expr) kernel {
	var kernels []kernel
	for _, test := range tests {
		kernels = append(kernels, b.fused(test, packed(b.vector(test))))
	}
	return func(w *worker, words []uint64) {
		kernels[0](w, words)
		for _, kernel := range kernels[1:] {
			kernel(w, w.words[:len(words)])
			for k := range words {
				words[k] &= w.words[k]
			}
		}
	}
}

func packed(holds vector) kernel {
	const bitOfOne = 61 // is set in the float64 1
	return func(w *worker, words []uint64) {
		values := holds(w)
		for k := range words {
			word := uint64(0)
			for _, v := range values[64*k:][:64] {
				word = word>>1 | math.Float64bits(v)>>bitOfOne<<63
			}
			words[k] = word
		}
	}
}

func (b *batch) vector(e ast.Expr) vector {
	if inner, outer := b.loop.dependence(e); !inner {
		k := b.scalar(e)
		return b.buffered(func(w *worker, out []float64) {
			// A buffer is long enough for any block, and keeps a constant from one outer member to the next.
			if v := w.scalars[k]; math.Float64bits(out[0]) != math.Float64bits(v) {
				out = out[:blockSize]
				out[0] = v
				for n := 1; n < blockSize; n *= 2 {
					copy(out[n:], out[:n])
				}
			}
		})
	} else if !outer {
		column := b.column(e)
		return func(w *worker) []float64 { return column.values[w.from:w.to] }
	}
	var parts []vector
	for _, part := range operands(e) {
		parts = append(parts, b.vector(part))
	}
	switch e := e.(type) {
	case *ast.Unary:
		from := truth(e.Op == ast.Not)
		return b.mapped(parts[0], func(v float64) float64 { return from - v })
	case *ast.Power:
		if exponent, ok := e.Exponent.(*ast.Number); ok && exponent.Value == 2 {
			return b.buffered(func(w *worker, out []float64) {
				for k, v := range parts[0](w)[:len(out)] {
					out[k] = v * v
				}
			})
		}
		return b.paired(parts[0], parts[1], power)
	case *ast.Chain:
		result := parts[0]
		for k, op := range e.Ops {
			result = b.binary(op, result, parts[k+1])
		}
		return result
	case *ast.Compare:
		result := b.binary(e.Ops[0], parts[0], parts[1])
		for k := 1; k < len(e.Ops); k++ {
			result = b.binary(ast.And, result, b.binary(e.Ops[k], parts[k], parts[k+1]))
		}
		return result
	}
	return b.call(e.(*ast.Call).Func.Name, parts)
}

func (b *batch) call(name string, args []vector) vector {
	switch name { // these are one instruction each, and hide no infinity or NaN
	case "abs":
		return b.buffered(func(w *worker, out []float64) {
			for k, v := range args[0](w)[:len(out)] {
				out[k] = math.Abs(v)
			}
		})
	case "sqrt":
		return b.buffered(func(w *worker, out []float64) {
			for k, v := range args[0](w)[:len(out)] {
				out[k] = math.Sqrt(v)
			}
		})
	case "floor":
		return b.buffered(func(w *worker, out []float64) {
			for k, v := range args[0](w)[:len(out)] {
				out[k] = math.Floor(v)
			}
		})
	}
	if f, ok := unaryFunctions[name]; ok {
		return b.mapped(args[0], f)
	}
	if f, ok := foldedFunctions[name]; ok {
		result := args[0]
		for _, arg := range args[1:] {
			result = b.paired(result, arg, f)
		}
		return result
	}
	return b.buffered(func(w *worker, out []float64) {
		lat1, lon1, lat2, lon2 := args[0](w), args[1](w), args[2](w), args[3](w)
		for k := range out {
			out[k] = haversine(lat1[k], lon1[k], lat2[k], lon2[k])
		}
	})
}

// checked marks the block unsure unless all values are finite. Sums and products pass an infinity or a NaN on,
// so only the operations that could hide one need to look.
func (w *worker) checked(values []float64) []float64 {
	const exponent, carry = 0x7ff << 52, 1 << 52
	overflow := uint64(0)
	for _, v := range values {
		overflow |= math.Float64bits(v)&exponent + carry
	}
	w.unsure = w.unsure || overflow>>63 != 0
	return values
}

func (b *batch) mapped(x vector, f func(float64) float64) vector {
	return b.buffered(func(w *worker, out []float64) {
		for k, v := range w.checked(x(w))[:len(out)] {
			out[k] = f(v)
		}
	})
}

func (b *batch) paired(left, right vector, f func(a, b float64) float64) vector {
	return b.buffered(func(w *worker, out []float64) {
		x, y := w.checked(left(w))[:len(out)], w.checked(right(w))[:len(out)]
		for k := range out {
			out[k] = f(x[k], y[k])
		}
	})
}

func (b *batch) binary(op ast.Op, left, right vector) vector {
	if op == ast.Greater || op == ast.GreaterEq {
		op, left, right = map[ast.Op]ast.Op{ast.Greater: ast.Less, ast.GreaterEq: ast.LessEq}[op], right, left
	}
	return b.buffered(func(w *worker, out []float64) {
		x, y := left(w)[:len(out)], right(w)[:len(out)]
		switch op {
		case ast.Add:
			for k := range out {
				out[k] = x[k] + y[k]
			}
		case ast.Sub:
			for k := range out {
				out[k] = x[k] - y[k]
			}
		case ast.Mul, ast.And:
			for k := range out {
				out[k] = x[k] * y[k]
			}
		case ast.Div:
			for k, divisor := range w.checked(y)[:len(out)] {
				out[k] = x[k] / divisor
			}
		case ast.Or:
			for k := range out {
				out[k] = x[k] + y[k] - x[k]*y[k]
			}
		default:
			compareBlock(op, out, w.checked(x), w.checked(y))
		}
	})
}

// compareBlock is free of branches on the data, which a processor could not predict.
func compareBlock(op ast.Op, out, x, y []float64) {
	x, y = x[:len(out)], y[:len(out)]
	one := func(holds bool) float64 {
		bits := uint64(0)
		if holds {
			bits = 0x3ff << 52
		}
		return math.Float64frombits(bits)
	}
	switch op {
	case ast.Less:
		for k := range out {
			out[k] = one(x[k] < y[k])
		}
	case ast.LessEq:
		for k := range out {
			out[k] = one(x[k] <= y[k])
		}
	default:
		for k := range out {
			out[k] = one((x[k] == y[k]) == (op == ast.Equal))
		}
	}
}
