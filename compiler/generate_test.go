package compiler

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// generator writes random models. Most are valid; a few divide by zero or name a missing member.
type generator struct {
	*rand.Rand
	names int
	lets  []string // those declared so far, each over A
}

// known says which indices are in scope, by the set that they are drawn from.
type known struct {
	a, b, c []string
	r, s    []string // pairs "i, j" of R and of S
	nesting int
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

// one runs one of the choices. Once the depth is used up, it is one of the first few.
func (g *generator) one(depth, leaves int, choices ...func() string) string {
	if depth <= 0 {
		choices = choices[:leaves]
	}
	return choices[g.IntN(len(choices))]()
}

// from returns an index, the latest most often, or else a constant.
func (g *generator) from(indices []string, constant string) string {
	if len(indices) == 0 || g.IntN(12) == 0 {
		return constant
	}
	return indices[max(g.IntN(len(indices)), g.IntN(len(indices)))]
}

func with(list []string, name string) []string { return append(slices.Clip(list), name) }

func (g *generator) domain(k known, depth int) (string, known) {
	g.names++
	i, j, a, b := fmt.Sprint("i", g.names), fmt.Sprint("j", g.names), g.from(k.a, "(1 + 0)"), g.from(k.b, "(1 + 1)")
	outer := k
	k.nesting++
	kinds := 14
	if outer.nesting >= 2 {
		kinds = 5 // only small sets, or the naive evaluator takes too long
	}
	var text string
	switch g.IntN(kinds) {
	case 0:
		text, k.a = i+" in "+g.pick("A", "1.."+a, "{"+a+", 2}", "A diff {"+a+"}"), with(k.a, i)
	case 1:
		text, k.c = i+" in C", with(k.c, i)
	case 2:
		text, k.a, k.r = fmt.Sprintf("(%s, %s) in R", i, b), with(k.a, i), with(k.r, i+", "+b)
	case 3:
		text, k.b, k.s = fmt.Sprintf("(%s, %s) in S", a, j), with(k.b, j), with(k.s, a+", "+j)
	case 4:
		text, k.a, k.r = fmt.Sprintf("%s in A: (%[1]s, %s) in R", i, b), with(k.a, i), with(k.r, i+", "+b)
	case 5:
		text, k.b, k.s = fmt.Sprintf("%s in %s: (%s, %[1]s) in S", j, g.pick("B", "K"), a), with(k.b, j), with(k.s, a+", "+j)
	case 6, 7:
		text, k.b = j+" in "+g.pick("B", "B", "K", "K union {2}", "B inter K"), with(k.b, j)
	case 8:
		text, k.b, k.r = fmt.Sprintf("(%s, %s) in R", a, j), with(k.b, j), with(k.r, a+", "+j)
	default:
		k.nesting++
		k.a, k.b = with(k.a, i), with(k.b, j)
		text = fmt.Sprintf(g.pick("%s in A, %s in B", "(%s, %s) in A cross B", "(%s, %s) in R", "(%s, %s) in Near", "(%s, %s) in S",
			"%[2]s in K, (%[1]s, %[2]s) in R", "(%s, %s) in S union R", "(%s, %s) in S, (%[1]s, %[2]s) in R", "(%s, %s) in R, k%[1]s in C"), i, j)
		if strings.Contains(text, "in R") || strings.Contains(text, "in Near") {
			k.r = with(k.r, i+", "+j)
		}
	}
	if g.IntN(2) == 0 {
		joiner := ": "
		if strings.Contains(text, ":") {
			joiner = " and "
		}
		text += joiner + g.condition(k, depth)
	}
	return text, k
}

func (g *generator) condition(k known, depth int) string {
	a, b := g.from(k.a, "1"), g.from(k.b, "2")
	data, inner := func() string { return g.data(k, depth) }, func() string { return g.condition(k, depth-1) }
	return g.one(depth, 5,
		func() string { return data() + g.pick(" < ", " <= ", " > ", " >= ", " == ", " != ") + data() },
		func() string {
			return fmt.Sprintf("hypot(u[%s] - v[%s], %[2]s - %[1]s) %[3]s %d", a, b, g.pick("<", "<=", ">"), 1+g.IntN(15))
		},
		func() string { return fmt.Sprintf("(%s, %s) %s", a, b, g.pick("in R", "in S", "not in R")) },
		func() string {
			return g.pick(g.from(k.c, `"q"`)+` != "p"`, b+" in K", b+" in "+a+"..20", "-3 <= v["+b+"] - u["+a+"] < 4")
		},
		func() string { return fmt.Sprintf("v[%s] != u[%s] and %[1]s / (v[%[1]s] - u[%[2]s]) < 3", b, a) },
		func() string { return inner() + " and " + inner() },
		func() string { return "(" + inner() + " or " + inner() + ")" },
		func() string { return "not (" + inner() + ")" },
	)
}

func (g *generator) data(k known, depth int) string {
	inner := func() string { return g.data(k, depth-1) }
	return g.one(depth, 3,
		func() string { return g.pick("0", "1", "2", "0.5", "3", g.from(k.a, "1"), g.from(k.b, "2")) },
		func() string { return "u[" + g.from(k.a, "1") + "]" },
		func() string { return "v[" + g.from(k.b, "2") + "]" },
		func() string { return "(" + inner() + g.pick(" + ", " - ", " * ") + inner() + ")" },
		func() string { return "(" + inner() + g.pick(" + ", " - ", " * ") + inner() + ")" },
		func() string {
			return "(" + inner() + " / (" + inner() + g.pick(" + 0.125", " + 0.125", " + 0.125", " + 0.125", " + 2") + "))"
		},
		func() string {
			return fmt.Sprintf(g.pick("abs(%s)", "floor(%s)", "(-%s)", "(%s^2)", "sqrt(abs(%s))"), inner())
		},
		func() string { return g.pick("min(", "max(", "hypot(") + inner() + ", " + inner() + ")" },
		func() string { return "(if " + g.condition(k, depth-1) + " then " + inner() + " else " + inner() + ")" },
		func() string {
			if k.nesting >= 3 {
				return inner()
			}
			domain, k := g.domain(k, depth-1)
			return g.pick("card({"+domain+"})", "(sum("+domain+") "+g.data(k, depth-1)+")")
		},
	)
}

func (g *generator) affine(k known, depth int, uncertain bool) string {
	a, b := g.from(k.a, "1"), g.from(k.b, "2")
	inner := func() string { return g.affine(k, depth-1, uncertain) }
	sum := func() string {
		if k.nesting >= 3 {
			return inner()
		}
		domain, k := g.domain(k, 1)
		return "(sum(" + domain + ") " + g.affine(k, depth-1, uncertain) + ")"
	}
	return g.one(depth, 3,
		func() string { return g.pick("x["+a+"]", "y["+b+"]", "m["+a+", "+b+"]", g.data(k, 1)) },
		func() string {
			switch {
			case len(k.r) > 0:
				return fmt.Sprintf(g.pick("w[%s]", "w[%s]", "t[%s, "+g.from(k.c, `"r"`)+"]"), g.pick(k.r...))
			case len(k.s) > 0:
				return "n[" + g.pick(k.s...) + "]"
			}
			return fmt.Sprintf("(if (%s, %s) in R then w[%[1]s, %[2]s] else 1)", a, b)
		},
		func() string {
			if uncertain {
				return g.pick("d["+b+"]", "d["+b+"] * "+g.affine(k, depth-1, false), g.affine(k, 0, false)+" * (e - 2 * d["+b+"] + 1)")
			}
			if len(g.lets) > 0 && k.nesting < 2 {
				return g.pick(g.lets...) + "[" + a + "]"
			}
			return "x[" + a + "]"
		},
		func() string { return "(" + inner() + g.pick(" + ", " - ") + inner() + ")" },
		func() string { return g.pick(g.data(k, 1)+" * "+inner(), "(-"+inner()+" / 4)") },
		func() string { return "(if " + g.condition(k, 0) + " then " + inner() + " else " + inner() + ")" },
		sum, sum,
	)
}

// convex returns a quadratic that is convex, though its terms may not be.
func (g *generator) convex(k known) string {
	return fmt.Sprintf(g.pick("(%s)^2 + 2 * (%s)^2", "(%s)^2 + (%s)^2 + (%[1]s) * (%[2]s)", "(%s + %s)^2 - 2 * (%[1]s) * (%[2]s)", "3 * (%s) * (%[1]s + 1) - (%[1]s)^2 + %[2]s"),
		g.affine(k, 1, false), g.affine(k, 0, false))
}

func (g *generator) model() string {
	var b strings.Builder
	printf := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }
	as, bs := 2+g.IntN(2), []int{3, 5, 34}[g.IntN(3)]
	var pairs []string
	for _, k := range g.Perm(as * bs)[:2+g.IntN(5)] {
		pairs = append(pairs, fmt.Sprintf("(%d, %d)", 1+k%as, 1+k/as))
	}
	printf(`set A = 1..%d; set B = {2} union 1..%d; set C = {"p", "q", "r"}; set S = {%s};`, as, bs, strings.Join(pairs, ", "))
	printf("param u[i in A] = %d - 2 * i; param v[j in B] = j * j - 7 * floor(j * j / 7) - %d;", g.IntN(8), g.IntN(3))
	printf("set K = {j in B: v[j] > 0}; set R = {i in A, j in B: i + j != 3 and hypot(u[i] - v[j], j - 4 * i) <= %d};", 3+g.IntN(6))
	printf("set Near = {(i, j) in R: %s};", g.condition(known{a: []string{"i"}, b: []string{"j"}, nesting: 2}, 1))
	printf("var x[A]; var y[B]; var m[A, B]; var w[R]; var n[S]; var t[R, C];")
	printf("uncertain d[j in B] = j +- abs(v[j]); uncertain e = 2 +- 1;")
	for _, name := range []string{"f", "h"} {
		printf("let %s[i in A] = %s;", name, g.affine(known{a: []string{"i"}, nesting: 1}, 1, false))
		g.lets = append(g.lets, name)
	}
	printf("%s + %s;", g.pick("minimize goal: ", "maximize goal: -")+"("+g.convex(known{})+")", g.affine(known{}, 2, true))
	for row := range 3 {
		domain, k := g.domain(known{}, 2)
		left, right := g.affine(k, 2, true), g.affine(k, 2, false)
		printf("subject to c%d[%s]: %s;", row, domain, g.pick(left+" <= x[1] + "+right, "x[2] + "+right+" >= "+left, "x[1] == "+right,
			g.convex(k)+" + x[1] <= "+left, "x[1] + "+left+" >= "+g.convex(k)))
	}
	return b.String()
}
