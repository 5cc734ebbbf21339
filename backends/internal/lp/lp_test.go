package lp

import (
	"strings"
	"testing"

	"cpsl/backends/internal/stream/streamtest"
)

func TestText(t *testing.T) {
	const want = `\ A note.
Minimize
 total:
 + 2 y - x + 0 v + 0 u + 0 w + 0 idle
 + [ + 6 v ^2 ] / 2
Subject To
 less: + x + 0.1 n + [ + 4 v ^2 ] <= 7
 more: - y + m >= -1
 same: + x + neg = 0
 void: + 0 y >= 1
 rotated: + [ + v ^2 - u * y ] <= 0
 plain: - w + [ + x ^2 ] <= 0
Bounds
 x free
 -inf <= neg <= -2
 v >= -3
 0 <= w <= 9
 idle = 2.5
 -4 <= m <= 5
Generals
 n
 m
Binaries
 y
End
`
	if got := streamtest.String(t, Text(streamtest.File())); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestMaximumTurnsTheSquaresToo(t *testing.T) {
	f := streamtest.File()
	f.Sign = -1
	const want = "Maximize\n total:\n - 2 y + x + 0 v + 0 u + 0 w + 0 idle\n + [ - 6 v ^2 ] / 2\nSubject To\n less: + x + 0.1 n + [ + 4 v ^2 ]"
	if got := streamtest.String(t, Text(f)); !strings.Contains(got, want) {
		t.Errorf("got\n%s", got)
	}
}

// GLPK's raw solutions number the columns in the order in which the file first names them.
func TestLinearFileNamesTheColumnsInOrder(t *testing.T) {
	f := streamtest.File()
	f.Convex, f.Cones = nil, nil
	if got := streamtest.String(t, Text(f)); !strings.Contains(got, " + 2 y + 0 n - x + 0 neg + 0 v + 0 u + 0 w + 0 idle + 0 m\n") {
		t.Errorf("got\n%s", got)
	}
}
