package table

// In GeoJSON a feature is a row, and its properties are columns. The feature's own id is the column "id", unless a
// property has that name.

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"
	"github.com/tidwall/gjson"
	"golang.org/x/text/unicode/norm"

	"cpsl/internal/diag"
)

// MaxJSONDepth is how many brackets may be open at once. A multi-polygon in a collection of features needs 8.
const MaxJSONDepth = 64

const geoJSONHint = "save the layer as GeoJSON, for instance with ogr2ogr -f GeoJSON"

// isJSON reports whether a file starts as a JSON object does.
func isJSON(content string) bool {
	const sample = 1024
	head := strings.NewReplacer("\x00", "", " ", "", "\t", "", "\r", "", "\n", "").Replace(content[:min(len(content), sample)])
	for _, mark := range []string{"\ufeff", "\xff\xfe", "\xfe\xff"} {
		head = strings.TrimPrefix(head, mark)
	}
	return strings.HasPrefix(head, `{"`)
}

// tooDeep returns the offset of the first bracket that is nested too deeply, or -1.
func tooDeep(text string) int {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '[' || c == '{':
			if depth++; depth > MaxJSONDepth {
				return i
			}
		case c == ']' || c == '}':
			depth--
		}
	}
	return -1
}

// property is the JSON value text[from:to] of one feature.
type property struct{ row, from, to uint32 }

type features struct {
	typedSource
	path, text string
	starts     []uint32 // of each feature in text
	sources    map[string]int
	properties [][]property // by column, in the order of the rows
	ids        []property
	cells      int
}

func readGeoJSON(path, content string, spec Spec) (*Table, diag.List) {
	text, assumed, failure := decode(path, content, spec.Encoding)
	if failure != nil {
		return nil, diag.List{failure}
	}
	f := &features{path: path, text: text, sources: map[string]int{}}
	f.typedSource = typedSource{rowWord: "feature", column: f.values, errorAt: f.errorInFeature, geometry: []orb.Geometry{}}
	if failure := f.parse(); failure != nil {
		return nil, diag.List{failure}
	}
	t, list := f.read(spec)
	if t != nil && assumed {
		list = append(list, warning(fileError(path, "the file is not UTF-8, and is read as Windows-1252", encodingHint)))
	}
	return t, list
}

func (f *features) errorAtOffset(offset int, message, hint string) *diag.Diagnostic {
	return TextError(f.path, f.text, offset, offset, message, hint)
}

func (f *features) parse() *diag.Diagnostic {
	if at := tooDeep(f.text); at >= 0 {
		return f.errorAtOffset(at, fmt.Sprintf("this is nested more than %d levels deep, the limit", MaxJSONDepth), geoJSONHint)
	}
	if !gjson.Valid(f.text) {
		at, problem := 0, "it is damaged"
		if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(f.text), &struct{}{})); ok {
			at, problem = max(int(syntax.Offset)-1, 0), syntax.Error()
		}
		return f.errorAtOffset(at, "the file is not valid JSON: "+problem, geoJSONHint)
	}
	root := gjson.Parse(f.text)
	root.Index = len(f.text) - len(root.Raw)
	top := members(root, "type", "features", "crs")
	if crs := top[2]; crs.IsObject() {
		name := crs.Get("properties.name").String()
		if code := crs.Get("properties.code"); name == "" && code.Exists() {
			name = "EPSG:" + code.String()
		}
		if name == "" {
			name = "a system that the file does not name"
		}
		f.crs = projectedName(name)
	}
	var failure *diag.Diagnostic
	switch {
	case top[0].Str == "Feature":
		failure = f.addFeature(root)
	case top[0].Str == "FeatureCollection" && top[1].IsArray():
		top[1].ForEach(func(_, feature gjson.Result) bool {
			failure = f.addFeature(feature)
			return failure == nil
		})
	default:
		return f.errorAtOffset(root.Index, "the file is JSON, but not a GeoJSON collection of features", geoJSONHint)
	}
	if len(f.ids) > 0 && !slices.ContainsFunc(f.names, func(name string) bool { return fold(name) == "id" }) {
		f.names, f.properties = append(f.names, "id"), append(f.properties, f.ids)
	}
	return failure
}

