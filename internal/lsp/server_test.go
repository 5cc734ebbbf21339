package lsp

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/textproto"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
)

// editor is the other end of the protocol. It frames messages with code of its own.
type editor struct {
	*testing.T
	to   *io.PipeWriter
	from *textproto.Reader
	done chan error
	dir  string
	uri  string
}

func connect(t *testing.T, checkData CheckData) *editor {
	serverIn, to := io.Pipe()
	from, serverOut := io.Pipe()
	e := &editor{T: t, to: to, from: textproto.NewReader(bufio.NewReader(from)), done: make(chan error, 1), dir: filepath.Join(t.TempDir(), "my models")}
	e.uri = "file://" + strings.ReplaceAll(e.dir, " ", "%20") + "/m.cpsl"
	go func() { e.done <- Serve(t.Context(), serverIn, serverOut, checkData) }()
	t.Cleanup(func() { _, _ = to.Close(), from.Close() })
	return e
}

func start(t *testing.T, checkData CheckData) *editor {
	e := connect(t, checkData)
	e.ask("initialize", `{"capabilities": {}}`)
	e.expect(`{"result": {"capabilities": {"hoverProvider": true, "definitionProvider": true, "documentFormattingProvider": true}}}`)
	e.tell("initialized", `{}`)
	return e
}

func (e *editor) send(body string) {
	if _, err := fmt.Fprintf(e.to, "Content-Length: %d\r\nContent-Type: application/vscode-jsonrpc; charset=utf-8\r\n\r\n%s", len(body), body); err != nil {
		e.Fatal(err)
	}
}

func (e *editor) tell(method, params string) {
	e.send(fmt.Sprintf(`{"jsonrpc": "2.0", "method": %q, "params": %s}`, method, params))
}

func (e *editor) ask(method, params string) {
	e.send(fmt.Sprintf(`{"jsonrpc": "2.0", "id": "a1", "method": %q, "params": %s}`, method, params))
}

func (e *editor) about(more string) string {
	return fmt.Sprintf(`{"textDocument": {"uri": %q}%s}`, e.uri, more)
}

func (e *editor) open(text string) {
	e.tell("textDocument/didOpen", fmt.Sprintf(`{"textDocument": {"uri": %q, "version": 1, "text": %q}}`, e.uri, text))
}

func (e *editor) change(text string) {
	e.tell("textDocument/didChange", fmt.Sprintf(`{"textDocument": {"uri": %q, "version": 2}, "contentChanges": [{"text": %q}]}`, e.uri, text))
}

func (e *editor) at(method string, line, character int) {
	e.ask("textDocument/"+method, e.about(fmt.Sprintf(`, "position": {"line": %d, "character": %d}`, line, character)))
}

// expect reads the next message, which must have all the fields that are given.
func (e *editor) expect(format string, args ...any) {
	e.Helper()
	header, err := e.from.ReadMIMEHeader()
	if err != nil {
		e.Fatal(err)
	}
	length, _ := strconv.Atoi(header.Get("Content-Length"))
	body := make([]byte, length)
	if _, err := io.ReadFull(e.from.R, body); err != nil {
		e.Fatal(err)
	}
	var got, want any
	text := fmt.Sprintf(format, args...)
	if json.Unmarshal(body, &got) != nil || json.Unmarshal([]byte(text), &want) != nil || !holds(got, want) {
		e.Fatalf("got  %s\nwant %s", body, text)
	}
}

func holds(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		fields, ok := got.(map[string]any)
		for key, value := range want {
			field, present := fields[key]
			ok = ok && present && holds(field, value)
		}
		return ok
	case []any:
		items, ok := got.([]any)
		ok = ok && len(items) == len(want)
		for i := range want {
			ok = ok && holds(items[i], want[i])
		}
		return ok
	}
	return reflect.DeepEqual(got, want)
}

func (e *editor) expectDiagnostics(version int, format string, args ...any) {
	e.Helper()
	e.expect(`{"method": "textDocument/publishDiagnostics", "params": {"uri": %q, "version": %d, "diagnostics": [%s]}}`,
		e.uri, version, fmt.Sprintf(format, args...))
}

