package solfile

import (
	"bytes"
	"math"
	"strconv"

	"cpsl/internal/names"
)

// parsePairs reads Gurobi's .sol: comments, and a name and a value on each other line.
func parsePairs(in *lines, list *listing) error {
	list.format = "Gurobi solution"
	for in.next() {
		switch {
		case in.fields[0][0] == '#':
			if _, value, found := bytes.Cut(in.text, []byte("Objective value =")); found {
				list.stated = number(value)
			}
		case len(list.entries) == 0 && math.IsNaN(list.stated) && (len(in.fields) != 2 || math.IsNaN(number(in.fields[1]))):
			return hinted(in.errorf("this is not a solution file that cpsl knows"),
				"it reads solution.json and the files of Gurobi, CPLEX, Xpress (.slx), SCIP, HiGHS, CBC and GLPK")
		case len(in.fields) != 2:
			return in.malformed(list)
		default:
			if err := in.add(list, in.fields[0], in.fields[1]); err != nil {
				return err
			}
		}
	}
	return in.ended()
}

// addedBySCIP reports whether a name is that of the column by which SCIP stands in for a quadratic objective.
func addedBySCIP(name []byte) bool {
	return string(name) == "quadobjvar" || string(name) == "qmatrixvar"
}

// parseSCIP reads lines of the form "name value (obj:cost)".
func parseSCIP(in *lines, list *listing) error {
	list.format, list.sparse, list.unsure, list.summed = "SCIP solution", true, true, 0
	status := []byte("no solution available")
	for in.next() {
		switch {
		case starts(in.text, "solution status:"):
			if status = in.text[len("solution status:"):]; bytes.Contains(status, []byte("unbounded")) {
				return in.noSolution(status)
			}
		case starts(in.text, "no solution available"):
			return in.noSolution(status)
		case starts(in.text, "objective value:"):
			list.stated = number(in.text[len("objective value:"):])
		case len(in.fields) < 2:
			return in.malformed(list)
		default:
			if err := in.add(list, in.fields[0], in.fields[1]); err != nil {
				return err
			}
			_, cost, _ := bytes.Cut(in.text, []byte("(obj:"))
			list.summed += list.entries[len(list.entries)-1].value * number(bytes.TrimRight(cost, ") "))
		}
	}
	if math.IsNaN(list.stated) {
		return in.errorf("the file holds no solution: it states no objective value")
	}
	return in.ended()
}

// parseCBC reads lines of the form "index name value dual".
func parseCBC(in *lines, list *listing) error {
	list.format, list.sparse, list.unsure, list.digits = "CBC solution", true, true, 8
	in.next()
	status, value, _ := bytes.Cut(bytes.TrimSpace(in.text), []byte(" - objective value"))
	if !starts(status, "Optimal", "Stopped") || bytes.Contains(status, []byte("no integer solution")) {
		return in.noSolution(status)
	}
	list.stated = number(value)
	for last := -1; in.next(); {
		fields := in.fields
		if string(fields[0]) == "**" { // marks a value outside its bounds
			fields = fields[1:]
		}
		if len(fields) < 3 {
			return in.malformed(list)
		}
		index, err := strconv.Atoi(string(fields[0]))
		if err != nil {
			return in.malformed(list)
		}
		if index <= last { // "printingOptions all" lists the rows first
			list.entries = list.entries[:0]
		}
		last = index
		list.unsure = !names.IsDerived(fields[1]) // the derived columns come last, so the user's are all there
		if err := in.add(list, fields[1], fields[2]); err != nil {
			return err
		}
	}
	return in.ended()
}

// parseHighs reads HiGHS's default style, and its sparse one, whose count of columns is negative.
func parseHighs(in *lines, list *listing) error {
	list.format = "HiGHS solution"
	in.next()
	in.next()
	status := in.text
	if _, found := in.seek("# Primal solution values"); !found || !in.next() {
		return in.cutShort()
	}
	if starts(in.text, "None") || starts(status, "Infeasible", "Unbounded", "Primal infeasible") {
		return in.noSolution(status)
	}
	value, _ := in.seek("Objective")
	list.stated = number(value)
	heading, found := in.seek("# Columns")
	count := number(heading)
	if !found || math.IsNaN(count) {
		return in.cutShort()
	}
	list.sparse = count <= 0
	for float64(len(list.entries)) < math.Abs(count) {
		if !in.next() {
			return in.cutShort()
		}
		if len(in.fields) < 2 || in.fields[0][0] == '#' {
			return in.malformed(list)
		}
		if err := in.add(list, in.fields[0], in.fields[1]); err != nil {
			return err
		}
	}
	if len(in.rest) == 0 {
		return in.ended()
	}
	return nil
}

