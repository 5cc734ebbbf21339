package instance

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"cpsl/internal/diag"
	"cpsl/internal/table"
)

// words reads a text as words between white space. After the first failure it yields only zeros,
// so that a parser need ask for the failure only in its loops and at its end.
type words struct {
	path, text string
	from, to   int // the last word
	failure    *diag.Diagnostic
}

func (w *words) fail(message, hint string) {
	if w.failure == nil {
		w.failure = table.TextError(w.path, w.text, w.from, w.to, message, hint)
	}
}

// peek returns the place of the next word, which is empty at the end of the text.
func (w *words) peek() (from, to int) {
	rest := strings.TrimLeftFunc(w.text[w.to:], unicode.IsSpace)
	from = len(w.text) - len(rest)
	if length := strings.IndexFunc(rest, unicode.IsSpace); length >= 0 {
		return from, from + length
	}
	return from, len(w.text)
}

// next returns the next word; what says what it should be, for the errors.
func (w *words) next(what description) string {
	from, to := w.peek()
	if from == to {
		w.from = w.to
		w.fail(fmt.Sprintf("the file ends before %v", what), "it is cut short, or the counts on its first line are too large")
	}
	if w.failure != nil {
		return ""
	}
	w.from, w.to = from, to
	return w.text[from:to]
}

// description names a value: "the demand of customer" and 3. It is put together only for an error.
type description struct {
	text   string
	number int // from 1; 0 for none
}

func (d description) String() string {
	if d.number == 0 {
		return d.text
	}
	return fmt.Sprintf("%s %d", d.text, d.number)
}

func (w *words) unexpected(what description, kind, hint string) {
	w.fail(fmt.Sprintf("expected %v, %s, but found %.40q", what, kind, w.text[w.from:w.to]), hint)
}

func (w *words) number(what description) float64 {
	word := w.next(what)
	value, err := strconv.ParseFloat(word, 64)
	if err != nil || math.IsInf(value, 0) || math.IsNaN(value) || strings.ContainsAny(word, "xX_") {
		w.unexpected(what, "a number", "")
		return 0
	}
	return value
}

func (w *words) amount(what description) float64 {
	value := w.number(what)
	if value < 0 {
		w.unexpected(what, "a number from 0 up", "")
	}
	return value
}

func (w *words) whole(what description, least int, hint string) int {
	value, err := strconv.Atoi(w.next(what))
	if err != nil || value < least || value > table.MaxRows {
		w.unexpected(what, fmt.Sprintf("a whole number from %d to %d", least, table.MaxRows), hint)
		return 0
	}
	return value
}

// counts reads the two numbers that both formats start with.
func (w *words) counts() (sites, customers int) {
	const hint = "the file starts with the numbers of sites and customers"
	return w.whole(description{text: "the number of sites"}, 1, hint), w.whole(description{text: "the number of customers"}, 1, hint)
}

// finish returns the failure, if any; words that are left over are one.
func (w *words) finish() error {
	if from, to := w.peek(); w.failure == nil && from < to {
		w.from, w.to = from, to
		w.fail("the file goes on after the last customer", "the counts on its first line are too small, or a value above is one too many")
	}
	if w.failure != nil {
		return w.failure
	}
	return nil
}

// appendNumber writes the shortest decimal that reads back as value.
func appendNumber(line []byte, value float64) []byte {
	return strconv.AppendFloat(append(line, ','), value, 'f', -1, 64)
}

// fixed is the start function of a table whose rows need no state.
func fixed(appendRow func([]byte, int) []byte) func() func([]byte, int) []byte {
	return func() func([]byte, int) []byte { return appendRow }
}