// members returns the members of an object that have these names.
func members(object gjson.Result, names ...string) []gjson.Result {
	found := make([]gjson.Result, len(names))
	if object.IsObject() {
		object.ForEach(func(name, value gjson.Result) bool {
			if i := slices.Index(names, name.Str); i >= 0 {
				found[i] = value
			}
			return true
		})
	}
	return found
}

func (f *features) addFeature(feature gjson.Result) (failure *diag.Diagnostic) {
	row := f.rows
	f.rows, f.starts = row+1, append(f.starts, uint32(feature.Index))
	fail := func(at gjson.Result, message, hint string) *diag.Diagnostic {
		return f.errorAtOffset(at.Index, fmt.Sprintf("%s (feature %d)", message, row+1), hint)
	}
	stored := func(value gjson.Result) property {
		return property{uint32(row), uint32(value.Index), uint32(value.Index + len(value.Raw))}
	}
	parts := members(feature, "type", "id", "geometry", "properties")
	if parts[0].Str != "Feature" || parts[3].Type != gjson.Null && !parts[3].IsObject() {
		return fail(feature, "this is not a GeoJSON feature", `a feature has "type": "Feature", a "geometry" and an object of "properties"`)
	}
	if parts[1].Type != gjson.Null {
		f.ids = append(f.ids, stored(parts[1]))
	}
	shape, err := readGeometry(parts[2])
	if err != nil {
		return fail(parts[2], err.Error(), "correct the geometry, or make it null")
	}
	if f.geometry = append(f.geometry, shape); parts[3].Type == gjson.Null {
		return nil
	}
	parts[3].ForEach(func(name, value gjson.Result) bool {
		source, known := f.sources[name.Str]
		if !known {
			source, f.sources[name.Str] = len(f.names), len(f.names)
			f.names, f.properties = append(f.names, norm.NFC.String(name.Str)), append(f.properties, nil)
		}
		own := f.properties[source]
		switch f.cells++; {
		case len(own) > 0 && int(own[len(own)-1].row) == row:
			failure = fail(value, "the property "+quote(name.Str)+" is given twice", "keep one")
		case len(f.names) > MaxColumns || f.cells > maxCells:
			failure = fail(value, fmt.Sprintf("the file has more than %d properties or %d values, the limits", MaxColumns, maxCells), splitHint)
		}
		f.properties[source] = append(own, stored(value))
		return failure == nil
	})
	return failure
}

func (f *features) values(source int) Values {
	v := Values{Texts: make([]string, f.rows), Numbers: slices.Repeat([]float64{math.NaN()}, f.rows)}
	for _, p := range f.properties[source] {
		switch value := gjson.Parse(f.text[p.from:p.to]); value.Type {
		case gjson.Null:
		case gjson.String:
			v.Texts[p.row] = norm.NFC.String(trim(value.Str))
		case gjson.Number: // a program that has only real numbers writes the key 7 as 7.0
			v.Numbers[p.row], v.Texts[p.row] = value.Num, strings.TrimSuffix(value.Raw, ".0")
		default:
			v.Texts[p.row] = value.Raw
		}
	}
	return v
}

// errorInFeature points at a property's value, or at the feature if that lacks it.
func (f *features) errorInFeature(row, source int, message, hint string) *diag.Diagnostic {
	if row < 0 {
		return fileError(f.path, message, hint)
	}
	from, to := f.starts[row], f.starts[row]
	if source < len(f.properties) {
		own := f.properties[source]
		if i, found := slices.BinarySearchFunc(own, row, func(p property, row int) int { return int(p.row) - row }); found {
			from, to = own[i].from, own[i].to
		}
	}
	return TextError(f.path, f.text, int(from), int(to), fmt.Sprintf("%s (feature %d)", message, row+1), hint)
}
