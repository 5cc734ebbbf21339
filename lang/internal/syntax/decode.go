package syntax

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
)

var lineEndings = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decode makes a File of the bytes that an editor saved.
func decode(name string, src []byte) (*ast.File, *diag.Diagnostic) {
	if len(src) > ast.MaxFileSize {
		f := ast.NewFile(name, "")
		return f, f.Errorf(ast.Span{}, "the model file is larger than %d MiB", ast.MaxFileSize>>20).WithHint(tableHint)
	}
	if enc := encodingOf(src); enc != nil {
		if decoded, err := enc.NewDecoder().Bytes(src); err == nil {
			src = decoded
		}
	}
	if bytes.IndexByte(src, 0) >= 0 {
		f := ast.NewFile(name, "")
		return f, f.Errorf(ast.Span{}, "this is not a text file").WithHint("a model is plain text; save it as UTF-8")
	}
	f := ast.NewFile(name, lineEndings.Replace(strings.TrimLeft(string(src), "\uFEFF")))
	for i, r := range f.Text {
		if r == utf8.RuneError && !strings.HasPrefix(f.Text[i:], string(utf8.RuneError)) {
			return f, f.Errorf(ast.Span{Start: int32(i), End: int32(i + 1)}, "the byte 0x%X is not UTF-8, as the rest of the file is", f.Text[i]).
				WithHint("type the character again, and save the file as UTF-8")
		}
	}
	return f, nil
}

// encodingOf returns nil for UTF-8. UTF-16 shows in its mark, or in the zero half of an ASCII first character.
// A file with high bytes of which none forms a UTF-8 character is what Windows calls ANSI.
func encodingOf(src []byte) encoding.Encoding {
	if len(src) >= 2 {
		switch first, second := src[0], src[1]; {
		case first == 0xFF && second == 0xFE, first != 0 && second == 0:
			return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
		case first == 0xFE && second == 0xFF, first == 0 && second != 0:
			return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
		}
	}
	if utf8.Valid(src) || bytes.ContainsFunc(src, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }) {
		return nil
	}
	return charmap.Windows1252
}
