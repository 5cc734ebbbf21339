package ast

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Reserved holds the only words that cannot be names. All others are keywords by their place alone.
var Reserved = map[string]bool{"if": true, "then": true, "else": true, "and": true, "or": true, "not": true, "in": true}

func StartsName(r rune) bool { return r == '_' || unicode.IsLetter(r) }

func ContinuesName(r rune) bool {
	return StartsName(r) || unicode.IsDigit(r) || unicode.IsMark(r) || '₀' <= r && r <= '₉'
}

func IsName(text string) bool {
	for i, r := range text {
		if !ContinuesName(r) || i == 0 && !StartsName(r) {
			return false
		}
	}
	return text != "" && !Reserved[text]
}

// Any other backslash stands for itself, so that "data\towns.csv" is the path that it looks like.
var (
	escaper   = strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	unescaper = strings.NewReplacer(`\\`, `\`, `\"`, `"`)
)

// Quote returns text as a model writes it.
func Quote(text string) string { return `"` + escaper.Replace(text) + `"` }

// Unquote returns the text that a quoted literal stands for.
func Unquote(literal string) string {
	_, opening := utf8.DecodeRuneInString(literal)
	_, closing := utf8.DecodeLastRuneInString(literal)
	text := literal[opening : len(literal)-closing]
	if strings.Contains(text, `\`) {
		return unescaper.Replace(text)
	}
	return text
}
