// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const bufferSize = 256 << 10

// Write replaces the file at path by what write produces. If anything fails, the old file stays as it was.
// A symbolic link is followed, and a device or a pipe, which cannot be replaced, is written in place.
func Write(path string, write func(io.Writer) error) error {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return describe(path, err)
		}
		return errors.Join(buffered(path, file, write), describe(path, file.Close()))
	}
	pending, err := newPendingFile(target)
	if err != nil {
		return describe(path, err)
	}
	defer func() { _ = pending.Cleanup() }() // does nothing after the rename
	if err := buffered(path, &eager{file: pending.File}, write); err != nil {
		return err
	}
	return describe(path, pending.CloseAtomicallyReplace())
}

// writeBackSize is how much an eager file gathers before it sends that to the disk.
const writeBackSize = 8 << 20

// eager sends a large file to the disk while it is being written, which leaves little for the sync at its end.
type eager struct {
	file          *os.File
	written, sent int64
}

func (e *eager) Write(b []byte) (int, error) {
	n, err := e.file.Write(b)
	if e.written += int64(n); e.written-e.sent >= writeBackSize {
		startWriteBack(e.file, e.sent, e.written-e.sent)
		e.sent = e.written
	}
	return n, err
}

func buffered(path string, file io.Writer, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(file, bufferSize)
	if err := write(buffer); err != nil {
		return err
	}
	return describe(path, buffer.Flush())
}

// describe names the file that the user asked for, not the temporary one.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
