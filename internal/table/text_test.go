package table

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"flag"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"
)

func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}

const (
	clean     = "id,x,demand\nZürich,1.5,1200\n007,-2.25,30\n"
	cleanRows = "Zürich 1.5 1200 | 007 -2.25 30"
)

func encoded(text string, e encoding.Encoding) string {
	result, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return result
}

func gzipped(content string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(content)); err != nil || w.Close() != nil {
		panic("cannot pack")
	}
	return packed.String()
}

// savedForms are ways to save the clean table.
var savedForms = map[string]string{
	"clean":                clean,
	"byte-order mark":      "\ufeff" + clean,
	"two marks":            "\ufeff\ufeff" + clean,
	"UTF-16":               encoded(clean, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16 big-endian":    encoded(clean, unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"UTF-16 without mark":  encoded(clean, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
	"UTF-32":               encoded(clean, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
	"combining marks":      strings.ReplaceAll(clean, "ü", "u\u0308"),
	"gzip":                 gzipped(clean),
	"gzip in two members":  gzipped(clean[:20]) + gzipped(clean[20:]),
	"CRLF":                 strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":                   strings.ReplaceAll(clean, "\n", "\r"),
	"CR CR LF":             strings.ReplaceAll(clean, "\n", "\r\r\n"),
	"no last line end":     strings.TrimSpace(clean),
	"Ctrl-Z":               clean + "\x1a",
	"semicolons":           strings.ReplaceAll(clean, ",", ";"),
	"tabs":                 strings.ReplaceAll(clean, ",", "\t"),
	"bars":                 strings.ReplaceAll(clean, ",", "|"),
	"aligned":              "id      x    demand\nZürich  1.5\t1200  \n 007   -2.25   30\n",
	"spaces":               strings.ReplaceAll(clean, ",", " ,\u00a0"),
	"sep line":             "sep=:\r\n" + strings.ReplaceAll(clean, ",", ":"),
	"quoted":               "\"id\", \"x\" ,\"demand\"\n\"Zürich\",\"1.5\",\" 1200 \"\n\"007\",\"-2.25\",\"30\"",
	"German":               "id;x;demand\nZürich;1,5;1.200,00\n007;-2,25;30,00\n",
	"German whole numbers": "id;x;demand\nZürich;1,5;1.200\n007;-2,25;30\n",
	"French":               "id;x;demand\nZürich;1,5;1\u202f200\n007;−2,25;30\n",
	"Swiss":                "id;x;demand\nZürich;1.5;1’200\n007;-2.25;30\n",
	"American":             "id,x,demand\nZürich,1.5,\"$1,200\"\n007,-2.25,$30.00\n",
	"quoted decimal comma": "id,x,demand\nZürich,\"1,5\",1200\n007,\"-2,25\",30\n",
	"header case":          " ID ,X,Demand\u00a0" + clean[11:],
	"NumPy header":         "# " + clean,
	"title":                "Customers; id and demand, 2024,,\n,,\nid,17\n" + clean,
	"title with quotes":    "\"Green\" customers\n\n" + clean,
	"empty rows":           "\n\nid,x,demand\n,,\nZürich,1.5,1200\n  \n007,-2.25,30\n,,,,\n\n",
	"comments":             "# made by hand\nid,x,demand\nZürich,1.5,1200\n# the second\n007,-2.25,30\n",
	"Markdown fence":       "```csv\n" + clean + "```\n",
	"trailing columns":     strings.ReplaceAll(clean, "\n", ",,\n"),
	"trailing commas":      "id,x,demand,n\nZürich,1.5,1200,4,\n007,-2.25,30,5,\n",
	"one trailing comma":   "id,x,demand\nZürich,1.5,1200,\n007,-2.25,30\n",
	"notes at the side":    "id,x,demand,,\nZürich,1.5,1200,,check\n007,-2.25,30,,\n",
	"other columns":        ",demand,note,note,x,id\n1,1200,5\" pipe,\"a, \"\"b\"\"\nc\",1.5,Zürich\n2,30,NA,,-2.25,007\n",
}

func TestSavedFormsGiveTheSameTable(t *testing.T) {
	for name, content := range savedForms {
		t.Run(name, func(t *testing.T) { expect(t, content, demandSpec(Options{}), cleanRows) })
	}
}

const head = "id,x,demand\n"

var textCases = []struct {
	name, content string
	options       Options
	rows          string
	diagnostics   []string
}{
	{name: "empty file", content: " \n", diagnostics: []string{"t:1:1: the file is empty"}},
	{name: "only a header", content: head, diagnostics: []string{"t:1:1: warning: the table has no rows"}},
	{name: "no header", content: "A,1,2\n", diagnostics: []string{`t:1:1: no row near the top of the table names the columns "id", "x", "demand"`}},
	{name: "rows in one cell", content: "\"id,x,demand\"\n\"A,1,2\"\n", diagnostics: []string{"t:1:1: no row near the top ... all in one cell"}},
	{name: "misspelt header", content: "Title\nid;x;demnad\n", diagnostics: []string{`t:2:6: the table has no column "demand" ... did you mean "demnad"?`}},
	{name: "header with a unit", content: "id,x,Demand (t)\n", diagnostics: []string{`t:1:6: the table has no column "demand" ... name = "Demand (t)"`}},
	{name: "missing header", content: "id,x,people\n", diagnostics: []string{`t:1:1: the table has no column "demand" ... "id", "x", "people"`}},
	{name: "header twice", content: "id,x,demand,demand\nA,1,2,3\n", diagnostics: []string{`t:1:13: columns 3 and 4 are both named "demand"`}},
	{name: "exact header wins", content: "id,X,x,demand\nA,1,2,3\n", rows: "A 2 3"},
	{name: "header twice in other cases", content: "ID,Id,x,demand\n", diagnostics: []string{`t:1:4: columns 1 and 2 are both named "id"`}},
	{name: "header repeated", content: head + "A,1,2\n" + head, diagnostics: []string{"t:3:1: the row repeats the header"}},
	{name: "units", content: head + ",km,t\nA,1,2\n", diagnostics: []string{"t:2:2: the row below the header holds no numbers"}},
	{name: "footnote", content: head + "A,1,2\nSource: census,,\n", diagnostics: []string{`t:3:1: the row holds only "Source: census"`}},

	{name: "bad numbers", content: head + "A,,1\nB,NA,1\nC,1,-Inf\nD,1e999,1\nE,#DIV/0!,1\nF,12%,1\nG,0x10,1\nH,1,-3\n,1,1\n", diagnostics: []string{
		`t:2:3: the cell in column "x" is empty`, `t:3:3: "NA" in column "x" is a missing value`, `t:4:5: "-Inf" in column "demand" is not finite`,
		`t:5:3: "1e999" in column "x" is not finite`, `t:6:3: "#DIV/0!" in column "x" is a spreadsheet error`, `t:7:3: "12%" in column "x" is a percentage`,
		`t:8:3: "0x10" in column "x" is not a number`, `t:9:5: -3 in column "demand" must be >= 0`, `t:10:1: the key in column "id" is empty`}},
	{name: "accountants' negatives", content: head + "A,(5),1\nB,2.5-,1\n", diagnostics: []string{
		`t:2:3: "(5)" in column "x" is not a number ... minus sign in front`, `t:3:3: "2.5-" in column "x" is not a number ... minus sign in front`}},
	{name: "error as key", content: head + "#N/A,1,2\n", diagnostics: []string{`t:2:1: the key in column "id" is the spreadsheet error #N/A`}},
	{name: "keys as typed", content: head + "NA,1,2\n060816029.00,1,2\n#1,1,2\n=1+1,1,2\n", rows: "NA 1 2 | 060816029.00 1 2 | #1 1 2 | =1+1 1 2"},
	{name: "two currencies", content: head + "A,1,$2\nB,1,3 €\n", diagnostics: []string{`t:3:5: column "demand" mixes the currencies $ and €`}},

	{name: "ambiguous comma", content: head + "A,1,\"1,234\"\n", diagnostics: []string{
		`t:2:5: "1,234" in column "demand" is ambiguous: it may mean 1234 or 1.234 ... decimal "." for 1234 or decimal "," for 1.234`}},
	{name: "settled as thousands", content: head + "A,1,\"1,234\"\n", options: Options{Decimal: "."}, rows: "A 1 1234"},
	{name: "settled as decimals", content: head + "A,1,\"1,234\"\n", options: Options{Decimal: ","}, rows: "A 1 1.234"},
	{name: "point among commas", content: head + "A,1,1.234\n", rows: "A 1 1.234"},
	{name: "point among semicolons", content: "id;x;demand\nA;1;1.234\n", diagnostics: []string{`t:2:5: "1.234" in column "demand" is ambiguous`}},
	{name: "point among tabs", content: "id\tx\tdemand\nA\t1\t1.234\n", diagnostics: []string{`t:2:5: "1.234" in column "demand" is ambiguous`}},
	{name: "settled by a later row", content: "id;x;demand\nA;1;1,234\nB;1;0,125\n", rows: "A 1 1.234 | B 1 0.125"},
	{name: "settled by millions", content: "id;x;demand\nA;1;1.234\nB;1;2.000.000\n", rows: "A 1 1234 | B 1 2000000"},
	{name: "settled by another column", content: "id;x;demand\nA;0.5;1.234\n", rows: "A 0.5 1.234"},
	{name: "own column first", content: "id;x;demand\nA;52.52;1.234\nB;48.1;2,5\n", rows: "A 52.52 1234 | B 48.1 2.5"},
	{name: "pasted coordinates", content: "id;x;demand\nA;52.52;1.234\nB;48.1;987\n", diagnostics: []string{`t:2:9: "1.234" in column "demand" is ambiguous`}},
	{name: "unread column is no evidence", content: "id;x;demand;section\nA;1;1.234;2.1\n", diagnostics: []string{`t:2:5: "1.234" in column "demand" is ambiguous`}},
	{name: "mixed marks", content: "id;x;demand\nA;1.5;1\nB;2,5;1\n", diagnostics: []string{`t:3:3: column "x" mixes decimal marks ... "1.5" on line 2`}},
	{name: "against the option", content: head + "A,1.5,1\n", options: Options{Decimal: ","}, diagnostics: []string{`t:2:3: "1.5" in column "x" is not a number with a decimal comma`}},

	{name: "long row", content: head + "A,1,5,2\n", diagnostics: []string{`t:2:7: the row has 4 cells, and the header only 3 ... "1,234"`}},
	{name: "number cut at its comma", content: "id,x,demand,note\nA,0.5,1,234,\nB,0.5,7,\n", diagnostics: []string{`t:2:7: the row has more cells ... "1,234" may be one number`}},
	{name: "short row", content: head + "A,1\n", diagnostics: []string{"t:2:4: the row has 2 of the header's 3 cells"}},
	{name: "short of unread cells", content: "id,x,demand,note\nA,1,2\nB,3,4\n", rows: "A 1 2 | B 3 4", diagnostics: []string{"t:2:6: warning: the row has 3 of the header's 4 cells"}},
	{name: "open quote", content: head + "A,1,2\n\"B,1,2\nC,1,2\n", diagnostics: []string{"t:3:1: this quote is never closed"}},
	{name: "text after quote", content: head + "\"A\"x,1,2\n", diagnostics: []string{"t:2:1: the cell goes on after the quote"}},
	{name: "ditto marks", content: "id,x,demand,note\nA,1,2,\"\nB,3,4,\"\n", rows: "A 1 2", diagnostics: []string{"t:2:7: warning: this quote opens a cell that runs over 2 lines"}},
	{name: "totals", content: head + "A,1,2\nB,3,4\nTotal,,6\n", rows: "A 1 2 | B 3 4", diagnostics: []string{"t:4:1: warning: the last row holds totals"}},
	{name: "member called Total", content: head + "Esso,1,2\nShell,3,4\nTotal,5,9\n", rows: "Esso 1 2 | Shell 3 4 | Total 5 9", diagnostics: []string{`t:4:1: warning: the last row is labelled "Total"`}},

	{name: "Windows-1252", content: encoded(clean, charmap.Windows1252), rows: cleanRows, diagnostics: []string{`t:2:1: warning: the file is not UTF-8; read as Windows-1252, this cell is "Zürich"`}},
	{name: "Windows-1252 named", content: encoded(clean, charmap.Windows1252), options: Options{Encoding: "cp1252"}, rows: cleanRows},
	{name: "Windows-1252 unread", content: "Gr\xf6\xdfe\n" + head + "A,1,2\n", rows: "A 1 2"},
	{name: "Windows-1250", content: encoded(head+"Łódź,1,2\n", charmap.Windows1250), options: Options{Encoding: "Windows-1250"}, rows: "Łódź 1 2"},
	{name: "Shift JIS", content: encoded(head+"東京,1,2\n", japanese.ShiftJIS), options: Options{Encoding: "shift_jis"}, rows: "東京 1 2"},
	{name: "mark before option", content: "\ufeff" + clean, options: Options{Encoding: "latin-1"}, rows: cleanRows},
	{name: "two encodings", content: clean + "K\xf6ln,1,2\n", diagnostics: []string{"t:4:2: byte 0xF6 is not UTF-8 ... encoding"}},
	{name: "UTF-16 cut short", content: savedForms["UTF-16"][:41], diagnostics: []string{"t:2:8: this character is not valid in UTF-16"}},
	{name: "binary", content: head + "A,1,2\n\x00\x00", diagnostics: []string{"t:3:1: the file holds a zero byte"}},
	{name: "xls", content: "\xd0\xcf\x11\xe0\xa1\xb1", diagnostics: []string{"t:1:1: the file is an old Excel workbook"}},
	{name: "gzip cut short", content: gzipped(clean)[:50], diagnostics: []string{"t:1:1: the gzip file is damaged"}},

	{name: "delimiter named", content: "id^x^demand\nA,B^1^2\n", options: Options{Delimiter: "^"}, rows: "A,B 1 2"},
	{name: "sheet of a text file", content: clean, options: Options{Sheet: "Data"}, rows: cleanRows},
	{name: "bad decimal", content: clean, options: Options{Decimal: "comma"}, diagnostics: []string{`m.cpsl:3:12: "comma" is not a decimal mark`}},
	{name: "bad delimiter", content: clean, options: Options{Delimiter: `"`}, diagnostics: []string{`m.cpsl:3:12: "\"" cannot be a delimiter`}},
	{name: "bad encoding", content: clean, options: Options{Encoding: "ansi"}, diagnostics: []string{`m.cpsl:3:12: unknown encoding "ansi"`}},
}

func TestTextCases(t *testing.T) {
	for _, c := range textCases {
		t.Run(c.name, func(t *testing.T) { expect(t, c.content, demandSpec(c.options), c.rows, c.diagnostics...) })
	}
}

func TestOtherSpecs(t *testing.T) {
	keyOnly := Spec{Keys: []Column{{Header: "sites", Type: Text}}}
	expect(t, "Sites\n\nsites;x\nA;1\n", keyOnly, "A")
	expect(t, "sites\nNew York\n# 2\n", keyOnly, "New York | # 2")

	periods := Spec{Keys: []Column{{Header: "t", Type: Integer}}, Columns: []Column{{Header: "d"}, {Header: "D", Bounds: []Bound{{">", 0}, {"<", 9}}}}}
	expect(t, "t,D,d\n01,2,3\n2.0,4,5\n-3,6,7\n", periods, "1 3 2 | 2 5 4 | -3 7 6")
	expect(t, "t,d\n1,2\n", periods, "", `t:1:1: the table has no column "D"`)
	expect(t, "t,d,D\n1.5,1,0\nx,1,9\n9007199254740993,1,1\n", periods, "", `t:2:1: "1.5" in column "t" is not a whole number`,
		`t:2:7: 0 in column "D" must be > 0`, `t:3:1: "x" in column "t" is not a number`, `t:3:5: 9 in column "D" must be < 9`, `t:4:1: "9007199254740993"`)

	three := Spec{Keys: keyOnly.Keys, Columns: []Column{{Header: "a"}, {Header: "b"}, {Header: "POP 2000"}}}
	expect(t, "sites;a;b;\"Pop\n2000\"\nA;0.5;0,5;1,234\n", three, "", `t:3:11: "1,234" in column "POP 2000" is ambiguous`)
}

func TestErrorsAreCapped(t *testing.T) {
	for _, row := range []string{"A,NA,1\n", "A,1,-1\n", "A\n"} {
		_, list := parse("t", head+strings.Repeat(row, 1000), demandSpec(Options{}))
		if len(list) != maxErrors || !strings.Contains(list[maxErrors-1].Hint, "further errors") {
			t.Errorf("%q gives:\n%v", row, list)
		}
	}
}

func TestReadsWhatEncodingCSVWrites(t *testing.T) {
	text := rapid.StringOfN(rapid.RuneFrom([]rune("ab,;\t|\"' \né")), 0, 6, -1)
	rapid.Check(t, func(t *rapid.T) {
		var content strings.Builder
		w := csv.NewWriter(&content)
		w.Comma = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "delimiter")
		records, want := [][]string{{"other", "id", "note"}}, []string{}
		for _, note := range rapid.SliceOfN(text, 1, 5).Draw(t, "notes") {
			records, want = append(records, []string{text.Draw(t, "other"), "key", note}), append(want, strings.TrimSpace(note))
		}
		if err := w.WriteAll(records); err != nil {
			t.Fatal(err)
		}
		table, list := parse("t", content.String(), Spec{Keys: []Column{{Header: "id", Type: Text}}, Columns: []Column{{Header: "note", Type: Text}}})
		if table == nil || !reflect.DeepEqual(table.Columns[0].Texts, want) {
			t.Fatalf("%q gives %v, %v", content.String(), table, list)
		}
	})
}
