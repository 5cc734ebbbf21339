package result

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"cpsl/internal/problem"
)

// WriteCSV writes a row for each member, zeros included: its keys, headed by their sets, and then its value.
func (s *Series) WriteCSV(w io.Writer) error {
	return writeTable(w, &s.Family, s.Keys, len(s.Values), []string{ValueColumn}, func(b []byte, member int) []byte { return appendNumber(b, s.Values[member], "") })
}

// ValueColumn heads the values in a variable's CSV file.
const ValueColumn = "value"

// writeTable writes a row for each of a family's members: its keys, and then what cells appends.
func writeTable(w io.Writer, family *problem.Family, keys *problem.Keys, members int, columns []string, cells func(b []byte, member int) []byte) error {
	if err := csv.NewWriter(w).WriteAll([][]string{append(keyColumns(family, columns), columns...)}); err != nil {
		return err
	}
	return writeMembers(w, 0, members, func(b []byte, member int) []byte {
		for _, axis := range family.Axes {
			b = append(appendCell(b, keys.Text[axis.Atoms[member]]), ',')
		}
		return append(cells(b, member), '\n')
	})
}

// appendCell appends a key as a CSV cell. Most keys need neither quotes nor an apostrophe.
func appendCell(b []byte, key string) []byte {
	plain := key != "" && key[0] >= '0' && key[0] != '=' && key[0] != '@'
	for i := 0; plain && i < len(key); i++ {
		plain = key[i] >= ' ' && key[i] != ',' && key[i] != '"'
	}
	if plain {
		return append(b, key...)
	}
	key = TextCell(key)
	if !strings.ContainsAny(key, ",\"\r\n") {
		return append(b, key...)
	}
	return append(append(append(b, '"'), strings.ReplaceAll(key, `"`, `""`)...), '"')
}

// KeyColumns returns the headers of the keys in a variable's CSV file.
func KeyColumns(family *problem.Family) []string { return keyColumns(family, []string{ValueColumn}) }

func keyColumns(family *problem.Family, others []string) []string {
	taken := UniqueNames{}
	for _, name := range others {
		taken.Claim(name)
	}
	var header []string
	for _, axis := range family.Axes {
		name := axis.Set
		if name == "" {
			name = "index"
		}
		header = append(header, TextCell(taken.Claim(name)))
	}
	return header
}

// TextCell keeps a spreadsheet from taking a user's text for a formula, by the apostrophe that marks text.
// A plain negative number is harmless, and stays as it is.
func TextCell(text string) string {
	rest := strings.TrimLeft(text, " ")
	if rest == "" || strings.IndexByte("=+-@\t\r\n", rest[0]) < 0 {
		return text
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil && text[0] == '-' && strings.Trim(text, "-0123456789.e") == "" {
		return text
	}
	return "'" + text
}

// UniqueNames hands out names that differ by more than case, which many file systems and programs ignore.
type UniqueNames map[string]bool

// Claim returns name, or name-2, name-3, ... where that is taken. No name in a model has a hyphen.
func (taken UniqueNames) Claim(name string) string {
	unique := name
	for n := 2; taken[strings.ToLower(strings.ToUpper(unique))]; n++ {
		unique = name + "-" + strconv.Itoa(n)
	}
	taken[strings.ToLower(strings.ToUpper(unique))] = true
	return unique
}
