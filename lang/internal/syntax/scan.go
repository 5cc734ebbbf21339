package syntax

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"cpsl/internal/ast"
)

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenWord
	tokenReducer // sum, min, max or norm before a domain
	tokenKeyword // a reserved word
	tokenNumber
	tokenString
	tokenArithmetic // + - * / ^ ..
	tokenComparison
	tokenPunctuation
	tokenComment
	tokenBad // fits nowhere in the grammar, so the parser stops at it and explains it
)

type token struct {
	ast.Span
	kind  tokenKind
	tight bool // it follows a sign, or opens a function's arguments: the formatter puts no space before it
}

// typeset gives the plain spelling of the signs that come along when a formula is pasted from a paper.
var typeset = map[string]string{
	"≤": "<=", "⩽": "<=", "≦": "<=", "≥": ">=", "⩾": ">=", "≧": ">=", "≠": "!=", "±": "+-",
	"−": "-", "–": "-", "‐": "-", "‑": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "∈": "in",
}

var signs = func() map[string]tokenKind {
	kinds := map[string]tokenKind{}
	for kind, texts := range map[tokenKind]string{
		tokenArithmetic:  "+ - * / ^ ..",
		tokenComparison:  "< <= > >= == !=",
		tokenPunctuation: "( ) [ ] { } , ; : . = +-",
		tokenBad:         ":= ** && || <> =< => ~= += ... +/-",
	} {
		for text := range strings.FieldsSeq(texts) {
			kinds[text] = kind
		}
	}
	kinds["in"] = tokenKeyword
	for text, plain := range typeset {
		kinds[text] = kinds[plain]
	}
	return kinds
}()

const longestSign = 3 // bytes

// spelling returns the text of t, with a typeset sign in its plain form.
func spelling(f *ast.File, t token) string {
	text := f.Text[t.Start:t.End]
	if text != "" && text[0] >= utf8.RuneSelf {
		if plain, ok := typeset[text]; ok {
			return plain
		}
	}
	return text
}

// scan splits text into tokens, which end in a tokenEnd, and comments.
func scan(text string) (tokens, comments []token) {
	for start := 0; ; {
		start += prefixLength(text[start:], isBlank)
		if start == len(text) {
			return append(tokens, token{Span: ast.Span{Start: int32(start), End: int32(start)}}), comments
		}
		kind, length := scanToken(text[start:])
		t := token{Span: ast.Span{Start: int32(start), End: int32(start + length)}, kind: kind}
		if kind == tokenComment {
			comments = append(comments, t)
		} else {
			tokens = append(tokens, t)
		}
		start += length
	}
}

// isBlank includes the non-breaking and zero-width spaces of word processors.
func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200B' || r == '\u2060' || r == '\uFEFF'
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func prefixLength(text string, accept func(rune) bool) int {
	return len(text) - len(strings.TrimLeftFunc(text, accept))
}

func lineLength(text string) int { return prefixLength(text, func(r rune) bool { return r != '\n' }) }

func scanToken(text string) (tokenKind, int) {
	first, size := utf8.DecodeRuneInString(text)
	switch {
	case ast.StartsName(first):
		length := prefixLength(text, ast.ContinuesName)
		if ast.Reserved[text[:length]] {
			return tokenKeyword, length
		}
		return tokenWord, length
	case isDigit(first), first == '.' && len(text) > 1 && isDigit(rune(text[1])):
		return tokenNumber, numberLength(text)
	case first == '#':
		return tokenComment, lineLength(text)
	case first == '"':
		return scanString(text, size, `"`, tokenString)
	case strings.ContainsRune("“”„", first):
		return scanString(text, size, `“”"`, tokenString)
	case strings.ContainsRune("'‘’", first):
		return scanString(text, size, "'‘’", tokenBad)
	case strings.HasPrefix(text, "//"):
		return tokenBad, lineLength(text)
	case strings.HasPrefix(text, "/*"):
		_, after, _ := strings.Cut(text[2:], "*/")
		return tokenBad, len(text) - len(after)
	}
	for length := min(longestSign, len(text)); length > 0; length-- {
		if kind, ok := signs[text[:length]]; ok {
			return kind, length
		}
	}
	return tokenBad, size
}

func numberLength(text string) int {
	length := prefixLength(text, isDigit)
	if strings.HasPrefix(text[length:], ".") && !strings.HasPrefix(text[length:], "..") {
		length++
		length += prefixLength(text[length:], isDigit)
	}
	if rest := text[length:]; len(rest) > 1 && (rest[0] == 'e' || rest[0] == 'E') {
		mark := 1
		if rest[1] == '+' || rest[1] == '-' {
			mark++
		}
		if digits := prefixLength(rest[mark:], isDigit); digits > 0 {
			length += mark + digits
		}
	}
	return length
}

func scanString(text string, start int, closers string, kind tokenKind) (tokenKind, int) {
	escaped := false
	for i, r := range text[start:] {
		switch {
		case r == '\n':
			return tokenBad, start + i
		case !escaped && strings.ContainsRune(closers, r):
			return kind, start + i + utf8.RuneLen(r)
		}
		escaped = r == '\\' && !escaped
	}
	return tokenBad, len(text)
}

// unescaper undoes ast.Quote. Any other backslash stands for itself, so that "data\towns.csv" is the path that it
// looks like.
var unescaper = strings.NewReplacer(`\\`, `\`, `\"`, `"`)

// unquote returns the text that a quoted literal stands for.
func unquote(literal string) string {
	_, opening := utf8.DecodeRuneInString(literal)
	_, closing := utf8.DecodeLastRuneInString(literal)
	text := literal[opening : len(literal)-closing]
	if strings.Contains(text, `\`) {
		return unescaper.Replace(text)
	}
	return text
}

// Lexeme is a token or a comment, for tests that change a model word by word. Tokens of one Kind are alike to the
// grammar, but for keywords and signs.
type Lexeme struct {
	ast.Span
	Kind uint8
}

// Lexemes returns the tokens and the comments of a text.
func Lexemes(text string) (tokens, comments []Lexeme) {
	convert := func(list []token) (lexemes []Lexeme) {
		for _, t := range list {
			lexemes = append(lexemes, Lexeme{t.Span, uint8(t.kind)})
		}
		return lexemes
	}
	ownTokens, ownComments := scan(text)
	return convert(ownTokens), convert(ownComments)
}
