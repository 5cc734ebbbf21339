package compiler

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/paulmach/orb"

	"cpsl/internal/ast"
	"cpsl/internal/dataset"
	"cpsl/internal/diag"
	"cpsl/internal/problem"
	"cpsl/internal/table"
)

// Cache holds tables that were read, and never looks at their files again. The zero value is empty, and
// compilations may share one while they run.
type Cache struct {
	readings sync.Map // *reading by path and table.Spec
}

type reading struct {
	done        chan struct{}
	table       *table.Table
	diagnostics diag.List
}

// read starts to read a table, unless it has been before.
func (cache *Cache) read(path string, spec table.Spec) *reading {
	r := &reading{done: make(chan struct{})}
	if cache != nil {
		if earlier, known := cache.readings.LoadOrStore(fmt.Sprintf("%q %#v", path, spec), r); known {
			return earlier.(*reading)
		}
	}
	go func() {
		r.table, r.diagnostics = table.Read(path, spec)
		close(r.done)
	}()
	return r
}

// tableData holds a table's columns. Texts become atoms only if the model uses their column.
type tableData struct {
	columns map[*ast.Column]*column
	texts   map[*ast.Column][]string
}

func (c *compiler) tableColumn(d *declaration, which *ast.Column) *column {
	t := d.table
	if t.columns[which] == nil {
		col := newColumn(textual, d.members.len)
		for row, text := range t.texts[which] {
			col.texts[row] = c.keys.text(text)
			c.step()
		}
		t.columns[which] = col
		delete(t.texts, which)
	}
	return t.columns[which]
}

// tablePath returns the file of a table. In another folder, "data/sites.csv" is also looked for as "sites.csv".
func (c *compiler) tablePath(s *ast.TableDecl) string {
	if path, ok := c.options.DataFiles[s.Name.Name]; ok {
		return path
	}
	written, dir := filepath.FromSlash(s.Path.Value), c.options.DataDir
	if filepath.IsAbs(written) {
		return written
	}
	if dir == "" {
		return filepath.Join(filepath.Dir(c.file.Name), written)
	}
	exists := func(path string) bool {
		_, err := os.Stat(path)
		return err == nil
	}
	// A path such as ../data/sites.csv leads out of the folder, perhaps back to the model's own data.
	path, flat := filepath.Join(dir, written), filepath.Join(dir, filepath.Base(written))
	if exists(flat) && (!exists(path) || !filepath.IsLocal(written)) {
		return flat
	}
	return path
}

func (c *compiler) tableSpec(s *ast.TableDecl) table.Spec {
	text := func(s *ast.String) string {
		if s == nil {
			return ""
		}
		return s.Value
	}
	spec := table.Spec{
		Options: table.Options{
			Sheet: text(s.Sheet), Decimal: text(s.Decimal), Delimiter: text(s.Delimiter), Encoding: text(s.Encoding),
			Range: text(s.Range), Header: text(s.HeaderRows), Skip: text(s.Skip),
		},
		Origin: *c.file.Errorf(s.Path, ""),
	}
	for _, key := range s.Keys {
		column := table.Column{Header: key.Heading, Type: table.Text, Across: key.Across}
		if key.Across && key.In != nil {
			column.Set, column.Among = key.In.Name, c.memberTexts(key.In)
		}
		if key.Integer {
			column.Type = table.Integer
		}
		spec.Keys = append(spec.Keys, column)
	}
	for _, declared := range s.Columns {
		column := table.Column{Header: declared.Heading}
		if declared.Text {
			column.Type = table.Text
		}
		for _, bound := range declared.Bounds {
			column.Bounds = append(column.Bounds, table.Bound{Op: bound.Op.String(), Value: c.number(bound.Value)()})
		}
		spec.Columns = append(spec.Columns, column)
	}
	return spec
}

// memberTexts spells the members of a set of single keys.
func (c *compiler) memberTexts(name *ast.Name) []string {
	atoms := c.set(name).fit(1).fixed.columns[0]
	texts := make([]string, len(atoms))
	for k, atom := range atoms {
		texts[k] = c.keys.Text[atom]
	}
	return texts
}

// readTable reads a table from memory or from its file, and says in result where it comes from.
func (c *compiler) readTable(s *ast.TableDecl, result *dataset.Table) *table.Table {
	spec := c.tableSpec(s)
	if given := c.options.Tables[s.Name.Name]; given != nil {
		frame := *given
		frame.Name = cmp.Or(frame.Name, s.Name.Name)
		result.Reread = func() (*table.Table, diag.List) { return frame.Read(spec) }
		t, list := result.Reread()
		c.report(list...)
		return t
	}
	path := c.tablePath(s)
	r := c.options.Cache.read(path, spec)
	select {
	case <-r.done:
	case <-c.ctx.Done():
		panic(interrupted{})
	}
	if r.table == nil {
		c.report(c.advise(s, path, spec, r.diagnostics)...)
		return nil
	}
	c.report(r.diagnostics...)
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() { // a pipe gives its bytes once
		result.Reread = func() (*table.Table, diag.List) { return table.Read(path, spec) }
	}
	if r.table.Name == "" {
		result.Path = path
	}
	if !slices.Contains(c.model.Files, path) {
		c.model.Files = append(c.model.Files, path)
	}
	return r.table
}

