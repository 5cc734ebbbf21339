package crosscheck

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"

	"cpsl/internal/result"
)

// dice draws the numbers of a model.
type dice struct{ *rand.Rand }

// from returns a whole number from low to high.
func (d dice) from(low, high int64) int64 { return low + d.Int64N(high-low+1) }

// power returns a power of ten with an exponent from low to high.
func (d dice) power(low, high int64) float64 { return math.Pow10(int(d.from(low, high))) }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) list(n int, low, high int64) []int64 {
	list := make([]int64, n)
	for k := range list {
		list[k] = d.from(low, high)
	}
	return list
}

func (d dice) table(rows, cols int, low, high int64) [][]int64 {
	table := make([][]int64, rows)
	for k := range table {
		table[k] = d.list(cols, low, high)
	}
	return table
}

// spelling holds the choices that a modeller may make without changing the optimum.
type spelling struct {
	bigM  float64 // at least 1e4, which every family's values stay under
	loose float64 // a bound that no good solution reaches, or 0 for none
	unit  float64 // what one of the main continuous variable stands for
	idle  float64 // the side of a row that never binds, or 0 for none
}

func (d dice) spelling() spelling {
	s := spelling{bigM: d.power(4, 12), unit: 1}
	if d.oneIn(3) {
		s.loose = d.power(6, 15)
	}
	if d.oneIn(3) {
		s.unit = d.power(-6, 6)
	}
	if d.oneIn(4) {
		s.idle = d.power(7, 15)
	}
	return s
}

// amount declares a continuous quantity of 0 or more, or with free of any sign, as a let over a variable in the
// spelling's unit. index is a list such as "i in S, j in C", or empty.
func (s spelling) amount(name, index string, free bool) string {
	var bounds, keys []string
	if !free {
		bounds = append(bounds, ">= 0")
	} else if s.loose > 0 {
		bounds = append(bounds, fmt.Sprintf(">= %g", -s.loose/s.unit))
	}
	if s.loose > 0 {
		bounds = append(bounds, fmt.Sprintf("<= %g", s.loose/s.unit))
	}
	subscript := ""
	if index != "" {
		for part := range strings.SplitSeq(index, ",") {
			keys = append(keys, strings.Fields(part)[0])
		}
		index, subscript = "["+index+"]", "["+strings.Join(keys, ", ")+"]"
	}
	if s.unit == 1 {
		return fmt.Sprintf("var %s%s %s;\n", name, index, strings.Join(bounds, ", "))
	}
	return fmt.Sprintf("var raw_%[1]s%[2]s %[3]s;\nlet %[1]s%[2]s = %[4]g * raw_%[1]s%[5]s;\n", name, index, strings.Join(bounds, ", "), s.unit, subscript)
}

// idleRow returns a row that keeps an expression far below a number that it never reaches.
func (s spelling) idleRow(expression string) string {
	if s.idle == 0 {
		return ""
	}
	return fmt.Sprintf("subject to idle: %s <= %g;\n", expression, s.idle)
}

func listParam[T any](name, set string, values []T) string {
	entries := make([]string, len(values))
	for k, value := range values {
		entries[k] = fmt.Sprintf("%d: %v", k+1, value)
	}
	return fmt.Sprintf("param %s[%s] = {%s};\n", name, set, strings.Join(entries, ", "))
}

func tableParam(name, sets string, table [][]int64) string {
	var entries []string
	for i, row := range table {
		for j, value := range row {
			entries = append(entries, fmt.Sprintf("(%d, %d): %d", i+1, j+1, value))
		}
	}
	return fmt.Sprintf("param %s[%s] = {%s};\n", name, sets, strings.Join(entries, ", "))
}

// Exact arithmetic. No function changes its arguments.

func rat(n int64) *big.Rat            { return big.NewRat(n, 1) }
func plus(a, b *big.Rat) *big.Rat     { return new(big.Rat).Add(a, b) }
func minus(a, b *big.Rat) *big.Rat    { return new(big.Rat).Sub(a, b) }
func product(a, b *big.Rat) *big.Rat  { return new(big.Rat).Mul(a, b) }
func quotient(a, b *big.Rat) *big.Rat { return new(big.Rat).Quo(a, b) }

// least keeps the least of the values that it is offered.
type least struct{ value *big.Rat }

func (l *least) offer(value *big.Rat) {
	if l.value == nil || value.Cmp(l.value) < 0 {
		l.value = value
	}
}

// answer returns the verdict on a model whose objective is the least value times a factor.
func (l *least) answer(factor float64) answer {
	if l.value == nil {
		return answer{status: result.Infeasible}
	}
	optimum, _ := l.value.Float64()
	return answer{result.Optimal, optimum * factor}
}

// subsets calls visit with every subset of 0 to n−1.
func subsets(n int, visit func(members []int)) {
	for bits := range 1 << n {
		var members []int
		for k := range n {
			if bits>>k&1 == 1 {
				members = append(members, k)
			}
		}
		visit(members)
	}
}
