// Command licenses collects the licences of the Go code that is linked into cpsl for one platform.
//
// Usage, from the root of the checkout: go run ./scripts/licenses DIR OS ARCH
package main

import (
	"bytes"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

var licenseName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice)`)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 4 {
		log.Fatal("usage: licenses DIR OS ARCH")
	}
	out := os.Args[1]
	check(os.MkdirAll(out, 0o755))

	// Some distributions of Go keep its licence elsewhere. The golang.org/x modules have the same one.
	if text := licenses(strings.TrimSpace(runGo("env", "GOROOT"))); text != nil {
		check(os.WriteFile(filepath.Join(out, "Go.txt"), text, 0o644))
	}
	const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}"
	for line := range strings.Lines(runGo("list", "-deps", "-f", format, "./cmd/cpsl")) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		text := licenses(dir)
		if text == nil {
			log.Fatalf("the module %s has no licence file", module)
		}
		check(os.WriteFile(filepath.Join(out, strings.ReplaceAll(module, "/", "_")+".txt"), text, 0o644))
	}
}

// licenses returns the licence files of a folder, joined, or nil if it has none.
func licenses(dir string) []byte {
	entries, err := os.ReadDir(dir)
	check(err)
	var texts [][]byte
	for _, entry := range entries {
		if !entry.IsDir() && licenseName.MatchString(entry.Name()) {
			text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
			check(err)
			texts = append(texts, text)
		}
	}
	if texts == nil {
		return nil
	}
	return bytes.Join(texts, []byte("\n"))
}

func runGo(args ...string) string {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOOS="+os.Args[2], "GOARCH="+os.Args[3]), os.Stderr
	output, err := cmd.Output()
	check(err)
	return string(output)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
