package lang

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"runtime/metrics"
	"strings"
	"testing"
	"time"

	"cpsl/internal/ast"
)

func longSum(n int) string { return "var x; minimize o: x" + strings.Repeat(" + 2 * x", n) + ";" }

func longSet(n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, `"m%d", `, i)
	}
	return "set S = {" + b.String() + "}; minimize o: 0;"
}

func nest(opening, middle, closing string, depth int) string {
	return "minimize o: " + strings.Repeat(opening, depth) + middle + strings.Repeat(closing, depth) + ";"
}

// manyBrackets has n brackets, nested as deeply as is allowed.
func manyBrackets(n int) string {
	term := strings.Repeat("(", ast.MaxNesting) + "1" + strings.Repeat(")", ast.MaxNesting)
	return "minimize o: 0" + strings.Repeat(" + "+term, n/ast.MaxNesting) + ";"
}

const (
	memoryCap = 400 << 20
	stackCap  = 16 << 20
	underCap  = "CPSL_TEST_UNDER_CAP"
)

// TestLimits runs in a process of its own, which dies if its stack or its memory passes the cap.
func TestLimits(t *testing.T) {
	if os.Getenv(underCap) == "" {
		cmd := exec.Command(os.Args[0], "-test.run=^TestLimits$")
		cmd.Env = append(os.Environ(), underCap+"=1")
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%.4000s", err, out)
		}
		return
	}
	debug.SetMaxStack(stackCap)
	debug.SetMemoryLimit(memoryCap * 3 / 4)
	go func() {
		heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		for range time.Tick(time.Millisecond) {
			if metrics.Read(heap); heap[0].Value.Uint64() > memoryCap {
				panic("over the memory cap")
			}
		}
	}()
	doubling := "set S0 = {1};"
	for i := range 100 {
		doubling += fmt.Sprintf("\nset S%d = S%d cross S%d;", i+1, i, i)
	}
	const deep = "this is nested more than 200 levels deep"
	for _, c := range []struct{ name, src, want string }{
		{"a sum of 50,000 terms", longSum(50_000), ""},
		{"a set of 100,000 members", longSet(100_000), ""},
		{"brackets at the limit", nest("(", "1", ")", ast.MaxNesting), ""},
		{"calls at the limit", nest("min(", "1", ")", ast.MaxNesting), ""},
		{"brackets past the limit", nest("(", "1", ")", ast.MaxNesting+1), "1:213: " + deep},
		{"brackets", nest("(", "1", ")", 100_000), "1:213: " + deep},
		{"unclosed braces", nest("{", "", "", 100_000), "1:213: " + deep},
		{"subscripts", nest("x[", "1", "]", 100_000), "1:414: " + deep},
		{"signs", nest("-", "1", "", 10_000), "1:213: " + deep},
		{"powers", nest("2^", "1", "", 10_000), "1:415: " + deep},
		{"sums", nest("sum(i in I)", "1", "", 2_000), "1:2213: " + deep},
		{"ifs", nest("if ", "1", "", 100_000), "1:613: " + deep},
		{"ifs hidden by columns", nest("if a.else<", "1", "", 100_000), "1:2013: " + deep},
		{"elses", nest("if c then 1 else ", "1", "", 2_000), "1:3413: " + deep},
		{"memberships", nest("a in ", "S", "", 10_000), `1:20: "in" cannot go on from what is before it`},
		{"a tuple that doubles", doubling + "minimize o: 0;", "7:19: this has more than 32 components"},
		{"many sets", "var x[" + strings.Repeat("S,", 1000) + "];", "1:71: there are more than 32 sets here"},
		{"a long statement", longSum(ast.MaxStatementTokens / 4), "1:8: this statement has more than 1000000 words, numbers and signs"},
		{"a large file", strings.Repeat("#", ast.MaxFileSize+1), "1:1: the model file is larger than 8 MiB"},
		{"a file at the limit", "minimize o: 0;" + strings.Repeat("\n", ast.MaxFileSize-14), ""},
		{"a long name", "var x; minimize o: " + strings.Repeat("y", 1<<20) + ";", "1:20: yyy"},
	} {
		_, faults := Analyze("m", []byte(c.src))
		if got := faults.Error(); c.want == "" && got != "" || c.want != "" && !strings.HasPrefix(got, "m:"+c.want) || len(got) > 10_000 {
			t.Errorf("%s: got %.300s, want %q", c.name, got, c.want)
		}
	}
	for _, src := range []string{strings.Repeat(";", ast.MaxFileSize/4), nest("y + ", "y", "", 10_000), strings.Repeat("var x\n", 100_000)} {
		if _, faults := Analyze("m", []byte(src)); len(faults) != ast.MaxErrors+1 || !strings.Contains(faults[ast.MaxErrors].Message, "too many errors") {
			t.Errorf("%.20q: %d diagnostics", src, len(faults))
		}
	}
	if _, faults := Format("m", []byte(nest("(\n", strings.Repeat("1+\n", 20_000)+"1", ")", ast.MaxNesting))); !strings.HasPrefix(faults.Error(), "m:1:1: once formatted") {
		t.Errorf("deep indentation: %v", faults)
	}

	huge := filepath.Join(t.TempDir(), "huge.cpsl")
	if err := os.WriteFile(huge, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(huge, 2*memoryCap); err != nil {
		t.Fatal(err)
	}
	if src, err := ReadFile(huge); err != nil || len(src) != ast.MaxFileSize+1 {
		t.Errorf("read %d bytes of a huge file: %v", len(src), err)
	}
}
