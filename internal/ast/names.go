package ast

import (
	"strings"
	"unicode"
)

// Reserved holds the only words that cannot be names. All others are keywords by their place alone.
var Reserved = map[string]bool{"if": true, "then": true, "else": true, "and": true, "or": true, "not": true, "in": true}

// StartsName reports whether a name may start with r.
func StartsName(r rune) bool { return r == '_' || unicode.IsLetter(r) }

// ContinuesName reports whether r may follow the first character of a name.
func ContinuesName(r rune) bool {
	return StartsName(r) || unicode.IsDigit(r) || unicode.IsMark(r) || '₀' <= r && r <= '₉'
}

// IsName reports whether a model can use text as a name.
func IsName(text string) bool {
	for i, r := range text {
		if !ContinuesName(r) || i == 0 && !StartsName(r) {
			return false
		}
	}
	return text != "" && !Reserved[text]
}

var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// Quote returns text as a model writes it.
func Quote(text string) string { return `"` + escaper.Replace(text) + `"` }
