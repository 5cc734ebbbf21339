package table

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"

	"cpsl/internal/diag"
)

const (
	gzipMagic = "\x1f\x8b"
	zipMagic  = "PK\x03\x04"

	splitHint = "leave out the rows and columns that the model does not use"
)

// ReadText returns the text of a file that is not a table, unpacked and decoded as a table's is.
func ReadText(path string) (string, error) {
	content, err := load(path)
	if err != nil {
		return "", err
	}
	content, failure := gunzip(path, content)
	if failure != nil {
		return "", failure
	}
	text, _, failure := decode(path, content, "")
	if failure != nil {
		failure.Hint = "" // it speaks of tables and models
		return "", failure
	}
	return text, nil
}

// load returns the bytes of a file or a pipe.
func load(path string) (string, error) {
	cannotRead := func(err error) error {
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err
		}
		return fmt.Errorf("cannot read %s: %w", path, err)
	}
	tooLarge := fmt.Errorf("it is larger than the limit of %d MiB for a data file", MaxBytes>>20)
	file, err := os.Open(path)
	if err != nil {
		return "", cannotRead(err)
	}
	defer func() { _ = file.Close() }() // only read
	info, err := file.Stat()
	switch {
	case err != nil:
		return "", cannotRead(err)
	case info.IsDir():
		return "", cannotRead(errors.New("it is a folder"))
	case info.Mode()&fs.ModeDevice != 0:
		return "", cannotRead(errors.New("it is a device"))
	case info.Size() > MaxBytes:
		return "", cannotRead(tooLarge)
	}
	var content strings.Builder
	content.Grow(int(info.Size()))
	if _, err := io.Copy(&content, io.LimitReader(file, MaxBytes+1)); err != nil {
		return "", cannotRead(err)
	}
	if content.Len() > MaxBytes {
		return "", cannotRead(tooLarge)
	}
	return content.String(), nil
}

func missingFileHint(path string) string {
	entries, _ := os.ReadDir(filepath.Dir(path)) // without a listing there is just no suggestion
	stem := func(name string) string {
		name, _, _ = strings.Cut(name, ".")
		return name
	}
	var names []string
	for _, entry := range entries {
		if name := entry.Name(); !entry.IsDir() && filepath.Ext(name) != ".cpsl" {
			names = append(names, name)
		}
	}
	base := filepath.Base(path)
	nearest := diag.Nearest(base, names)
	for _, name := range names {
		if strings.EqualFold(stem(name), stem(base)) {
			nearest = name
		}
	}
	if nearest != "" && nearest != base {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "a data file is looked for beside the model, or in the folder given with --data"
}

// unpackedLimit is the most that a packed file of some size may hold.
func unpackedLimit(packed int) int64 {
	return min(MaxBytes, max(FreeExpansion, MaxExpansion*int64(packed)))
}

func bombError(path string, packed int) *diag.Diagnostic {
	limit, hint := unpackedLimit(packed), splitHint
	if limit < MaxBytes {
		hint = "if it really is a table, save it as a plain .csv file"
	}
	return fileError(path, fmt.Sprintf("the file unpacks to more than %d MiB, the limit for a packed file of its size", limit>>20), hint)
}

// gunzip unpacks content if it is gzipped. It unpacks twice: first to measure, so that a bomb takes
// no memory and a table takes no more than its size.
func gunzip(path, content string) (string, *diag.Diagnostic) {
	if !strings.HasPrefix(content, gzipMagic) {
		return content, nil
	}
	limit := unpackedLimit(len(content))
	unpack := func(to io.Writer) (int64, error) {
		reader, err := gzip.NewReader(strings.NewReader(content))
		if err != nil {
			return 0, err
		}
		return io.Copy(to, io.LimitReader(reader, limit+1))
	}
	size, err := unpack(io.Discard)
	if size > limit {
		return "", bombError(path, len(content))
	}
	var unpacked strings.Builder
	if err == nil {
		unpacked.Grow(int(size))
		_, err = unpack(&unpacked)
	}
	if err != nil {
		return "", fileError(path, fmt.Sprintf("the gzip file is damaged or cut short: %v", err), "copy or pack it again")
	}
	return unpacked.String(), nil
}

// foreignFormat names a kind of file that people may take for a table, or returns "".
func foreignFormat(content string) string {
	for _, format := range []struct{ magic, name string }{
		{"\xd0\xcf\x11\xe0", "an old Excel workbook (.xls) or a workbook with a password"},
		{"\x28\xb5\x2f\xfd", "packed with zstd"},
		{"\xfd7zXZ", "packed with xz"},
		{"BZh91AY", "packed with bzip2"},
		{gzipMagic, "gzipped twice"},
		{"PAR1\x15", "a Parquet file"},
		{"SQLite format 3", "an SQLite database"},
		{"%PDF-", "a PDF document"},
		{"<?xml", "an XML document"},
		{"<!DOCTYPE", "a web page"},
		{"<html", "a web page"},
		{"version https://git-lfs", "a Git LFS pointer"},
	} {
		if strings.HasPrefix(content, format.magic) {
			return format.name
		}
	}
	return ""
}
