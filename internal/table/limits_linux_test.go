package table

import (
	"archive/zip"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
)

const cappedFileVariable = "CPSL_TEST_CAPPED_TABLE"

// TestLimitsUnderMemoryCap reads each file in a child process that the kernel allows memoryCap bytes.
func TestLimitsUnderMemoryCap(t *testing.T) {
	const memoryCap = 256 << 20
	if path := os.Getenv(cappedFileVariable); path != "" {
		if err := syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: memoryCap, Max: memoryCap}); err != nil {
			t.Fatal(err)
		}
		_, list := Read(path, demandSpec(Options{}))
		fmt.Println(list)
		return
	}
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector needs more memory than the cap")
	}
	book := func(sheet string) string { return zipped(parts(sheet, sharedXML, stylesXML), zip.Deflate) }
	for _, c := range []struct {
		name, content string
		size          int64 // if not 0, the file is stretched to it with a hole
		want          string
	}{
		{"huge file", head, MaxBytes + 1, "larger than the limit of 1024 MiB"},
		{"gzip bomb", gzipped(head) + strings.Repeat(gzipped(strings.Repeat("A,1,1\n", 1<<19)), 1000), 0, "the file unpacks to more than"},
		{"gzip in gzip", gzipped(gzipped(clean)), 0, "gzipped twice"},
		{"zip bomb", book(strings.Repeat(" ", FreeExpansion)), 0, "the file unpacks to more than 32 MiB"},
		{"zip bomb that hides its size", understated(t, book(headXML+strings.Repeat("<row/>", 1<<20))), 0, "the workbook cannot be read"},
		{"endless tag", book("<c " + strings.Repeat(`a="" `, 1<<20)), 0, "a tag of more than 1 MiB"},
		{"deep XML", book(strings.Repeat("<a>", 1<<20)), 0, "cut short"},
		{"far cell", book(headXML + `<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>` + endXML), 0, `1048576:16384: the row holds only "1"`},
		{"endless row", strings.Repeat(",", 20<<20), 0, "more than 100000 cells"},
		{"wide titles", strings.Repeat(strings.Repeat("a,", MaxColumns-1)+"\n", 20), 0, "no row near the top"},
		{"endless cell", head + "A,1," + strings.Repeat("9", 20<<20), 0, `"9999999999999999999999999999999999999999…"`},
		{"blank lines", head + strings.Repeat("\n", 10<<20), 0, "no rows below its header"},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "table")
			err := os.WriteFile(path, []byte(c.content), 0o666)
			if err == nil && c.size != 0 {
				err = os.Truncate(path, c.size)
			}
			if err != nil {
				t.Fatal(err)
			}
			child := exec.Command(os.Args[0], "-test.run=^TestLimitsUnderMemoryCap$")
			child.Env = append(os.Environ(), cappedFileVariable+"="+path, "GOMAXPROCS=2")
			if output, err := child.CombinedOutput(); err != nil || !strings.Contains(string(output), c.want) {
				t.Errorf("%v: %.1000s\nwant %s", err, output, c.want)
			}
		})
	}
}

// understated copies an archive, but declares that no part has more than 1000 bytes.
func understated(t *testing.T, content string) string {
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil {
		t.Fatal(err)
	}
	var result strings.Builder
	w := zip.NewWriter(&result)
	for _, part := range archive.File {
		part.UncompressedSize64 = min(part.UncompressedSize64, 1000)
		if err := w.Copy(part); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return result.String()
}
