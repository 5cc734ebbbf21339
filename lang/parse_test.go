package lang

import (
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"cpsl/internal/ast"
	"cpsl/internal/testenv"
	"cpsl/lang/internal/syntax"
)

// shape spells out an unchecked tree without its positions. It shares no code with Print.
func shape(f *ast.File) string {
	var b strings.Builder
	var dump func(v reflect.Value)
	dump = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Pointer, reflect.Interface:
			dump(v.Elem())
		case reflect.Slice:
			for i := range v.Len() {
				dump(v.Index(i))
			}
			b.WriteString(";")
		case reflect.Struct:
			b.WriteString(v.Type().Name() + "(")
			for i := 0; i < v.NumField() && v.Type() != reflect.TypeFor[ast.Span](); i++ {
				dump(v.Field(i))
			}
			b.WriteString(")")
		default:
			fmt.Fprintf(&b, "%#v,", v)
		}
	}
	dump(reflect.ValueOf(f.Stmts))
	return b.String()
}

func mustRead(t testing.TB, path string) []byte {
	t.Helper()
	src, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return src
}

func mustParse(t testing.TB, src string) *ast.File {
	t.Helper()
	f, faults := syntax.Parse("m.cpsl", []byte(src))
	if len(faults) > 0 {
		t.Fatal(faults)
	}
	return f
}

func TestPrecedence(t *testing.T) {
	for written, meant := range map[string]string{
		"-x^2":                                "-(x^2)",
		"2^3^2":                               "2^(3^2)",
		"2^-x * 3":                            "(2^(-x)) * 3",
		"-a * b":                              "(-a) * b",
		"+a - +b":                             "a - b",
		"a + b * c^d":                         "a + (b * (c^d))",
		"sum(i in I) a * x[i] / 2 + b":        "(sum(i in I) (a * x[i] / 2)) + b",
		"c * sum(i in I) x[i] * y - 1":        "(c * (sum(i in I) (x[i] * y))) - 1",
		"sum(i in I) sum(j in J) -x[i, j]^2":  "sum(i in I) (sum(j in J) (-(x[i, j]^2)))",
		"sum(i in I) x[i] <= 1":               "(sum(i in I) x[i]) <= 1",
		"min((i, j) in R) a * b + min(a, b)":  "(min((i, j) in R) (a * b)) + (min(a, b))",
		"min((a + b), c) - 1":                 "min(a + b, c) - 1",
		"1..n - 1":                            "1..(n - 1)",
		"A union B inter C cross 1..2":        "A union (B inter (C cross (1..2)))",
		"i in A diff B and not j in C or k>1": "((i in (A diff B)) and (not (j in C))) or (k > 1)",
		"if c then a else b + 1 <= 2":         "(if c then a else (b + 1)) <= 2",
		"if a then b else if c then d else e": "if a then b else (if c then d else e)",
		"diff diff cross":                     "(diff) diff (cross)",
		"a − b × c ≤ d ≠ e ≥ f":               "a - b * c <= d != e >= f",
		"i\u00a0∈\u200b{“a”, 1e3, .5, 2.,}":   `i in {"a", 1000, 0.5, 2}`,
	} {
		got, want := mustParse(t, "let e = "+written+";"), mustParse(t, "let e = "+meant+";")
		if shape(got) != shape(want) {
			t.Errorf("%s is read as %s", written, printAll(got))
		}
		if printed := printAll(got); shape(mustParse(t, printed)) != shape(got) {
			t.Errorf("%s is printed as %s", written, printed)
		}
	}
}

func TestPrintKeepsOnlyTheBracketsThatMatter(t *testing.T) {
	for _, text := range []string{
		"a - (b - c)", "a / (b * c)", "(-a)^2", "(a^b)^c", "-(a * b)", "(sum(i in I) x[i]) * y", "(sum(i in I) x[i])^2",
		"y * sum(i in I) x[i] + 1", "(y * sum(i in I) x[i]) / z", "(if c then a else b) + 1", "not (a or b) and c",
		"sum(i in I) (if c then a else b) + 1", "a^(sum(i in I) b) * c", "(a + b)..c union D",
	} {
		want := strings.Replace(text, "(a + b)..", "a + b..", 1)
		if got := ast.Print(mustParse(t, "let e = "+text+";").Stmts[0].(*ast.LetDecl).Value); got != want {
			t.Errorf("%s is printed as %s", text, got)
		}
	}
}

