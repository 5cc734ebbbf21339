package table

import (
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// checkPlainRows reads a text with and without the loop for plain rows.
func checkPlainRows(t rapid.TB, content string, spec Spec) {
	head, failures := openText("t", content, spec)
	if failures != nil {
		return
	}
	general := newReader(head, spec)
	general.layout = nil
	want, wantList := general.readRows()
	got, gotList := newReader(head, spec).readRows()
	// In a column that mixes decimal marks, only the plain rows are also held to their bounds.
	if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(gotList, wantList) && !mixesMarks(general) {
		t.Fatalf("%q gives\n%v\n%v\nwant\n%v\n%v", content, got, gotList, want, wantList)
	}
}

func mixesMarks(r *reader) bool {
	for _, column := range r.columns {
		if column.conflict {
			return true
		}
	}
	return false
}

func TestPlainRowsAreReadLikeOthers(t *testing.T) {
	usual := rapid.SampledFrom([]string{"7", "0", "12.5", "1.234", "0.001", "123456789012345"})
	odd := rapid.SampledFrom([]string{"", "-0", "-1.5", "1.", ".5", "-", "1,5", "1,234", "1e3", "12345678901234567.8", " 1", "1 ", "\t1",
		"A", "é", "#N/A", "# 1", `"1"`, `"a,b"`, `"a""b"`, `" a"`, `""`, "\"a\nb\"", ` "a,b"`, `"a"b`, `"`, "Total"})
	rapid.Check(t, func(t *rapid.T) {
		for range 30 {
			delimiter := rapid.SampledFrom([]string{",", ";", "\t"}).Draw(t, "delimiter")
			lines := []string{strings.Join(rapid.Permutation([]string{"id", "x", "demand", "note"}).Draw(t, "header"), delimiter)}
			for range 5 {
				lines = append(lines, strings.Join(rapid.SliceOfN(usual, 4, 4).Draw(t, "row"), delimiter))
			}
			cells := rapid.SliceOfN(usual, 3, 5).Draw(t, "odd row")
			cells[rapid.IntRange(0, len(cells)-1).Draw(t, "at")] = odd.Draw(t, "odd cell")
			lines[4] = strings.Join(cells, delimiter)
			content := strings.Join(lines, rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end"))
			checkPlainRows(t, content, chosenSpec(rapid.Uint8().Draw(t, "choice")))
		}
	})
}