// maxKeyErrors are reported for one table; more would mostly repeat the first.
const maxKeyErrors = 10

func (c *compiler) declareTable(s *ast.TableDecl) {
	var result dataset.Table
	t := c.readTable(s, &result)
	if t == nil {
		panic(skipped{})
	}
	var faults diag.List
	members := c.tableKeys(s, t, func(row, key int, message, hint string) bool {
		faults = append(faults, t.KeyError(row, key, message, hint))
		return len(faults) < maxKeyErrors
	})
	if faults != nil {
		c.report(faults...)
		panic(skipped{})
	}
	members = c.hold(c.statement, members)
	data := &tableData{columns: map[*ast.Column]*column{}, texts: map[*ast.Column][]string{}}
	result.Family = problem.Family{Name: s.Name.Name, Len: members.len, Axes: members.axes(), Origin: c.origin(s.Name)}
	if slices.ContainsFunc(t.Geometry, func(g orb.Geometry) bool { return g != nil }) {
		result.Geometry, result.CRS = t.Geometry, t.CRS
	}
	for _, column := range slices.Concat(s.Keys, s.Columns) {
		result.Headers = append(result.Headers, column.Heading)
	}
	for _, key := range s.Keys {
		result.KeyNames = append(result.KeyNames, key.Name.Name)
	}
	for k, declared := range s.Columns {
		result.Order = append(result.Order, declared.Name.Name)
		if values := t.Columns[k]; declared.Text {
			data.texts[declared] = values.Texts
			result.Texts = append(result.Texts, dataset.TextColumn{Name: declared.Name.Name, Values: values.Texts})
		} else {
			data.columns[declared] = &column{kind: numeric, numbers: values.Numbers}
			result.Columns = append(result.Columns, dataset.Column{Name: declared.Name.Name, Values: values.Numbers})
		}
	}
	c.decls[s] = &declaration{members: members, table: data}
	c.model.Tables = append(c.model.Tables, result)
}

// tableKeys returns the set of a table's keys. It passes each key that is repeated or not in its set to reject, and
// returns nil once that returns false.
func (c *compiler) tableKeys(s *ast.TableDecl, t *table.Table, reject func(row, key int, message, hint string) bool) *set {
	c.checkSize(c.statement, float64(t.Rows), len(s.Keys))
	members := newSet(t.Rows, make([]component, len(s.Keys)))
	across := slices.IndexFunc(s.Keys, func(key *ast.Column) bool { return key.Across })
	// The pairs of one row of a matrix share its faults, so only the first is rejected.
	sameRow := func(row int) bool { return across >= 0 && row > 0 && t.Where(row) == t.Where(row-1) }
	for k, key := range s.Keys {
		atoms, component := members.columns[k], &members.components[k]
		component.kind, component.root = textual, s.Name.Name
		if key.Integer {
			component.kind = numeric
		}
		if len(s.Keys) > 1 {
			component.root += "." + key.Name.Name
		}
		c.internKeys(t.Keys[k], atoms, len(s.Keys) == 1 && key.In == nil)
		if key.In == nil {
			continue
		}
		within := c.set(key.In).fit(1).fixed
		component.root = within.components[0].root
		for row := range atoms {
			if c.step(); within.find(atoms[row:row+1]) != absent || sameRow(row) {
				continue
			}
			hint := c.nearestKey(c.keys.Text[atoms[row]], within.columns[0])
			if hint == "" {
				hint = fmt.Sprintf("add it to %s, or remove this row; keys must match letter for letter", key.In.Name)
			}
			if !reject(row, k, fmt.Sprintf("%s is not in %s", c.keys.quote(atoms[row]), key.In.Name), hint) {
				return nil
			}
		}
	}
	goOn, rowKey := true, slices.IndexFunc(s.Keys, func(key *ast.Column) bool { return !key.Across })
	if !members.ascending() {
		members.index(func(row, first int32) {
			if !goOn {
				return
			}
			key := bracketed(c.keys.quoteMember(members, row), members.arity())
			goOn = reject(int(row), rowKey, fmt.Sprintf("the key %s is in %s twice, first %s", key, s.Name.Name, t.Where(int(first))),
				"each row needs a key of its own: merge the rows, or add the column that tells them apart to the key")
		})
	}
	if !goOn {
		return nil
	}
	return members
}

func (c *compiler) internKeys(keys table.Values, atoms []int32, allNew bool) {
	if allNew {
		c.keys.reserve(len(atoms))
		c.keys.reserveTexts(len(keys.Texts))
	}
	for row := range atoms {
		switch {
		case keys.Texts == nil:
			atoms[row] = c.keys.integer(keys.Integers[row])
		case row > 0 && keys.Texts[row] == keys.Texts[row-1]:
			atoms[row] = atoms[row-1]
		default:
			atoms[row] = c.keys.text(keys.Texts[row])
		}
		c.step()
	}
	c.checkKeys(c.statement, len(c.keys.Text))
}
