// Package fixing holds members of a model's variables at given values, as --fix asks. A fixing narrows the
// bounds of a compiled problem, so that every command sees it and no solver has to know of it.
package fixing

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"cpsl/internal/diag"
	"cpsl/internal/problem"
	"cpsl/internal/result"
	"cpsl/internal/solfile"
)

// Request is one --fix as it was typed: NAME[KEYS]=VALUE for a member, NAME=VALUE for all, or NAME=FILE.
type Request struct {
	Text     string
	Variable string
	Index    []string // nil without brackets
	Value    float64
	File     string
}

// Error is a request that is malformed or does not fit the model. A fault inside a file is a diagnostic instead.
type Error struct{ error }

func (r *Request) errorf(format string, args ...any) error {
	return Error{fmt.Errorf("cannot fix %s: %w", r.Text, fmt.Errorf(format, args...))}
}

// Parse reads a request. A key that holds a comma or a bracket stands in quotes.
func Parse(text string) (Request, error) {
	r := Request{Text: strings.TrimSpace(text)}
	malformed := Error{fmt.Errorf("--fix takes NAME[KEY]=VALUE, NAME=VALUE or NAME=FILE, not %q", text)}
	at := strings.IndexAny(text, "[=")
	if at < 0 {
		return r, malformed
	}
	rest := text[at:]
	if r.Variable = strings.TrimSpace(text[:at]); rest[0] == '[' {
		if r.Index, rest = cutIndex(rest[1:]); r.Index == nil {
			return r, malformed
		}
	}
	value, assigned := strings.CutPrefix(strings.TrimSpace(rest), "=")
	if value = strings.TrimSpace(value); !assigned || value == "" || r.Variable == "" {
		return r, malformed
	}
	number, err := strconv.ParseFloat(strings.ReplaceAll(value, "−", "-"), 64)
	switch {
	case err == nil && !math.IsNaN(number) && !math.IsInf(number, 0):
		r.Value = number
	case r.Index != nil || err == nil || errors.Is(err, strconv.ErrRange):
		return r, r.errorf("%q is not a finite number, such as 1 or 0.5", value)
	default:
		r.File = value
	}
	return r, nil
}

// cutIndex reads the keys up to the closing bracket, and returns what follows that. Without one, index is nil.
func cutIndex(text string) (index []string, rest string) {
	for {
		var key string
		text = strings.TrimSpace(text)
		if quoted, err := strconv.QuotedPrefix(text); err == nil && text[0] == '"' {
			key, _ = strconv.Unquote(quoted) // QuotedPrefix has checked it
			text = strings.TrimSpace(text[len(quoted):])
		} else if end := strings.IndexAny(text, ",]"); end > 0 && text[0] != '"' {
			key, text = strings.TrimSpace(text[:end]), text[end:]
		} else {
			return nil, ""
		}
		index = append(index, key)
		if rest, closed := strings.CutPrefix(text, "]"); closed {
			return index, rest
		}
		var more bool
		if text, more = strings.CutPrefix(text, ","); !more {
			return nil, ""
		}
	}
}

// Fixing is a request that has been applied.
type Fixing struct {
	Request
	Family  *problem.Family
	Members []Member // in the order of their columns, without those that a later request fixes again
}

// Member is a fixed column, with the bounds that the model declares for it.
type Member struct {
	Col                 int
	Value, Lower, Upper float64
}

// Apply narrows the bounds of p. For a member that several requests name, the last counts. A value that the
// declaration excludes is no error: it leaves the column without a value, and the model infeasible.
func Apply(p *problem.Problem, requests []Request) (fixings []Fixing, warnings diag.List, err error) {
	fixings = make([]Fixing, len(requests))
	taken := map[int]bool{}
	for k, request := range slices.Backward(requests) {
		f := &fixings[k]
		f.Request = request
		values, found, err := f.values(p)
		if err != nil {
			return nil, nil, err
		}
		warnings = append(found, warnings...)
		for _, member := range slices.Sorted(maps.Keys(values)) {
			if col := f.Family.First + member; !taken[col] {
				taken[col] = true
				f.Members = append(f.Members, fix(p, col, values[member], f.File != ""))
			}
		}
	}
	return fixings, warnings, nil
}

