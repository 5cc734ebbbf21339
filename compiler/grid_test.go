package compiler

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"cpsl/lang"
)

// A parameter over a cross product is evaluated on vectors, and one over a set with a condition member by member.
func TestGridParametersAgreeWithLoops(t *testing.T) {
	for _, value := range []string{
		"floor(sqrt((i - j)^2 + w[i] * w[j]))", "max(i, j / 3) - log(i + j)", "w[j]", "-i", "hypot(i, j) / (1 + abs(i - j))",
		"if i > j then 1 else 2", "i / (j - 35)", "sqrt(38 - i - j)", "floor(sqrt(j - i))", "w[j + 1] * i",
	} {
		var costs [2][]float64
		var errors [2]string
		for k, condition := range []string{"        ", ": i >= 0"} {
			file, _ := lang.Analyze("m.cpsl", fmt.Appendf(nil, `set S = 1..40; param w[i in S] = i / 7;
param d[i in S, j in S%s] = %s;
var x[S, S] >= 0; minimize total: sum(i in S, j in S) d[i, j] * x[i, j];`, condition, value))
			if m, found := Compile(context.Background(), file, Options{}); m != nil {
				costs[k] = m.Problem.Cost
			} else {
				errors[k] = found[0].Message
			}
		}
		if !slices.Equal(costs[0], costs[1]) || errors[0] != errors[1] {
			t.Errorf("%s: the costs or the errors differ: %q", value, errors)
		}
	}
}