// parseHighsTable reads HiGHS's pretty style: "index [status] lower upper primal [dual] [type] name".
func parseHighsTable(in *lines, list *listing) error {
	list.format, list.digits = "HiGHS solution table", 6
	all := *in
	all.fields = nil
	status, found := all.seek("Model status:")
	if !found {
		return all.cutShort()
	}
	if starts(status, "Infeasible", "Unbounded", "Primal infeasible") {
		return all.noSolution(status)
	}
	value, _ := all.seek("Objective value:")
	list.stated = number(value)
	in.seek("Index")
	for in.next() && !starts(in.text, "Rows") {
		primal := 3
		if len(in.fields) > 1 && len(in.fields[1]) == 2 && in.fields[1][0] >= 'A' { // a basis status
			primal++
		}
		if len(in.fields) < primal+2 {
			return in.malformed(list)
		}
		if err := in.add(list, in.fields[len(in.fields)-1], in.fields[primal]); err != nil {
			return err
		}
	}
	return nil
}

// glpkObjective returns the value in "total = 4.7 (MINimum)".
func glpkObjective(text []byte) float64 { return number(text[bytes.IndexByte(text, '=')+1:]) }

// parseGLPKReport reads what glpsol -o writes: "number name [status] activity ...", broken after a long name.
func parseGLPKReport(in *lines, list *listing) error {
	list.format, list.digits = "GLPK report", 6
	status, found := in.seek("Status:")
	if !found {
		return in.cutShort()
	}
	if !starts(status, "OPTIMAL", "FEASIBLE", "INTEGER OPTIMAL", "INTEGER NON-OPTIMAL") {
		return in.noSolution(status)
	}
	value, _ := in.seek("Objective:")
	list.stated = glpkObjective(value)
	if _, found := in.seek("No. Column name"); !found || !in.next() { // the next line is a rule
		return in.cutShort()
	}
	for in.next() && !math.IsNaN(number(in.fields[0])) {
		if len(in.fields) < 2 {
			return in.malformed(list)
		}
		name, rest := in.fields[1], in.fields[2:]
		if len(rest) == 0 && in.next() {
			rest = in.fields
		}
		if len(rest) > 0 && (rest[0][0] == '*' || rest[0][0] >= 'A') { // an integer's mark, or a basis status
			rest = rest[1:]
		}
		if len(rest) == 0 {
			return in.malformed(list)
		}
		if err := in.add(list, name, rest[0]); err != nil {
			return err
		}
	}
	if !bytes.Contains(in.src, []byte("\nEnd of output")) {
		return in.cutShort()
	}
	return nil
}

// parseGLPKRaw reads what glpsol -w writes: "s kind rows columns status... objective", and then
// "j number [status] value ..." for each column.
func parseGLPKRaw(in *lines, list *listing) error {
	list.format, list.unsure = "GLPK raw solution", true
	if _, found := in.seek("s "); !found {
		return in.cutShort()
	}
	if len(in.fields) < 6 {
		return in.malformed(list)
	}
	if status := string(in.fields[4]); status != "o" && status != "f" {
		return in.noSolution(in.fields[4])
	}
	count, valueAt := number(in.fields[3]), 2
	if string(in.fields[1]) == "bas" {
		valueAt = 3
	}
	list.stated = number(in.fields[len(in.fields)-1])
	for in.next() {
		switch string(in.fields[0]) {
		case "j":
			if len(in.fields) <= valueAt || number(in.fields[1]) != float64(len(list.entries)+1) {
				return in.malformed(list)
			}
			if err := in.add(list, nil, in.fields[valueAt]); err != nil {
				return err
			}
		case "e":
			if float64(len(list.entries)) == count {
				return nil
			}
		}
	}
	return in.cutShort()
}

// parseXpress reads a .slx file: "C name value" for each column.
func parseXpress(in *lines, list *listing) error {
	list.format = "Xpress solution"
	in.next()
	for in.next() {
		switch kind := string(in.fields[0]); {
		case kind == "ENDATA":
			return nil
		case kind == "ROWS" || kind == "OBJSENSE":
			return hinted(in.errorf("this is a model in MPS, not a solution"), "solve it, and give cpsl the solver's solution file")
		case len(in.fields) != 3:
			return in.malformed(list)
		case kind == "C":
			if err := in.add(list, in.fields[1], in.fields[2]); err != nil {
				return err
			}
		}
	}
	return in.cutShort()
}