func TestTextsKeepTheirBackslashes(t *testing.T) {
	table := mustParse(t, `set S from "data\towns.csv" sheet "a\\\"b" delimiter "\t" key id;`).Stmts[0].(*ast.TableDecl)
	if table.Path.Value != `data\towns.csv` || table.Sheet.Value != `a\"b` || table.Delimiter.Value != "\t" {
		t.Errorf("got %q, %q and %q", table.Path.Value, table.Sheet.Value, table.Delimiter.Value)
	}
}

func TestTextsAreComposedButPathsAreNot(t *testing.T) {
	const decomposed = "Zu\u0308rich"
	f := mustParse(t, `set S from "`+decomposed+`" key id; param town = "`+decomposed+`";`)
	if path, text := f.Stmts[0].(*ast.TableDecl).Path.Value, f.Stmts[1].(*ast.ParamDecl).Value.(*ast.String).Value; path != decomposed || text != "Z\u00fcrich" {
		t.Errorf("got %+q and %+q", path, text)
	}
}

func TestEncodings(t *testing.T) {
	const model = "# Zürich\nuncertain größe = 1 ± 2;\nminimize o: größe;\n"
	want := shape(mustParse(t, model))
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":               unicode.UTF8,
		"UTF-8 with a mark":   unicode.UTF8BOM,
		"UTF-16 LE":           unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 BE":           unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 LE, unmarked": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16 BE, unmarked": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":        charmap.Windows1252,
	} {
		for _, ending := range []string{"\n", "\r\n", "\r"} {
			src, err := enc.NewEncoder().String(strings.ReplaceAll(model, "\n", ending))
			if err != nil {
				t.Fatal(err)
			}
			f := mustParse(t, src)
			if pos := f.Pos(f.Stmts[0].(*ast.UncertainDecl).Deviation); shape(f) != want || pos.String() != "m.cpsl:2:23" {
				t.Errorf("%s with %q: read as %s, deviation at %v", name, ending, printAll(f), pos)
			}
		}
	}
}

func TestUnreadableText(t *testing.T) {
	for src, want := range map[string]string{
		"PK\x03\x04\x14\x00\x06\x00":  "m.cpsl:1:1: this is not a text file",
		"# é\nparam a = \"\xe9\";":    "m.cpsl:2:12: the byte 0xE9 is not UTF-8",
		"param a = 1;\nvar \x1b[2Jx;": "m.cpsl:2:5: unexpected invisible character U+001B",
		"# nothing\n":                 "m.cpsl:1:1: the model has no objective",
		"var x;\nminimize o: x":       `m.cpsl:2:14: missing ";" after "x"`,
	} {
		if _, faults := Analyze("m.cpsl", []byte(src)); len(faults) != 1 || !strings.HasPrefix(faults.Error(), want) {
			t.Errorf("%q: got %v, want %s", src, faults, want)
		}
	}
}

func BenchmarkReferenceModel(b *testing.B) {
	src := mustRead(b, testenv.Path(b, "examples", "models", "cpsclp.cpsl"))
	for b.Loop() {
		if _, faults := Analyze("m.cpsl", src); len(faults) > 0 {
			b.Fatal(faults)
		}
	}
}

// BenchmarkGrowth shows linear time: each form's ns/op grows as its size does.
func BenchmarkGrowth(b *testing.B) {
	for name, model := range map[string]func(n int) string{"sum": longSum, "set": longSet, "brackets": manyBrackets} {
		for _, n := range []int{10_000, 100_000} {
			src := []byte(model(n))
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				for b.Loop() {
					if _, faults := Analyze("m.cpsl", src); len(faults) > 0 {
						b.Fatal(faults)
					}
				}
			})
		}
	}
}
