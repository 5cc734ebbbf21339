package main

// With --log json, each line on standard error is one JSON object, for a program that runs cpsl.

import (
	"encoding/json"
	"errors"
	"io"

	"cpsl/internal/diag"
	"cpsl/internal/result"
)

type logFormat int

const (
	textLog logFormat = iota
	jsonLog
)

// logAs is the value of --log.
var logAs logFormat

// message is an event that is a text: an error, a warning or a note.
type message struct {
	Event   string `json:"event"`
	Message string `json:"message"`
	Text    string `json:"text"` // as it is printed for people
	Usage   bool   `json:"usage,omitempty"`
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
	Hint    string `json:"hint,omitempty"`
}

// progressEvent is the state of a run or of a sweep.
type progressEvent struct {
	Event   string  `json:"event"`
	Seconds float64 `json:"seconds"`
	Text    string  `json:"text"`
	*solveFigures
	*sweepFigures
}

type solveFigures struct {
	Bound result.Number `json:"bound"`
	Best  result.Number `json:"best"`
	Gap   result.Number `json:"gap"`
	result.Stats
}

type sweepFigures struct {
	Done  int `json:"done"`
	Total int `json:"total"`
}

func printEvent(w io.Writer, event any) {
	out := json.NewEncoder(w)
	out.SetEscapeHTML(false)
	_ = out.Encode(event) // there is nowhere left to report a failure
}

// printError leaves a diagnostic's place at the start of its line, where editors look for it.
func printError(w io.Writer, err error) {
	list, placed := errors.AsType[diag.List](err)
	if one, ok := errors.AsType[*diag.Diagnostic](err); ok && !placed {
		list, placed = diag.List{one}, true
	}
	switch {
	case !placed:
		printMessage(w, message{Event: "error", Message: err.Error(), Text: "cpsl: " + err.Error()})
	case logAs == textLog:
		printf(w, "%v\n", list)
	default:
		for _, d := range list {
			event := "error"
			if d.Warning {
				event = "warning"
			}
			printEvent(w, message{Event: event, Message: d.Message, Text: d.Error(), File: d.Pos.File, Line: d.Pos.Line, Column: d.Pos.Column, Hint: d.Hint})
		}
	}
}

// printWarning prints warnings that have no place in a file.
func printWarning(w io.Writer, texts ...string) {
	for _, text := range texts {
		printMessage(w, message{Event: "warning", Message: text, Text: "cpsl: warning: " + text})
	}
}

func printNote(w io.Writer, text string) {
	printMessage(w, message{Event: "note", Message: text, Text: text})
}

func printMessage(w io.Writer, m message) {
	if logAs == jsonLog {
		printEvent(w, m)
	} else {
		printf(w, "%s\n", m.Text)
	}
}
