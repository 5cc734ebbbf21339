package export

// A strict reader of both formats, from their specifications. It shares no code with the writers.

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cpsl/internal/problem"
)

type sheetCol struct {
	lower, upper float64
	integer      bool
}

// sheetRow is linear·x + Σ products[a, b]·a·b, with a <= b. The objective's sense is 'N'.
type sheetRow struct {
	sense    byte
	side     float64
	linear   map[string]float64
	products map[[2]string]float64
}

// sheet is what a file says, by name.
type sheet struct {
	maximize bool
	cols     map[string]*sheetCol
	rows     map[string]*sheetRow
}

type sheetReader struct {
	sheet
	t testing.TB
}

func readSheet(t testing.TB, format Format, text string) sheet {
	r := sheetReader{sheet{cols: map[string]*sheetCol{}, rows: map[string]*sheetRow{}}, t}
	var lines []string
	for line := range strings.Lines(text) {
		if len(line) > 255 {
			t.Fatalf("a line has %d characters", len(line))
		}
		if line[0] != '*' && line[0] != '\\' {
			lines = append(lines, strings.TrimRight(line, "\n"))
		}
	}
	if format == MPS {
		r.mps(lines)
	} else {
		r.lp(lines)
	}
	return r.sheet
}

func (r *sheetReader) number(word string) float64 {
	value, err := strconv.ParseFloat(word, 64)
	if err != nil {
		r.t.Fatal(err)
	}
	return value
}

func (r *sheetReader) declare(name string) {
	if r.cols[name] == nil {
		r.cols[name] = &sheetCol{upper: math.Inf(1)}
	}
}

func (r *sheetReader) newRow(name string, sense byte) *sheetRow {
	if r.rows[name] != nil {
		r.t.Fatalf("two rows are called %s", name)
	}
	r.rows[name] = &sheetRow{sense: sense, linear: map[string]float64{}, products: map[[2]string]float64{}}
	return r.rows[name]
}

func (row *sheetRow) add(name string, value float64) {
	if value != 0 {
		row.linear[name] += value
	}
}

func (row *sheetRow) multiply(a, b string, value float64) {
	row.products[[2]string{min(a, b), max(a, b)}] += value
}

func (r *sheetReader) mps(lines []string) {
	var section, members []string
	var objective *sheetRow
	integer := false
	for _, line := range lines {
		f := strings.Fields(line)
		if line[0] != ' ' {
			section, members = f, nil
			continue
		}
		switch section[0] {
		case "OBJSENSE":
			r.maximize = f[0] == "MAX"
		case "ROWS":
			if row := r.newRow(f[1], f[0][0]); f[0] == "N" {
				objective = row
			}
		case "COLUMNS":
			if f[1] == "'MARKER'" {
				integer = f[2] == "'INTORG'"
				continue
			}
			if r.declare(f[0]); integer { // binary, until the bounds say otherwise
				*r.cols[f[0]] = sheetCol{upper: 1, integer: true}
			}
			for pair := range slices.Chunk(f[1:], 2) {
				r.rows[pair[0]].add(f[0], r.number(pair[1]))
			}
		case "RHS":
			r.rows[f[1]].side = r.number(f[2])
		case "BOUNDS":
			r.mpsBound(f[0], r.cols[f[2]], f[3:])
		case "QUADOBJ":
			objective.multiply(f[0], f[1], r.number(f[2])/2)
		case "QCMATRIX":
			r.rows[section[1]].multiply(f[0], f[1], r.number(f[2]))
		case "CSECTION":
			if members = append(members, f[0]); len(members) == 3 {
				row := r.newRow(section[1], 'L')
				row.multiply(members[0], members[1], -2)
				row.multiply(members[2], members[2], 1)
			}
		default:
			r.t.Fatalf("%q is in the section %v", line, section)
		}
	}
	if section[0] != "ENDATA" {
		r.t.Fatal("the file has no end")
	}
}

func (r *sheetReader) mpsBound(kind string, col *sheetCol, value []string) {
	switch kind {
	case "LO":
		col.lower = r.number(value[0])
	case "UP":
		col.upper = r.number(value[0])
	case "FX":
		col.lower, col.upper = r.number(value[0]), r.number(value[0])
	case "MI":
		col.lower = math.Inf(-1)
	case "PL":
		col.upper = math.Inf(1)
	case "FR":
		col.lower, col.upper = math.Inf(-1), math.Inf(1)
	default:
		r.t.Fatalf("unknown bound %s", kind)
	}
}

