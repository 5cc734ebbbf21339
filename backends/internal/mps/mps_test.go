package mps

import (
	"strings"
	"testing"

	"cpsl/backends/internal/stream/streamtest"
)

func TestText(t *testing.T) {
	const want = `* A note.
NAME cpsl FREE
ROWS
 N total
 L less
 G more
 E same
 G void
 L rotated
 L plain
COLUMNS
 MARKER 'MARKER' 'INTORG'
 y total 2 more -1
 n less 0.1
 MARKER 'MARKER' 'INTEND'
 x total -1 less 1
 x same 1
 neg same 1
 v total 0
 u total 0
 w plain -1
 idle total 0
 MARKER 'MARKER' 'INTORG'
 m more 1
 MARKER 'MARKER' 'INTEND'
RHS
 RHS less 7
 RHS more -1
 RHS void 1
BOUNDS
 LO BND y 0
 UP BND y 1
 LO BND n 0
 PL BND n
 FR BND x
 MI BND neg
 UP BND neg -2
 LO BND v -3
 UP BND w 9
 FX BND idle 2.5
 LO BND m -4
 UP BND m 5
QUADOBJ
 v v 6
QCMATRIX less
 v v 4
QCMATRIX rotated
 v v 1
 u y -0.5
 y u -0.5
QCMATRIX plain
 x x 1
ENDATA
`
	if got := streamtest.String(t, Text(streamtest.File())); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestMaximumTurnsTheSquaresToo(t *testing.T) {
	f := streamtest.File()
	f.Sign = -1
	got := streamtest.String(t, Text(f))
	for _, want := range []string{"FREE\nOBJSENSE\n    MAX\nROWS\n", " y total -2 more -1\n", "QUADOBJ\n v v -6\nQCMATRIX less\n v v 4\n"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}

func TestConeAsASection(t *testing.T) {
	f := streamtest.File()
	f.Sections, f.Convex, f.Cones = true, nil, f.Cones[:1]
	got := streamtest.String(t, Text(f))
	if !strings.HasSuffix(got, "CSECTION rotated 0 RQUAD\n u\n y\n v\nENDATA\n") || strings.Contains(got, " L rotated") {
		t.Errorf("got\n%s", got)
	}
}
