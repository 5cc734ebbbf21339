package solfile

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"cpsl/internal/diag"
	"cpsl/internal/result"
)

// checkOutcome asks for a finite point, or an error that has a place and cannot act on a terminal.
func checkOutcome(t *testing.T, x []float64, err error) {
	t.Helper()
	if err != nil {
		if d, ok := errors.AsType[*diag.Diagnostic](err); !ok || d.Pos.Line < 1 || strings.ContainsRune(err.Error(), '\x1b') {
			t.Fatalf("the error is %q", err)
		}
	} else if len(x) != len(optimum) || slices.ContainsFunc(x, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		t.Fatalf("the point is %v", x)
	}
}

func FuzzRead(f *testing.F) {
	for _, src := range files(f, "*.*") {
		f.Add(src)
	}
	p := model()
	f.Fuzz(func(t *testing.T, src []byte) {
		if s, err := read(src, p); err != nil {
			checkOutcome(t, nil, err)
		} else {
			checkOutcome(t, s.X, nil)
		}
	})
}

// FuzzReadOwn also asks that what was read is written and read again to the same point.
func FuzzReadOwn(f *testing.F) {
	for _, seed := range []string{
		`{"format": 1, "status": "optimal", "method": "benders", "objective": 8.4, "bound": null, "stats": {"nodes": 1},
		  "parameters": {"a": 1e-3, "b": null}, "files": ["x.csv"], "lets": {},
		  "variables": {"open": [{"index": ["F1", "New York"], "value": 1}], "x": [{"index": [], "value": 0.6}]}}`,
		`{"format": 1, "status": "infeasible", "objective": null, "variables": {}}`,
		`{"format": 2, "variables": {}}`,
		"\ufeff" + `{"variables": {"open": [{"index": [1, "New\u0020York"], "value": 1e999}]}} x`,
		`{"variables": {"x": [{"index": [], "value": -0}, {"index": []}], "idle": null}}`,
	} {
		f.Add([]byte(seed))
	}
	p := model()
	f.Fuzz(func(t *testing.T, src []byte) {
		r, err := result.ReadJSON("solution.json", src, p)
		if err != nil {
			checkOutcome(t, nil, err)
			return
		}
		checkOutcome(t, r.X, nil)
		var text bytes.Buffer
		if err := r.WriteJSON(&text); err != nil {
			t.Fatal(err)
		}
		if again, err := Read("again.json", text.Bytes(), p); err != nil || !slices.Equal(again.X, r.X) {
			t.Fatalf("%v was written as %s: %v", r.X, text.Bytes(), err)
		}
	})
}