func (r *sheetReader) lp(lines []string) {
	section, words := "", []string{}
	for _, line := range lines {
		f := strings.Fields(line)
		switch {
		case line[0] != ' ':
			r.lpRows(words)
			section, words, r.maximize = line, nil, r.maximize || line == "Maximize"
		case section == "Generals":
			r.cols[f[0]].integer = true
		case section == "Binaries":
			*r.cols[f[0]] = sheetCol{upper: 1, integer: true}
		case section != "Bounds":
			words = append(words, f...)
		case len(f) == 5:
			r.cols[f[2]].lower, r.cols[f[2]].upper = r.number(f[0]), r.number(f[4])
		default:
			r.mpsBound(map[string]string{"free": "FR", "=": "FX", ">=": "LO"}[f[1]], r.cols[f[0]], f[2:])
		}
	}
	if section != "End" {
		r.t.Fatal("the file has no end")
	}
}

func (r *sheetReader) lpRows(words []string) {
	var row *sheetRow
	factor := 1.0
	words = append(words, "", "") // to look ahead
	for k := 0; words[k] != ""; k++ {
		switch word := words[k]; {
		case strings.HasSuffix(word, ":"):
			row = r.newRow(strings.TrimSuffix(word, ":"), 'N')
		case word == "+" || word == "[" || word == "]":
		case word == "-":
			factor = -1
		case word == "/":
			k++
			for pair := range row.products {
				row.products[pair] /= r.number(words[k])
			}
		case word == "<=" || word == ">=" || word == "=":
			k++
			row.sense, row.side = map[string]byte{"<=": 'L', ">=": 'G', "=": 'E'}[word], r.number(words[k])
		case '0' <= word[0] && word[0] <= '9':
			factor *= r.number(word)
		default:
			switch r.declare(word); words[k+1] {
			case "^2":
				row.multiply(word, word, factor)
				k++
			case "*":
				r.declare(words[k+2])
				row.multiply(word, words[k+2], factor)
				k += 2
			default:
				row.add(word, factor)
			}
			factor = 1
		}
	}
}

// problem turns a sheet into a problem to minimise.
func (s sheet) problem(t testing.TB) *problem.Problem {
	p := &problem.Problem{Keys: &problem.Keys{}}
	names, index := sortedKeys(s.cols), map[string]int32{}
	addCol := func(col sheetCol) int32 {
		p.Lower, p.Upper = append(p.Lower, col.lower), append(p.Upper, col.upper)
		p.Integer, p.Cost = append(p.Integer, col.integer), append(p.Cost, 0)
		return int32(p.NumCols() - 1)
	}
	for _, name := range names {
		index[name] = addCol(*s.cols[name])
	}
	for _, name := range sortedKeys(s.rows) {
		row, sign := s.rows[name], 1.0
		if row.sense == 'N' && s.maximize {
			sign = -1
		}
		terms := map[int32]float64{}
		for col, value := range row.linear {
			terms[index[col]] = sign * value
		}
		// w·v² becomes w·u with v² <= u. Beside a product −c·a·b, it is v² <= u·b with w·u <= c·a.
		y := int32(problem.None)
		for pair, value := range row.products {
			if pair[0] != pair[1] {
				terms[index[pair[0]]], y = value, index[pair[1]]
			}
		}
		for _, col := range names {
			if weight := sign * row.products[[2]string{col, col}]; weight < 0 {
				t.Fatalf("%s is not convex", name)
			} else if weight > 0 {
				u := addCol(sheetCol{upper: math.Inf(1)})
				terms[u], p.Cones = weight, append(p.Cones, problem.Cone{V: index[col], U: u, Y: y, Scale: 1})
			}
		}
		for _, col := range sortedKeys(terms) {
			if row.sense == 'N' {
				p.Cost[col] = terms[col]
			} else {
				p.Rows.Add(col, terms[col])
			}
		}
		if row.sense != 'N' {
			p.Rows.EndRow()
			p.RowLower = append(p.RowLower, map[bool]float64{true: math.Inf(-1), false: row.side}[row.sense == 'L'])
			p.RowUpper = append(p.RowUpper, map[bool]float64{true: math.Inf(1), false: row.side}[row.sense == 'G'])
		}
	}
	p.Variables, p.Constraints = problem.Families{{Name: "x", Len: p.NumCols()}}, problem.Families{{Name: "r", Len: p.NumRows()}}
	return p
}
