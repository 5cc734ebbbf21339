package result

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"cpsl/internal/diag"
	"cpsl/internal/problem"
)

// ReadJSON reads a solution.json of any format up to Format as a point of the compiled problem p: the
// result has X and Variables, and the figures that the file claims, but no lets. The file has to hold a solution,
// and may name no variable or member that p lacks; what it leaves out is zero. An error is a *diag.Diagnostic.
func ReadJSON(file string, src []byte, p *problem.Problem) (*Result, error) {
	return (&jsonReader{p: p}).readFile(file, src)
}

// ReadFittingJSON is ReadJSON for the solution of a similar model. It skips and counts the values that p has no
// place for, and leaves NaN in the variables that the file does not name.
func ReadFittingJSON(file string, src []byte, p *problem.Problem) (stored *Result, skipped int, err error) {
	r := &jsonReader{p: p, partial: true}
	stored, err = r.readFile(file, src)
	return stored, r.skipped, err
}

func (r *jsonReader) readFile(file string, src []byte) (*Result, error) {
	src = bytes.TrimPrefix(src, []byte("\xef\xbb\xbf"))
	r.Decoder, r.src, r.result = json.NewDecoder(bytes.NewReader(src)), src, New("")
	err := r.read()
	if err == nil {
		return r.result, nil
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("this is not valid JSON: %w", syntax)
	} else if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("a JSON %s does not belong here", mismatch.Value)
	} else if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		r.at, err = len(src), errors.New("the file ends too early")
	}
	before := src[:r.at]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	pos := diag.Pos{File: file, Line: bytes.Count(before, []byte("\n")) + 1, Column: utf8.RuneCount(line) + 1}
	return nil, &diag.Diagnostic{Pos: pos, Message: err.Error(), Hint: r.hint}
}

const sameInputsHint = "give the model, --data and --set that the solution was made with"

type jsonReader struct {
	*json.Decoder
	src    []byte
	at     int // where the piece being read starts
	hint   string
	p      *problem.Problem
	result *Result

	partial bool
	skipped int
}

// mark notes the start of the next piece, for an error.
func (r *jsonReader) mark() {
	r.at = len(r.src) - len(bytes.TrimLeft(r.src[r.InputOffset():], " \t\r\n,:"))
}

func (r *jsonReader) expect(delimiter json.Delim) error {
	r.mark()
	token, err := r.Token()
	if err == nil && token != delimiter {
		return fmt.Errorf("expected %q", delimiter.String())
	}
	return err
}

// object calls field for each name of an object; field reads the value.
func (r *jsonReader) object(field func(name string) error) error {
	if err := r.expect('{'); err != nil {
		return err
	}
	seen := map[string]bool{}
	for r.More() {
		r.mark()
		token, err := r.Token()
		if err != nil {
			return err
		}
		name, _ := token.(string)
		if seen[name] {
			return fmt.Errorf("%q is given twice", name)
		}
		seen[name] = true
		if err := field(name); err != nil {
			return err
		}
	}
	return r.expect('}')
}

func (r *jsonReader) read() error {
	res := r.result
	var parameters map[string]Number
	fields := map[string]any{
		"status": &res.Status, "method": &res.Method, "method_reason": &res.Why, "explanation": &res.Explanation,
		"objective": &res.Objective, "bound": &res.Bound, "gap": &res.Gap, "max_violation": &res.MaxViolation,
		"seconds": &res.Seconds, "stats": &res.Stats, "parameters": &parameters,
	}
	named := 0 // variables
	err := r.object(func(name string) error {
		switch target, known := fields[name]; {
		case name == "format":
			return r.format()
		case name == "variables":
			if res.X = make([]float64, r.p.NumCols()); r.partial {
				res.X = slices.Repeat([]float64{math.NaN()}, len(res.X))
			}
			return r.object(func(name string) error { named++; return r.variable(name) })
		case known:
			return r.Decode(target) // null leaves NaN
		}
		return r.Decode(new(json.RawMessage))
	})
	if err != nil {
		return err
	}
	if r.mark(); r.at < len(r.src) {
		return errors.New("there is more after the solution")
	}
	r.at = 0
	if res.X == nil {
		return errors.New(`this is not a solution from cpsl: it has no "variables"`)
	}
	if named == 0 && math.IsNaN(res.Objective) && res.Status != "" {
		return fmt.Errorf("the file holds no solution: its status is %q", res.Status)
	}
	res.Parameters = inOrder(parameters)
	res.ObjectiveName, res.Maximize, res.Variables = r.p.ObjectiveName, r.p.Maximize, Variables(r.p, res.X)
	return nil
}

