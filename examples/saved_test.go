package examples

// The gallery's files, saved again as people save them, have to compile to the very same problem.

import (
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"cpsl/internal/pipeline"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func writeFile(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

// A form rewrites the text of a file.
type form func(string) string

func replace(pairs ...string) form { return strings.NewReplacer(pairs...).Replace }

func rewrite(pattern, with string) form {
	return func(text string) string { return regexp.MustCompile(pattern).ReplaceAllString(text, with) }
}

func encode(e encoding.Encoding) form {
	return func(text string) string { return must(e.NewEncoder().String(text)) }
}

func chain(forms ...form) form {
	return func(text string) string {
		for _, f := range forms {
			text = f(text)
		}
		return text
	}
}

func prefix(start string) form { return func(text string) string { return start + text } }

func shoutHeader(text string) string {
	header, rest, _ := strings.Cut(text, "\n")
	return " " + strings.ReplaceAll(strings.ToUpper(header), ",", " , ") + " \n" + rest
}

func gzipped(text string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return packed.String()
}

// workbook puts the table on the second sheet, with its numbers as numbers or as texts.
func workbook(numbers bool) form {
	return func(text string) string {
		book := excelize.NewFile()
		must(book.NewSheet("Data"))
		must(0, book.SetCellStr("Sheet1", "A1", "Read me"))
		for i, line := range strings.Split(text, "\n") {
			var cells []any
			for cell := range strings.SplitSeq(line, ",") {
				if value, err := strconv.ParseFloat(cell, 64); err == nil && numbers {
					cells = append(cells, value)
				} else {
					cells = append(cells, cell)
				}
			}
			must(0, book.SetSheetRow("Data", "B"+strconv.Itoa(i+1), &cells))
		}
		content, err := book.WriteToBuffer()
		return must(content, errors.Join(err, book.Close())).String()
	}
}

var (
	utf16        = encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	crlf         = replace("\n", "\r\n")
	title        = prefix("Übersicht, März 2024\n\n")
	emptyRows    = chain(rewrite(`(?m)^([FC]7,)`, ",,\n\n$1"), rewrite(`\n\z`, "\n,,,\n\n"))
	quoted       = rewrite(`[^,\n]+`, `"$0"`)
	cents        = rewrite(`(?m),(\d+)$`, ",$1.00")
	thousands    = rewrite(`\b(\d{1,3})(\d{3}\.00)\b`, "$1,$2")
	decimalComma = replace(",", ";", ".", ",")
	german       = chain(cents, decimalComma, rewrite(`\b(\d{1,3})(\d{3},00)\b`, "$1.$2"))
)

var tableForms = map[string]form{
	"byte-order mark":      prefix("\ufeff"),
	"UTF-16":               utf16,
	"UTF-16 big-endian":    encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"Windows-1252":         chain(title, encode(charmap.Windows1252)),
	"semicolons":           replace(",", ";"),
	"tabs":                 replace(",", "\t"),
	"decimal commas":       decimalComma,
	"quoted decimal comma": chain(quoted, replace(".", ",")),
	"thousands by commas":  chain(cents, quoted, thousands),
	"thousands by points":  german,
	"thousands by spaces":  chain(german, replace(".", "\u202f")),
	"quoted":               quoted,
	"CRLF":                 crlf,
	"header":               shoutHeader,
	"title":                title,
	"empty rows":           emptyRows,
	"trailing columns":     replace("\n", ",,\n"),
	"gzip":                 gzipped,
	"workbook":             workbook(true),
	"workbook of texts":    workbook(false),
	"untidy workbook":      chain(shoutHeader, emptyRows, title, workbook(true)),
	"all at once":          chain(shoutHeader, emptyRows, german, replace("\n", ";;\n"), title, crlf, utf16, gzipped),
}

var modelForms = map[string]form{
	"byte-order mark": prefix("\ufeff"),
	"CRLF":            crlf,
	"UTF-16":          chain(crlf, utf16),
	"Windows-1252":    chain(replace("+-", "±"), encode(charmap.Windows1252)),
	"from a paper":    replace("<=", "≤", ">=", "≥", "+-", "±", " - ", " − "),
}

// numbersOf returns the matrix, the vectors and the keys of a problem, without its places in the model's text.
func numbersOf(model *pipeline.Model) []any {
	p := model.Problem
	return []any{p.Lower, p.Upper, p.Cost, p.Rows, p.RowLower, p.RowUpper, p.Keys.Text, len(p.UncertainRows), len(p.Convex)}
}

func expectSame(t *testing.T, got, want *pipeline.Model) {
	t.Helper()
	for i, table := range want.Tables {
		if !reflect.DeepEqual(got.Tables[i].Columns, table.Columns) {
			t.Errorf("the columns of %s differ", table.Name)
		}
	}
	if !reflect.DeepEqual(numbersOf(got), numbersOf(want)) {
		t.Error("the problem differs")
	}
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for _, name := range []string{"cpsclp", "capacitated"} {
		path := "models/" + name + ".cpsl"
		want := load(t, path, "")
		for formName, save := range tableForms {
			t.Run(name+"/"+formName, func(t *testing.T) {
				dir := t.TempDir()
				for _, file := range want.Files {
					writeFile(t, filepath.Join(dir, filepath.Base(file)), save(string(must(os.ReadFile(file)))))
				}
				expectSame(t, load(t, path, dir), want)
			})
		}
	}
}

func TestModelAsPeopleSaveIt(t *testing.T) {
	want := load(t, "models/cpsclp.cpsl", "")
	for name, save := range modelForms {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "cpsclp.cpsl")
			writeFile(t, path, save(string(must(os.ReadFile("models/cpsclp.cpsl")))))
			expectSame(t, load(t, path, "models"), want)
		})
	}
}
