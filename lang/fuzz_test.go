package lang

import (
	"bytes"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"cpsl/internal/ast"
	"cpsl/internal/testenv"
	"cpsl/lang/internal/syntax"
)

// addSeeds adds each paragraph of the test files, and the whole of the valid ones.
func addSeeds(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*/*.cpsl")
	for i, path := range append([]string{"testdata/tour.cpsl", testenv.Path(f, "examples", "models", "cpsclp.cpsl")}, paths...) {
		src, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		if i < 2 {
			f.Add(src)
		}
		for paragraph := range bytes.SplitSeq(expectation.ReplaceAll(src, nil), []byte("\n\n")) {
			f.Add(paragraph)
		}
	}
	for _, seed := range []string{
		"", "\xff\xfev\x00a\x00r\x00", "\xef\xbb\xbfvar x\xa0;\r\n", "param a = + -1. .. .5;", "param a = “x\\”\";",
		"set A={(1,2)};var x[A];minimize o:sum(a in A,(a,k)in A cross 1..2)x[a]*k;",
		"set S=1..3;param p[i in S]=if i in{1}then-i^-2 else min(j in S:j>i)j;minimize o:0;",
	} {
		f.Add([]byte(seed))
	}
}

func printAll(f *ast.File) string {
	var b strings.Builder
	for _, s := range f.Stmts {
		b.WriteString(ast.Print(s) + "\n")
	}
	return b.String()
}

func FuzzParse(f *testing.F) {
	addSeeds(f)
	f.Fuzz(checkParse)
}

func FuzzFormat(f *testing.F) {
	addSeeds(f)
	f.Fuzz(checkFormat)
}

var slips = flag.Int("slips", 120, "how many models TestSlips tries")

// TestSlips puts one word or sign of a valid model in the place of another. That gets deep into Check far more
// often than a change of bytes does.
func TestSlips(t *testing.T) {
	src := mustRead(t, "testdata/tour.cpsl")
	tokens, _ := syntax.Lexemes(string(src))
	random := rand.New(rand.NewPCG(1, 2))
	pick := func() syntax.Lexeme { return tokens[random.IntN(len(tokens))] }
	for range *slips {
		old, other := pick(), pick()
		for other.Kind != old.Kind && random.IntN(10) > 0 {
			other = pick()
		}
		gap := []byte([]string{" ", " ", "\n", " # remark\n", "\n\n\t# remark\n"}[random.IntN(5)])
		slipped := slices.Concat(src[:old.Start], gap, src[other.Start:other.End], gap, src[old.End:])
		checkParse(t, slipped)
		checkFormat(t, slipped)
	}
}

// checkParse wants each diagnostic in its file and with a way out, and a valid model to survive printing.
func checkParse(t *testing.T, src []byte) {
	file, faults := Analyze("f", src)
	for i, d := range faults {
		if d.Pos.Line < 1 || d.Pos.Column < 1 || d.Pos.Column > utf8.RuneCountInString(file.Line(d.Pos.Line))+1 {
			t.Errorf("outside the file: %v", d)
		}
		if d.Hint == "" && i < ast.MaxErrors || strings.ContainsAny(d.Error(), "\x1b\r") {
			t.Errorf("no hint, or not harmless: %q", d)
		}
	}
	if faults.Err() != nil {
		return
	}
	for _, s := range file.Stmts {
		checkResolved(t, s)
	}
	plain, _ := syntax.Parse("f", src)
	printed := printAll(plain)
	again, faults := syntax.Parse("printed", []byte(printed))
	if faults.Err() != nil || shape(again) != shape(plain) {
		t.Fatalf("printing changed the model to\n%s\n%v", printed, faults)
	}
}

// checkFormat wants the same tree and comments after formatting, and no change from formatting again.
func checkFormat(t *testing.T, src []byte) {
	comments := func(file *ast.File) (texts []string) {
		_, all := syntax.Lexemes(file.Text)
		for _, comment := range all {
			texts = append(texts, strings.TrimSpace(file.Source(comment)))
		}
		return texts
	}
	once, faults := Format("f", src)
	if faults.Err() != nil {
		return
	}
	before, _ := syntax.Parse("f", src)
	after, faults := syntax.Parse("formatted", once)
	if faults.Err() != nil || shape(before) != shape(after) || !slices.Equal(comments(before), comments(after)) {
		t.Fatalf("formatting changed the model to\n%s\n%v", once, faults)
	}
	if twice, _ := Format("formatted", once); !bytes.Equal(once, twice) {
		t.Fatalf("formatted once:\n%s\ntwice:\n%s", once, twice)
	}
}