func inOrder(numbers map[string]Number) (named []Named) {
	for _, name := range slices.Sorted(maps.Keys(numbers)) {
		named = append(named, Named{name, float64(numbers[name])})
	}
	return named
}

func (r *jsonReader) format() error {
	var format int
	if err := r.Decode(&format); err != nil {
		return err
	}
	if format < 1 || format > Format {
		r.hint = "open it with the release of cpsl that wrote it, or a later one"
		return fmt.Errorf("the file has format %d, and this cpsl reads up to format %d", format, Format)
	}
	return nil
}

func (r *jsonReader) variable(name string) error {
	var names []string
	for k := range r.p.Variables {
		if family := &r.p.Variables[k]; !family.Derived {
			if family.Name == name {
				return r.members(family)
			}
			names = append(names, family.Name)
		}
	}
	if r.partial {
		return r.members(&problem.Family{})
	}
	r.hint = sameInputsHint
	if near := diag.Nearest(name, names); near != "" {
		r.hint = "did you mean " + near + "?"
	}
	return fmt.Errorf("the model has no variable %q", name)
}

func (r *jsonReader) members(family *problem.Family) error {
	if err := r.expect('['); err != nil {
		return err
	}
	finder := memberFinder{family: family, keys: r.p.Keys}
	clear(r.result.X[family.First : family.First+family.Len])
	given := make([]bool, family.Len)
	for r.More() {
		r.mark()
		var entry struct {
			Index []jsonKey
			Value *float64
		}
		if err := r.Decode(&entry); err != nil {
			return err
		}
		index := make([]string, len(entry.Index))
		for k, key := range entry.Index {
			index[k] = string(key)
		}
		member := finder.find(index)
		switch {
		case member < 0 && r.partial:
			r.skipped++
			continue
		case member < 0:
			r.hint = sameInputsHint
			return fmt.Errorf("the model has no %s%q", family.Name, index)
		case given[member]:
			return fmt.Errorf("%s is given twice", family.Label(r.p.Keys, member))
		case entry.Value == nil:
			return fmt.Errorf("%s has no value", family.Label(r.p.Keys, member))
		}
		given[member], r.result.X[family.First+member] = true, *entry.Value
	}
	return r.expect(']')
}

// jsonKey is a key, which a person or a script may well write as a number.
type jsonKey string

func (k *jsonKey) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		return json.Unmarshal(text, (*string)(k))
	}
	return json.Unmarshal(text, (*json.Number)(k))
}

// memberFinder finds members by their keys. Files that cpsl wrote list them in order, so it scans ahead, and
// builds an index only once that has failed.
type memberFinder struct {
	family *problem.Family
	keys   *problem.Keys
	next   int
	byKeys map[string]int
}

func (f *memberFinder) find(index []string) int {
	if len(index) != len(f.family.Axes) {
		return -1
	}
	for ; f.next < f.family.Len; f.next++ {
		if f.matches(f.next, index) {
			f.next++
			return f.next - 1
		}
	}
	if f.byKeys == nil {
		f.byKeys = make(map[string]int, f.family.Len)
		for member := range f.family.Len {
			f.byKeys[strings.Join(f.family.Index(f.keys, member), "\xff")] = member // UTF-8 never has that byte
		}
	}
	if member, ok := f.byKeys[strings.Join(index, "\xff")]; ok {
		return member
	}
	return -1
}

func (f *memberFinder) matches(member int, index []string) bool {
	for position, axis := range f.family.Axes {
		if f.keys.Text[axis.Atoms[member]] != index[position] {
			return false
		}
	}
	return true
}
