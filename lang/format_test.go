package lang

import (
	"testing"

	"cpsl/internal/testenv"
)

// The properties of formatting are in FuzzFormat.
func TestFormat(t *testing.T) {
	reference := testenv.Path(t, "examples", "models", "cpsclp.cpsl")
	for written, formatted := range map[string]string{
		"testdata/format/messy.cpsl": "testdata/format/tidy.cpsl",
		"testdata/tour.cpsl":         "testdata/tour.cpsl",
		reference:                    reference,
	} {
		if got, faults := Format(written, mustRead(t, written)); string(got) != string(mustRead(t, formatted)) {
			t.Errorf("%s comes out as\n%s%v", written, got, faults)
		}
	}
}