func (e *editor) quit() {
	e.Helper()
	e.ask("shutdown", "null")
	e.expect(`{"jsonrpc": "2.0", "id": "a1", "result": null}`)
	e.tell("exit", "null")
	if err := <-e.done; err != nil {
		e.Fatal(err)
	}
}

func span(line, from, to int) string {
	return fmt.Sprintf(`{"start": {"line": %d, "character": %d}, "end": {"line": %d, "character": %d}}`, line, from, line, to)
}

// 𝛤 is one character, two UTF-16 units and four bytes.
const model = "set Sites from \"s.csv\" key id (cost = \"Cost 1\" >= 0);\r\n" +
	"param 𝛤 = 2;  # a * budget\r\n" +
	"# Whether a site\r\n" +
	"# is open.\r\n" +
	"var open[Sites] binary;\r\n" +
	"minimize total: 𝛤*sum(i in Sites) abs(i.cost)*open[i]+opne;\r\n"

func TestEditingSession(t *testing.T) {
	e := start(t, nil)
	e.open(model)
	e.expectDiagnostics(1, `{"severity": 1, "message": "opne is not declared\ndid you mean open?", "range": %s}`, span(5, 55, 59))

	for _, c := range []struct {
		character         int
		word, declaration string
		code, prose       string
	}{
		{16, span(5, 16, 18), span(1, 6, 8), "param 𝛤 = 2;", `a \* budget`},
		{30, span(5, 28, 33), span(0, 4, 9), `set Sites from "s.csv" key id (cost = "Cost 1" >= 0);`, "A table."},
		{35, span(5, 35, 38), "", "abs(x)", "The absolute value."},
		{39, span(5, 39, 40), span(5, 23, 24), "i in Sites", "An index."},
		{45, span(5, 41, 45), span(0, 31, 35), `cost = "Cost 1" >= 0`, `A column of Sites, headed "Cost 1" in s.csv.`},
		{47, span(5, 47, 51), span(4, 4, 8), "var open[Sites] binary;", "Whether a site is open."},
	} {
		e.at("hover", 5, c.character)
		e.expect(`{"result": {"contents": {"kind": "markdown", "value": %q}, "range": %s}}`, "```cpsl\n"+c.code+"\n```\n"+c.prose, c.word)
		if e.at("definition", 5, c.character); c.declaration == "" {
			e.expect(`{"result": null}`)
		} else {
			e.expect(`{"result": {"uri": %q, "range": %s}}`, e.uri, c.declaration)
		}
	}
	e.at("definition", 0, 18)
	e.expect(`{"result": {"uri": %q}}`, strings.Replace(e.uri, "m.cpsl", "s.csv", 1))
	for _, nowhere := range [][2]int{{5, 57}, {2, 3}, {5, 1000}, {1000, 0}, {-1, -1}} {
		e.at("hover", nowhere[0], nowhere[1])
		e.expect(`{"result": null}`)
	}

	e.change("var 𝛤;\r\nminimize o:𝛤;")
	e.expectDiagnostics(2, "")
	e.ask("textDocument/formatting", e.about(`, "options": {"tabSize": 8}`))
	e.expect(`{"result": [{"newText": "var 𝛤;\nminimize o: 𝛤;\n", "range": {"start": {"line": 0, "character": 0}, "end": {"line": 1, "character": 14}}}]}`)

	e.change("var 𝛤\nvar y;\nminimize o: y;")
	e.expectDiagnostics(2, `{"range": %s}`, span(0, 6, 6))
	e.ask("textDocument/formatting", e.about(""))
	e.expect(`{"result": []}`)
	e.at("definition", 2, 12)
	e.expect(`{"result": {"range": %s}}`, span(1, 4, 5))

	e.tell("textDocument/didClose", e.about(""))
	e.expectDiagnostics(2, "")
	e.at("hover", 0, 0)
	e.expect(`{"error": {"code": -32602}}`)
	e.quit()
}

