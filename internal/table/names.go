package table

// ColumnarNames returns the names of the columns of a columnar file, and nil for any other file.
func ColumnarNames(path string) []string {
	content, err := load(path)
	if err != nil || !isColumnar(content) {
		return nil
	}
	frame, _ := decodeColumnar(content) // reading the table reports what is wrong with it
	var names []string
	for _, column := range frame.Columns {
		names = append(names, column.Name)
	}
	return names
}
