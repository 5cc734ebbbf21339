package table

// Nearly all rows of a large file are plain: as many cells as the header has, no spaces round them, ASCII
// texts, and numbers spelled like those above them. Such a row tells nothing new about the file, so it is
// split and converted in one loop. Any other row, and so every message, is left to rows.go.

// plainLayout returns the reader of each of the file's columns, nil for one that is not read.
// The result is nil if the table can have no plain rows.
func (r *reader) plainLayout() []*columnReader {
	if r.text == nil || r.text.delimiter == ' ' || len(r.head.cells) < 2 || r.area.given || r.table.across >= 0 {
		return nil
	}
	layout := make([]*columnReader, len(r.head.cells))
	for _, column := range r.columns {
		if layout[column.source] != nil {
			return nil
		}
		layout[column.source] = column
	}
	return layout
}

// scanPlain reads the plain rows from a place on, and returns the place of the first that is not.
func (r *reader) scanPlain(at place) place {
	t := r.table
	for r.layout != nil && len(r.failures) == 0 && len(t.places) < MaxRows {
		next := r.plainRow(int(at.offset))
		if next < 0 {
			for _, column := range r.columns {
				column.texts = column.texts[:min(len(column.texts), len(t.places))]
				column.numbers = column.numbers[:min(len(column.numbers), len(t.places))]
			}
			break
		}
		t.places = append(t.places, at)
		r.shape.narrowest = min(r.shape.narrowest, len(r.layout))
		at = place{uint32(next), at.line + 1}
	}
	return at
}

// plainRow appends the cells of the row at offset i, and returns the offset of the next row.
// If the row is not plain it returns -1, perhaps after appending some.
func (r *reader) plainRow(i int) int {
	text, delimiter, last := r.text.text, r.text.delimiter, len(r.layout)-1
	for k, column := range r.layout {
		switch {
		case column == nil:
			_, _, i, _ = plainText(text, i, &r.text.stops)
		case column.Type != Text:
			i = column.plainNumber(text, i, delimiter)
		default:
			var from, to int
			var ascii bool
			from, to, i, ascii = plainText(text, i, &r.text.stops)
			if !ascii || from == to || text[from] <= ' ' || text[from] == '#' || text[to-1] <= ' ' {
				return -1
			}
			column.texts = append(column.texts, text[from:to])
		}
		if i < 0 || i == len(text) {
			return -1
		}
		if k == last || text[i] != delimiter {
			if k == last && (text[i] == '\n' || text[i] == '\r') {
				return afterLineEnd(text, i)
			}
			break
		}
		i++
	}
	return -1
}

// plainText finds the text of the cell at offset i, and the offset after the cell. That is -1 if the cell starts
// with a space, or has a line end between its quotes.
func plainText(text string, i int, stops *[256]bool) (from, to, end int, ascii bool) {
	var bits byte
	if i < len(text) && text[i] == '"' {
		for to = i + 1; to < len(text) && text[to] != '\n' && text[to] != '\r'; to++ {
			if text[to] == '"' {
				return i + 1, to, to + 1, bits < 0x80
			}
			bits |= text[to]
		}
		return 0, 0, -1, false
	}
	for to = i; to < len(text) && !stops[text[to]]; to++ {
		bits |= text[to]
	}
	if to > i && text[i] <= ' ' {
		return 0, 0, -1, false
	}
	return i, to, to, bits < 0x80
}

// plainNumber appends the number at offset i and returns the offset after it, or -1 if the column has not
// yet had one of its kind: without a mark, or with that decimal mark.
func (c *columnReader) plainNumber(text string, i int, delimiter byte) int {
	negative := i < len(text) && text[i] == '-'
	if negative {
		i++
	}
	var mantissa int64
	first, decimals := i, 0
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + int64(text[i]-'0')
	}
	whole := i - first
	if i < len(text) && text[i] == byte(c.proven) && text[i] != delimiter {
		for i++; i < len(text) && text[i]-'0' <= 9; i++ {
			mantissa = mantissa*10 + int64(text[i]-'0')
			decimals++
		}
	}
	if whole == 0 || whole+decimals > exactDigits || decimals == 0 && !c.hasWhole {
		return -1
	}
	value := float64(mantissa) / powersOfTen[decimals]
	if negative {
		value = -value
	}
	c.numbers = append(c.numbers, value)
	return i
}