func TestCompletionAndHoverKnowTheConvexTerms(t *testing.T) {
	doc := newDocument("m", 1, "set S from \"s.csv\" key id (cost);\nlet n = norm(i in S) i.cost;\nparam later = 1;")
	labels := func(character int) (all string) {
		for _, item := range doc.completion(position{1, character}).([]object) {
			all += item["label"].(string) + " "
		}
		return all
	}
	if got := labels(10); !strings.HasPrefix(got, "S abs ") || !strings.Contains(got, " piecewise ") || !strings.Contains(got, " norm ") || strings.Contains(got, "later") {
		t.Errorf("a term may start with %s", got)
	}
	if got := labels(24); got != "cost " {
		t.Errorf("after a point come %s", got)
	}
	if got := fmt.Sprint(doc.hover(position{1, 10})); !strings.Contains(got, "norm(i in I) term") {
		t.Error(got)
	}
}

const withData = "set S from \"s.csv\" key id;\nparam given;\nminimize o: given;\n"

func TestDataIsCheckedOnOpenAndSave(t *testing.T) {
	e := start(t, func(_ context.Context, f *ast.File) diag.List {
		cell := diag.Pos{File: filepath.Join(filepath.Dir(f.Name), "s.csv"), Line: 3, Column: 3}
		return diag.List{{Pos: cell, Source: "𝛤,NA", Message: "no number"}, f.Errorf(f.Stmts[1].Head().Name, "needs --set")}
	})
	want := fmt.Sprintf(`{"message": "s.csv:3:3: no number", "range": %s, "relatedInformation": [{"location": {"range": %s}}]}`, span(0, 11, 18), span(2, 3, 3))
	e.open(withData)
	e.expectDiagnostics(1, "")
	e.expectDiagnostics(1, "%s", want)
	e.change(withData)
	e.expectDiagnostics(2, "")
	e.tell("textDocument/didSave", e.about(""))
	e.expectDiagnostics(2, "%s", want)
	e.quit()
}

func TestAnEditEndsTheDataCheck(t *testing.T) {
	ended := make(chan error)
	e := start(t, func(ctx context.Context, f *ast.File) diag.List {
		<-ctx.Done()
		ended <- ctx.Err()
		return diag.List{f.Errorf(f.Stmts[0], "stale")}
	})
	e.open(withData)
	e.expectDiagnostics(1, "")
	e.change(withData)
	e.expectDiagnostics(2, "")
	if err := <-ended; err != context.Canceled {
		t.Errorf("the check ended with %v", err)
	}
	e.quit()
}

func TestLargeDataIsLeftAlone(t *testing.T) {
	e := start(t, func(context.Context, *ast.File) diag.List {
		t.Error("the data was checked")
		return nil
	})
	if err := os.Mkdir(e.dir, 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(e.dir, "s.csv"), make([]byte, maxDataSize+1), 0o600); err != nil {
		t.Fatal(err)
	}
	e.open(withData)
	e.expectDiagnostics(1, "")
	e.quit()
}

func TestProtocolErrors(t *testing.T) {
	e := connect(t, nil)
	e.at("hover", 0, 0)
	e.expect(`{"id": "a1", "error": {"code": -32002}}`)
	e.send(`{"jsonrpc": "2.0", "id": 0, "method": "initialize"}`)
	e.expect(`{"id": 0, "result": {}}`)
	e.send(`{"id": `)
	e.expect(`{"id": null, "error": {"code": -32700}}`)
	e.tell("$/cancelRequest", `{"id": 1}`)
	e.ask("textDocument/rename", `{}`)
	e.expect(`{"error": {"code": -32601}}`)
	e.ask("textDocument/hover", `[1]`)
	e.expect(`{"error": {"code": -32602}}`)
	e.tell("exit", "null")
	if err := <-e.done; err == nil {
		t.Error("an exit without a shutdown is no error")
	}

	for _, stream := range []string{"hello\n\n", "Content-Length: 99999999999\r\n\r\n", "Content-Length: 5\r\n\r\n{", strings.Repeat("x", 1<<20)} {
		if err := Serve(t.Context(), strings.NewReader(stream), io.Discard, nil); err == nil || strings.Contains(err.Error(), "left without") {
			t.Errorf("%.30q: %v", stream, err)
		}
	}
}
