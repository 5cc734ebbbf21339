package result

import (
	"bufio"
	"encoding/json"
	"io"

	"cpsl/internal/problem"
)

// Format is the version of solution.json. Fields may be added to a format; none is removed or changes meaning.
const Format = 1

// WriteJSON streams the result as one JSON object, with a line for each value that is not zero.
func (r *Result) WriteJSON(w io.Writer) error { return r.writeJSON(w, nil) }

// writeJSON puts everything short before the variables, so that a reader of the head need not go through them.
func (r *Result) writeJSON(w io.Writer, files []string) error {
	out := &jsonWriter{Writer: bufio.NewWriterSize(w, 64<<10)}
	out.text("{\n  \"format\": ")
	out.value(Format)
	out.field("status", r.Status)
	out.field("method", orNull(string(r.Method)))
	out.field("objective", Number(r.Objective))
	out.field("bound", Number(r.Bound))
	out.field("gap", Number(r.Gap))
	out.field("max_violation", Number(r.MaxViolation))
	out.field("seconds", Number(r.Seconds))
	out.field("stats", r.Stats)
	out.field("method_reason", orNull(r.Why))
	out.field("explanation", orNull(r.Explanation))
	out.inputs(r)
	if files != nil {
		out.field("files", files)
	}
	out.text(",\n  \"parameters\": {")
	for k, parameter := range r.Parameters {
		if k > 0 {
			out.text(", ")
		}
		out.quoted(parameter.Name)
		out.text(": ")
		out.number(parameter.Value)
	}
	out.text("},\n  \"variables\": ")
	out.series(r.Variables, false)
	out.text(",\n  \"lets\": ")
	out.series(r.Lets, true)
	if r.Constraints != nil {
		out.constraints(r.Constraints)
	}
	out.text("\n}\n")
	if out.err != nil {
		return out.err
	}
	return out.Flush()
}

// inputs writes what a reader needs to compare two solutions without their models.
func (w *jsonWriter) inputs(r *Result) {
	w.field("model", r.Model)
	if len(r.Data) > 0 {
		w.field("data", r.Data)
	}
	if len(r.Set) > 0 {
		w.field("set", r.Set)
	}
	if len(r.Fixings) > 0 {
		w.field("fixings", r.Fixings)
	}
	if r.ObjectiveName != "" {
		w.field("objective_name", r.ObjectiveName)
		w.field("sense", r.Sense())
	}
	type term struct {
		Name  string `json:"name"`
		Value Number `json:"value"`
	}
	var terms []term
	for _, part := range r.Terms() {
		terms = append(terms, term{part.Name, Number(part.Value)})
	}
	if terms != nil {
		w.field("terms", terms)
	}
	if r.Roles != nil {
		w.field("roles", r.Roles)
	}
}

func (w *jsonWriter) constraints(all []Constraint) {
	w.text(",\n  \"constraints\": {")
	for k := range all {
		if k > 0 {
			w.text(",")
		}
		w.text("\n    ")
		w.quoted(all[k].Name)
		w.text(": [")
		_ = writeMembers(w, 0, len(all[k].Rows), func(b []byte, member int) []byte {
			if member > 0 {
				b = append(b, ',')
			}
			return all[k].appendEntry(b, member)
		})
		w.text("]")
	}
	if len(all) > 0 {
		w.text("\n  ")
	}
	w.text("}")
}

func orNull(text string) any {
	if text == "" {
		return nil
	}
	return text
}

// jsonWriter leaves errors of writing to its bufio.Writer, which keeps the first for Flush.
type jsonWriter struct {
	*bufio.Writer
	err error // of encoding
}

func (w *jsonWriter) text(s string) { _, _ = w.WriteString(s) }

func (w *jsonWriter) number(value float64) {
	_, _ = w.Write(appendNumber(w.AvailableBuffer(), value, "null"))
}

func (w *jsonWriter) value(value any) {
	encoded, err := json.Marshal(value)
	if err != nil {
		w.err = err
	}
	_, _ = w.Write(encoded)
}

func (w *jsonWriter) field(name string, value any) {
	w.text(",\n  \"" + name + "\": ")
	w.value(value)
}

func (w *jsonWriter) quoted(s string) { _, _ = w.Write(appendQuoted(w.AvailableBuffer(), s)) }

func appendQuoted(b []byte, s string) []byte {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			encoded, _ := json.Marshal(s) // a string always encodes
			return append(b, encoded...)
		}
	}
	return append(append(append(b, '"'), s...), '"')
}

func (w *jsonWriter) series(all []Series, keepScalarZero bool) {
	w.text("{")
	for k := range all {
		s := &all[k]
		if k > 0 {
			w.text(",")
		}
		w.text("\n    ")
		w.quoted(s.Name)
		w.text(": [")
		var shown []int32
		keepZero := keepScalarZero && s.IsScalar()
		for member, value := range s.Values {
			if value != 0 || keepZero {
				shown = append(shown, int32(member))
			}
		}
		_ = writeMembers(w, 0, len(shown), func(b []byte, n int) []byte {
			if n > 0 {
				b = append(b, ',')
			}
			return s.appendEntry(b, int(shown[n]))
		})
		w.text("]")
	}
	if len(all) > 0 {
		w.text("\n  ")
	}
	w.text("}")
}

func (s *Series) appendEntry(b []byte, member int) []byte {
	b = appendIndex(append(b, "\n      {"...), &s.Family, s.Keys, member)
	return append(appendNumber(append(b, `, "value": `...), s.Values[member], "null"), '}')
}

func appendIndex(b []byte, family *problem.Family, keys *problem.Keys, member int) []byte {
	b = append(b, `"index": [`...)
	for position, axis := range family.Axes {
		if position > 0 {
			b = append(b, ", "...)
		}
		b = appendQuoted(b, keys.Text[axis.Atoms[member]])
	}
	return append(b, ']')
}
