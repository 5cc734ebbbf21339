package compare

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"cpsl/internal/diag"
	"cpsl/internal/network"
	"cpsl/internal/result"
)

// Plan is a stored solution.
type Plan struct {
	Name          string // the file or folder, as given
	Path          string // of its solution.json
	Status        result.Status
	ObjectiveName string // "" if it is not known
	Objective     float64
	Terms         []result.Named // nil if they are not known
	Roles         *network.Roles // nil if they are not known

	// What FindModels adds.
	Network    *network.Network // nil without the model
	WhyNoModel string           // sentences: why there is no model, or why it does not quite fit
	Inputs     []string         // the files of the models that were read

	text       []byte
	origin     origin
	parameters []result.Named
	figures    []result.Named
	variables  []variable
}

// origin is what a plan was made from, with the paths that were given then.
type origin struct {
	Model string
	Data  map[string]string // the file of each table
	Set   map[string]string
}

// variable holds the members that are not zero.
type variable struct {
	name    string
	entries []entry
}

type entry struct {
	Index index
	Value result.Number
}

// index is the keys of a member, which a person or a script may well write as numbers.
type index []string

func (keys *index) UnmarshalJSON(text []byte) error {
	if json.Unmarshal(text, (*[]string)(keys)) == nil {
		return nil
	}
	var mixed []json.RawMessage
	if err := json.Unmarshal(text, &mixed); err != nil {
		return err
	}
	*keys = make(index, len(mixed))
	for k, key := range mixed {
		if json.Unmarshal(key, &(*keys)[k]) != nil {
			if err := json.Unmarshal(key, (*json.Number)(&(*keys)[k])); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v variable) arity() int {
	if len(v.entries) == 0 {
		return 0
	}
	return len(v.entries[0].Index)
}

func (v variable) inUse() []entry {
	return slices.DeleteFunc(slices.Clone(v.entries), func(e entry) bool { return e.Value <= network.Tolerance })
}

// variable returns the zero variable if the plan has none of that name.
func (p *Plan) variable(name string) variable {
	if at := slices.IndexFunc(p.variables, func(v variable) bool { return v.name == name }); at >= 0 {
		return p.variables[at]
	}
	return variable{}
}

// ordered is a JSON object that keeps the order of its names.
type ordered[T any] struct {
	names  []string
	values []T
}

func (o *ordered[T]) UnmarshalJSON(text []byte) error {
	in := json.NewDecoder(bytes.NewReader(text))
	if token, _ := in.Token(); token != json.Delim('{') {
		return errors.New("an object is expected")
	}
	for in.More() {
		name, err := in.Token()
		if err != nil {
			return err
		}
		var value T
		if err := in.Decode(&value); err != nil {
			return fmt.Errorf("%q is not as cpsl writes it", name)
		}
		o.names, o.values = append(o.names, fmt.Sprint(name)), append(o.values, value)
	}
	return nil
}

// stored is the fields of solution.json that a comparison needs. Only the variables have to be there.
type stored struct {
	origin
	Format        int
	Status        result.Status
	Objective     result.Number
	ObjectiveName string `json:"objective_name"`
	Terms         []struct {
		Name  string
		Value result.Number
	}
	Roles      *network.Roles
	Parameters ordered[result.Number]
	Variables  *ordered[[]entry]
	Lets       ordered[[]entry]
}

// Read reads a solution.json, or the folder that holds one.
func Read(name string) (*Plan, error) {
	p := &Plan{Name: name, Path: name}
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		p.Path = filepath.Join(name, result.SolutionFile)
	}
	text, err := os.ReadFile(p.Path)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot read %s: %w", p.Path, pathError.Err)
	} else if err != nil {
		return nil, err
	}
	p.text = bytes.TrimPrefix(text, []byte("\xef\xbb\xbf"))
	if err := p.decode(); err != nil {
		return nil, err
	}
	return p, nil
}

const planHint = "compare takes the solution.json or the folder that -o writes; cpsl verify MODEL SOLUTION -o DIR makes one of any other solution"

func (p *Plan) errorAt(offset int, message, hint string) error {
	before := p.text[:min(max(offset, 0), len(p.text))]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	pos := diag.Pos{File: p.Path, Line: bytes.Count(before, []byte("\n")) + 1, Column: utf8.RuneCount(line) + 1}
	return &diag.Diagnostic{Pos: pos, Message: message, Hint: hint}
}

func (p *Plan) decode() error {
	s := stored{Objective: result.Number(math.NaN())}
	err := json.Unmarshal(p.text, &s)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return p.errorAt(int(syntax.Offset)-1, "this is not valid JSON: "+syntax.Error(), planHint)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("a JSON %s is out of place", mismatch.Value)
	}
	switch {
	case s.Format > result.Format:
		return p.errorAt(0, fmt.Sprintf("the file has format %d, and this cpsl reads up to format %d", s.Format, result.Format),
			"open it with the release of cpsl that wrote it, or a later one")
	case err != nil:
		return p.errorAt(0, "this is not a solution from cpsl: "+err.Error(), planHint)
	case s.Variables == nil:
		return p.errorAt(0, `this is not a solution from cpsl: it has no "variables"`, planHint)
	case len(s.Variables.names) == 0 && math.IsNaN(float64(s.Objective)):
		return p.errorAt(0, fmt.Sprintf("the file holds no solution: its status is %q", s.Status), "")
	}
	p.Status, p.Objective, p.ObjectiveName, p.origin = s.Status, float64(s.Objective), s.ObjectiveName, s.origin
	nominal := result.Result{Objective: p.Objective}
	for _, term := range s.Terms {
		nominal.Parts = append(nominal.Parts, result.Named{Name: term.Name, Value: float64(term.Value)})
	}
	p.Terms = nominal.Terms()
	for k, name := range s.Parameters.names {
		p.parameters = append(p.parameters, result.Named{Name: name, Value: float64(s.Parameters.values[k])})
	}
	for k, name := range s.Lets.names {
		if entries := s.Lets.values[k]; len(entries) == 1 && len(entries[0].Index) == 0 {
			p.figures = append(p.figures, result.Named{Name: name, Value: float64(entries[0].Value)})
		}
	}
	for k, name := range s.Variables.names {
		v := variable{name, s.Variables.values[k]}
		if slices.ContainsFunc(v.entries, func(e entry) bool { return len(e.Index) != v.arity() || math.IsNaN(float64(e.Value)) }) {
			return p.errorAt(0, fmt.Sprintf("the members of %q differ in their number of keys, or lack a value", name), planHint)
		}
		p.variables = append(p.variables, v)
	}
	if p.fits(s.Roles) {
		p.Roles = s.Roles
	}
	return nil
}

// scalars returns the variables that have no index in either plan. One that is zero has no entry.
func (p *Plan) scalars(other *Plan) (values []result.Named) {
	for _, v := range p.variables {
		if both := slices.Concat(v.entries[:min(len(v.entries), 1)], other.variable(v.name).entries); len(both) > 0 && len(both[0].Index) == 0 {
			value := 0.0
			if len(v.entries) > 0 {
				value = float64(v.entries[0].Value)
			}
			values = append(values, result.Named{Name: v.name, Value: value})
		}
	}
	return values
}
