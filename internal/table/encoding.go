package table

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"cpsl/internal/diag"
)

const (
	saveAsHint   = "save the table as .csv, .csv.gz, .xlsx or .geojson"
	encodingHint = `save the file as UTF-8, or name its encoding after the file name in the model, as in encoding "windows-1252"`
)

// encodingNamed knows the names that browsers know and those of IANA, and returns nil for others.
func encodingNamed(name string) encoding.Encoding {
	for _, spelling := range []string{name, strings.ReplaceAll(name, "-", ""), strings.ReplaceAll(name, "_", "-")} {
		if found, err := htmlindex.Get(spelling); err == nil && found != encoding.Replacement {
			return found
		}
		if found, err := ianaindex.IANA.Encoding(spelling); err == nil && found != nil {
			return found
		}
	}
	return nil
}

// marked returns the encoding that the first bytes prove, and the length of its byte-order mark.
func marked(content string) (encoding.Encoding, int) {
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case strings.HasPrefix(content, "\xef\xbb\xbf"):
		return unicode.UTF8, 3
	case strings.HasPrefix(content, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case strings.HasPrefix(content, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case strings.HasPrefix(content, "\xff\xfe"):
		return little, 2
	case strings.HasPrefix(content, "\xfe\xff"):
		return big, 2
	}
	// Without a mark, UTF-16 shows in its digits and delimiters: every other byte of them is zero.
	const sample = 1024
	var zeros [2]int
	head := content[:min(len(content), sample)]
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[0] < zeros[1]/4:
		return little, 0
	case zeros[0] > len(head)/4 && zeros[1] < zeros[0]/4:
		return big, 0
	}
	return nil, 0
}

// decode returns a file's text as UTF-8. The file's own mark counts first, then the model's option.
// Other files are UTF-8 if they can be, and else are assumed to be Windows-1252.
func decode(path, content, option string) (text string, assumed bool, failure *diag.Diagnostic) {
	if format := foreignFormat(content); format != "" {
		return "", false, fileError(path, "the file is "+format+", which cannot be read", saveAsHint)
	}
	chosen, markLength := marked(content)
	content = content[markLength:]
	if chosen == nil && option != "" {
		chosen = encodingNamed(option)
	}
	if chosen == nil && strings.IndexByte(content, 0) >= 0 {
		return "", false, binaryError(path, content)
	}
	switch {
	case (chosen == nil || chosen == unicode.UTF8) && utf8.ValidString(content):
		text = content
	case chosen == unicode.UTF8 || chosen == nil && hasMultibyte(content):
		bad := firstInvalid(content)
		return "", false, TextError(path, content, bad, bad+1,
			fmt.Sprintf("byte 0x%02X is not UTF-8, which the rest of the file is taken to be", content[bad]), encodingHint)
	default:
		if assumed = chosen == nil; assumed {
			chosen = charmap.Windows1252
		}
		var decoded strings.Builder
		decoded.Grow(len(content))
		if _, err := io.Copy(&decoded, transform.NewReader(strings.NewReader(content), chosen.NewDecoder())); err != nil {
			return "", false, fileError(path, fmt.Sprintf("the file cannot be decoded: %v", err), encodingHint)
		}
		text = decoded.String()
		if bad := strings.IndexRune(text, utf8.RuneError); bad >= 0 {
			return "", false, TextError(path, text, bad, bad+1, fmt.Sprintf("this character is not valid in %v", chosen), encodingHint)
		}
	}
	if strings.IndexByte(text, 0) >= 0 {
		return "", false, binaryError(path, text)
	}
	return strings.TrimSuffix(text, "\x1a"), assumed, nil // DOS ends a file with Ctrl-Z
}

func binaryError(path, content string) *diag.Diagnostic {
	at := strings.IndexByte(content, 0)
	failure := TextError(path, content, at, at+1, "the file holds a zero byte: it is not text, or it is damaged", saveAsHint)
	failure.Source = ""
	return failure
}

func hasMultibyte(content string) bool {
	return strings.ContainsFunc(content, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError })
}

func firstInvalid(content string) int {
	for i, r := range content {
		if r == utf8.RuneError && !strings.HasPrefix(content[i:], string(utf8.RuneError)) {
			return i
		}
	}
	return 0
}
