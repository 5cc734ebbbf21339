//go:build !windows

package highs

import (
	"path/filepath"
	"unsafe"

	"github.com/ebitengine/purego"
	"golang.org/x/sys/unix"
)

// highsboxPath is where the Python package highsbox keeps the library.
const highsboxPath = "highsbox/highs_dist/lib/"

func openLibrary(name string) (uintptr, error) {
	return purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_LOCAL)
}

func findSymbol(handle uintptr, name string) (uintptr, error) { return purego.Dlsym(handle, name) }

// fileOf returns the path of the library that holds a function, where the loader was given a bare name.
func fileOf(function uintptr, name string) string {
	dladdr, err := purego.Dlsym(purego.RTLD_DEFAULT, "dladdr")
	if filepath.IsAbs(name) || err != nil {
		return name
	}
	var info struct {
		file *byte
		_    [3]uintptr
	}
	if call(dladdr, function, uintptr(unsafe.Pointer(&info))) == 0 {
		return name
	}
	return unix.BytePtrToString(info.file)
}

func newCallback() uintptr { return purego.NewCallback(dispatch) }
