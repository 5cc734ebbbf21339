// Package lsp is the language server: diagnostics, hover, go to definition and formatting over the Language
// Server Protocol.
//
// Messages are handled one by one, in order. The text of a model is checked on each change. Its data is checked
// when it is opened or saved, in the background, so that typing never waits for it.
package lsp

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
)

// A model whose data is larger, or takes longer to compile, gets the diagnostics of its text alone.
const (
	maxDataSize = 16 << 20 // bytes in all its files
	maxDataTime = 3 * time.Second
)

// CheckData compiles a model whose text has no error, and returns its diagnostics. It stops when ctx ends.
type CheckData func(ctx context.Context, model *ast.File) diag.List

type server struct {
	checkData CheckData
	documents map[string]*document
	checks    sync.WaitGroup

	initialized, shutDown bool

	sending sync.Mutex // guards out and sendErr
	out     io.Writer
	sendErr error
}

// Serve talks to one editor until it says exit or hangs up. Either is an error without a shutdown before it.
func Serve(ctx context.Context, in io.Reader, out io.Writer, checkData CheckData) error {
	s := &server{checkData: checkData, documents: map[string]*document{}, out: out}
	ctx, cancel := context.WithCancel(ctx)
	err := s.serve(ctx, bufio.NewReader(in))
	cancel()
	s.checks.Wait()
	if err == nil && !s.shutDown {
		err = errors.New("the editor left without shutting the server down")
	}
	return errors.Join(err, s.sendErr)
}

func (s *server) serve(ctx context.Context, in *bufio.Reader) error {
	for ctx.Err() == nil {
		body, err := readBody(in)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		var m message
		switch err := json.Unmarshal(body, &m); {
		case err != nil:
			s.send(ctx, object{"id": nil, "error": failure{codeParseError, err.Error()}})
		case m.Method == "exit":
			return nil
		case m.ID == nil:
			s.notified(ctx, m)
		case m.Method != "":
			if result, fault := s.answer(m); fault != nil {
				s.send(ctx, object{"id": m.ID, "error": fault})
			} else {
				s.send(ctx, object{"id": m.ID, "result": result})
			}
		}
	}
	return ctx.Err()
}

// send drops a message whose ctx has ended, so that the diagnostics of an old text never follow those of a new.
func (s *server) send(ctx context.Context, fields object) {
	s.sending.Lock()
	defer s.sending.Unlock()
	if ctx.Err() == nil && s.sendErr == nil {
		s.sendErr = writeMessage(s.out, fields)
	}
}

// params holds the parameters of all the methods that are served.
type params struct {
	TextDocument struct {
		URI     string
		Version int
		Text    string
	}
	Position       position
	ContentChanges []struct{ Text string }
}

var queries = map[string]func(*document, position) any{
	"textDocument/hover":      (*document).hover,
	"textDocument/definition": (*document).definition,
	"textDocument/completion": (*document).completion,
	"textDocument/formatting": (*document).formatting,
}

func (s *server) answer(m message) (any, *failure) {
	switch {
	case m.Method == "initialize" && !s.initialized:
		s.initialized = true
		const wholeText = 1
		return object{
			"serverInfo": object{"name": "cpsl"},
			"capabilities": object{
				"positionEncoding":           "utf-16",
				"textDocumentSync":           object{"openClose": true, "change": wholeText, "save": true},
				"hoverProvider":              true,
				"completionProvider":         object{"triggerCharacters": []string{"."}},
				"definitionProvider":         true,
				"documentFormattingProvider": true,
			},
		}, nil
	case !s.initialized:
		return nil, &failure{codeNotInitialized, "initialize comes first"}
	case s.shutDown, m.Method == "initialize":
		return nil, &failure{codeInvalidRequest, m.Method + " comes too late"}
	case m.Method == "shutdown":
		s.shutDown = true
		return nil, nil
	case queries[m.Method] == nil:
		return nil, &failure{codeNoSuchMethod, m.Method + " is not served"}
	}
	var p params
	if err := json.Unmarshal(m.Params, &p); err != nil {
		return nil, &failure{codeInvalidParams, err.Error()}
	}
	doc := s.documents[p.TextDocument.URI]
	if doc == nil {
		return nil, &failure{codeInvalidParams, p.TextDocument.URI + " is not open"}
	}
	return queries[m.Method](doc, p.Position), nil
}

func (s *server) notified(ctx context.Context, m message) {
	var p params
	if !s.initialized || s.shutDown || json.Unmarshal(m.Params, &p) != nil {
		return
	}
	uri := p.TextDocument.URI
	switch doc := s.documents[uri]; {
	case m.Method == "textDocument/didOpen":
		s.inspectData(ctx, s.replace(ctx, uri, p.TextDocument.Version, p.TextDocument.Text))
	case doc == nil:
	case m.Method == "textDocument/didChange" && len(p.ContentChanges) > 0:
		s.replace(ctx, uri, p.TextDocument.Version, p.ContentChanges[len(p.ContentChanges)-1].Text)
	case m.Method == "textDocument/didSave":
		s.inspectData(ctx, doc)
	case m.Method == "textDocument/didClose":
		doc.stopCheck()
		delete(s.documents, uri)
		s.publish(ctx, doc, nil)
	}
}

func (s *server) replace(ctx context.Context, uri string, version int, text string) *document {
	if old := s.documents[uri]; old != nil {
		old.stopCheck()
	}
	doc := newDocument(uri, version, text)
	s.documents[uri] = doc
	s.publish(ctx, doc, doc.faults)
	return doc
}

func (s *server) publish(ctx context.Context, doc *document, faults diag.List) {
	diagnostics := []object{}
	for _, d := range faults {
		diagnostics = append(diagnostics, doc.diagnostic(d))
	}
	s.send(ctx, object{
		"method": "textDocument/publishDiagnostics",
		"params": object{"uri": doc.uri, "version": doc.version, "diagnostics": diagnostics},
	})
}

func (s *server) inspectData(ctx context.Context, doc *document) {
	doc.stopCheck()
	if doc.faults.Err() != nil || !doc.dataIsCheap() {
		return
	}
	ctx, doc.stopCheck = context.WithTimeout(ctx, maxDataTime)
	s.checks.Go(func() {
		faults := slices.Clone(doc.faults)
		for _, d := range s.checkData(ctx, doc.file) {
			if !slices.ContainsFunc(doc.faults, func(known *diag.Diagnostic) bool { return *known == *d }) && !doc.wantsSetFlag(d) {
				faults = append(faults, d)
			}
		}
		s.publish(ctx, doc, faults)
	})
}

// dataIsCheap reports whether the model is on disk, and its data files are small ones or missing.
func (doc *document) dataIsCheap() bool {
	var size int64
	for _, s := range doc.file.Stmts {
		if table, ok := s.(*ast.TableDecl); ok {
			if info, err := os.Stat(doc.dataPath(table)); err == nil {
				if size += info.Size(); size > maxDataSize || !info.Mode().IsRegular() {
					return false
				}
			}
		}
	}
	return doc.onDisk
}

// wantsSetFlag reports whether d is about a parameter that is left to --set, which is no fault of the file.
func (doc *document) wantsSetFlag(d *diag.Diagnostic) bool {
	if d.Pos.File != doc.file.Name {
		return false
	}
	param, ok := doc.statementAt(doc.spanOf(d).Start).(*ast.ParamDecl)
	return ok && param.Value == nil
}
