package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
)

// pendingFile stands in for that of renameio, which leaves Windows out because its rename is not promised to be
// atomic. The old file is still untouched until the new one is whole and on the disk.
type pendingFile struct {
	*os.File
	target   string
	replaced bool
}

func newPendingFile(target string) (*pendingFile, error) {
	file, err := os.CreateTemp(filepath.Dir(target), "."+filepath.Base(target))
	return &pendingFile{File: file, target: target}, err
}

func (p *pendingFile) CloseAtomicallyReplace() error {
	if err := errors.Join(p.Sync(), p.Close()); err != nil {
		return err
	}
	err := os.Rename(p.Name(), p.target)
	if linkError, ok := errors.AsType[*os.LinkError](err); ok {
		return linkError.Err // as when a spreadsheet has the file open
	}
	p.replaced = err == nil
	return err
}

func (p *pendingFile) Cleanup() error {
	if p.replaced {
		return nil
	}
	_ = p.Close() // it may be closed already
	return os.Remove(p.Name())
}