// Repeat gives a problem the fixings of another, in which the fixed variables have the same members.
func Repeat(fixings []Fixing, from, to *problem.Problem) []Fixing {
	repeated := slices.Clone(fixings)
	for k, f := range fixings {
		family := &to.Variables[slices.IndexFunc(to.Variables, func(v problem.Family) bool { return v.Name == f.Family.Name })]
		repeated[k].Family, repeated[k].Members = family, slices.Clone(f.Members)
		for n, member := range f.Members {
			col := member.Col - f.Family.First + family.First
			repeated[k].Members[n].Col, to.Lower[col], to.Upper[col] = col, from.Lower[member.Col], from.Upper[member.Col]
		}
	}
	return repeated
}

// values finds the variable, and returns the values by member.
func (f *Fixing) values(p *problem.Problem) (values map[int]float64, warnings diag.List, err error) {
	if f.Family, err = solfile.Variable(p, f.Variable); err != nil {
		return nil, nil, f.errorf("%w", err)
	}
	values = map[int]float64{}
	switch axes := len(f.Family.Axes); {
	case f.File != "":
		listed, err := solfile.ReadTable(f.File, f.Family, p.Keys, false)
		if err != nil {
			return nil, nil, err
		}
		for k, member := range listed.Members {
			values[member] = listed.Values[k]
		}
		warnings = listed.Warnings
	case f.Index == nil:
		for member := range f.Family.Len {
			values[member] = f.Value
		}
	case axes == 0:
		return nil, nil, f.errorf("%s has no index", f.Variable)
	case len(f.Index) != axes:
		return nil, nil, f.errorf("the index is %s[%s]; put a key that holds a comma in double quotes",
			f.Variable, strings.Join(result.KeyColumns(f.Family), ", "))
	default:
		finder := solfile.NewFinder(f.Family, p.Keys)
		member := finder.Find(f.Index)
		if member < 0 {
			miss := finder.Why(f.Index)
			return nil, nil, f.errorf("%s", strings.TrimSuffix(miss.Message+"; "+miss.Hint, "; "))
		}
		values[member] = f.Value
	}
	return values, warnings, nil
}

// A spreadsheet saves 1/3 as 0.333333333, and three of those do not make 1. So a value in a file that is roundedLength
// characters long or more is held only to within roundingRoom, and at most to the share mostRoom of itself.
const roundedLength, roundingRoom, mostRoom = 10, 1e-9, 1e-5

// fix narrows a column's bounds. A value within the tolerance of a bound or of a whole number that it needs to be,
// as another solver may have written it, is moved there.
func fix(p *problem.Problem, col int, value float64, fromFile bool) Member {
	lower, upper := p.Lower[col], p.Upper[col]
	near := func(to float64) bool { return math.Abs(value-to) <= problem.Tolerance*max(math.Abs(to), 1) }
	if whole := math.Round(value); p.Integer[col] && math.Abs(value-whole) <= problem.Tolerance {
		value = whole
	} else if inside := min(max(value, lower), upper); !p.Integer[col] && near(inside) {
		value = inside
	}
	room := 0.0
	if fromFile && !p.Integer[col] && len(strconv.FormatFloat(math.Abs(value), 'f', -1, 64)) >= roundedLength {
		room = min(roundingRoom*max(math.Abs(value), 1), mostRoom*math.Abs(value))
	}
	p.Lower[col], p.Upper[col] = max(lower, value-room), min(upper, value+room)
	return Member{Col: col, Value: value, Lower: lower, Upper: upper}
}

// Label writes a fixed member as --fix takes it.
func (m Member) Label(p *problem.Problem) string {
	return p.ColLabel(m.Col) + "=" + result.Exact(m.Value)
}

// Impossible describes a fixing that the variable's own declaration excludes, or returns "".
func Impossible(p *problem.Problem, fixings []Fixing) string {
	for _, f := range fixings {
		for _, m := range f.Members {
			var why string
			switch {
			case m.Value < m.Lower:
				why = "at least " + result.Exact(m.Lower)
			case m.Value > m.Upper:
				why = "at most " + result.Exact(m.Upper)
			case p.Integer[m.Col] && m.Value != math.Round(m.Value):
				why = "a whole number"
			default:
				continue
			}
			at := f.Family.Origin.Pos
			return fmt.Sprintf("The fixing %s (--fix %s) cannot hold: %s is %s (%s:%d).", m.Label(p), f.Text, p.ColLabel(m.Col), why, at.File, at.Line)
		}
	}
	return ""
}
