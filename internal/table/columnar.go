package table

// A columnar file is a Frame as another program hands it over; docs/data.md has its layout.

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/paulmach/orb"
	"github.com/tidwall/gjson"

	"cpsl/internal/diag"
)

const columnarMagic = "CPSLTAB1"

func isColumnar(content string) bool { return strings.HasPrefix(content, columnarMagic) }

func readColumnar(path, content string, spec Spec) (*Table, diag.List) {
	frame, err := decodeColumnar(content)
	if err != nil {
		name := path
		if frame.Name != "" {
			name = frame.Name
		}
		return nil, diag.List{fileError(name, "the table cannot be read: "+err.Error(), "")}
	}
	if frame.Name == "" {
		frame.Name = path
	}
	t, list := frame.Read(spec)
	if t != nil {
		t.Name = frame.Name
	}
	return t, list
}

var errCutShort = errors.New("it is cut short")

// byteReader takes bytes from the front of a file. After it has run out, it gives none.
type byteReader struct {
	rest string
	err  error
}

func (b *byteReader) take(n int64) string {
	if b.err != nil || n > int64(len(b.rest)) {
		b.err = errCutShort
		return ""
	}
	taken := b.rest[:n]
	b.rest = b.rest[n:]
	return taken
}

func (b *byteReader) count() int64 {
	if bytes := b.take(4); bytes != "" {
		return int64(uint32At(bytes, 0))
	}
	return 0
}

func uint32At(bytes string, i int) uint32 {
	return binary.LittleEndian.Uint32([]byte(bytes[4*i : 4*i+4]))
}

func words[T any](b *byteReader, rows int64, from func(uint64) T) []T {
	bytes := b.take(8 * rows)
	values := make([]T, len(bytes)/8)
	for i := range values {
		values[i] = from(binary.LittleEndian.Uint64([]byte(bytes[8*i : 8*i+8])))
	}
	return values
}

// dictionary reads a list of texts, converts each, and then reads for each row the number of its text.
func dictionary[T any](b *byteReader, rows int64, from func(string) (T, error)) ([]T, error) {
	lengths := b.take(4 * b.count())
	if len(lengths)/4 > MaxRows {
		return nil, fmt.Errorf("it has more than %d texts, the limit", MaxRows)
	}
	entries := make([]T, len(lengths)/4)
	for i := range entries {
		text := b.take(int64(uint32At(lengths, i)))
		if b.err != nil {
			return nil, b.err
		}
		if !utf8.ValidString(text) {
			return nil, fmt.Errorf("%s is not UTF-8", quote(text))
		}
		var err error
		if entries[i], err = from(text); err != nil {
			return nil, err
		}
	}
	codes := b.take(4 * rows)
	values := make([]T, len(codes)/4)
	for row := range values {
		if code := int(int32(uint32At(codes, row))); code >= len(entries) || code < -1 {
			return nil, fmt.Errorf("row %d refers to a text that is not there", row+1)
		} else if code >= 0 {
			values[row] = entries[code]
		}
	}
	return values, nil
}

func decodeColumnar(content string) (*Frame, error) {
	var header struct {
		Name, CRS string
		Rows      int64
		Columns   []struct{ Name, Type string }
	}
	const longestHeader = 64 << 20 // bytes
	b := &byteReader{rest: content[len(columnarMagic):]}
	text := b.take(b.count())
	if len(text) > longestHeader || json.Unmarshal([]byte(text), &header) != nil {
		return &Frame{}, errors.New("its header is damaged")
	}
	frame := &Frame{Name: header.Name, CRS: header.CRS}
	if header.Rows < 0 || header.Rows > MaxRows || len(header.Columns) > MaxColumns {
		return frame, fmt.Errorf("it has more than %d rows or %d columns, the limits", MaxRows, MaxColumns)
	}
	for _, column := range header.Columns {
		var values Values
		var err error
		switch column.Type {
		case "float64":
			values.Numbers = words(b, header.Rows, math.Float64frombits)
		case "int64":
			values.Integers = words(b, header.Rows, func(bits uint64) int64 { return int64(bits) })
		case "text":
			values.Texts, err = dictionary(b, header.Rows, func(text string) (string, error) { return text, nil })
		case "geometry":
			frame.Geometry, err = dictionary(b, header.Rows, geometryText)
		default:
			err = fmt.Errorf("its type %s is not float64, int64, text or geometry", quote(column.Type))
		}
		if b.err != nil {
			return frame, b.err
		}
		if err != nil {
			return frame, fmt.Errorf("in column %s, %w", quote(column.Name), err)
		}
		if column.Type != "geometry" {
			frame.Columns = append(frame.Columns, FrameColumn{column.Name, values})
		}
	}
	if b.rest != "" {
		return frame, errors.New("it goes on after its last column")
	}
	return frame, nil
}

func geometryText(text string) (orb.Geometry, error) {
	if tooDeep(text) >= 0 || !gjson.Valid(text) {
		return nil, fmt.Errorf("%s is not a GeoJSON geometry", quote(text))
	}
	return readGeometry(gjson.Parse(text))
}
