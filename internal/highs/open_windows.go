package highs

import (
	"errors"
	"fmt"

	"golang.org/x/sys/windows"
)

// highsboxPath is where the Python package highsbox keeps the library.
const highsboxPath = `highsbox\highs_dist\bin\`

// openLibrary takes an absolute path. What the library needs is looked for beside it and in the system's folders,
// and never in the current one.
func openLibrary(name string) (uintptr, error) {
	handle, err := windows.LoadLibraryEx(name, 0, windows.LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR|windows.LOAD_LIBRARY_SEARCH_DEFAULT_DIRS)
	if errors.Is(err, windows.ERROR_MOD_NOT_FOUND) && exists(name) {
		return 0, fmt.Errorf("%s: a library that it needs is missing; install the Microsoft Visual C++ Redistributable", name)
	} else if err != nil {
		return 0, fmt.Errorf("%s: %w", name, err)
	}
	return uintptr(handle), nil
}

func findSymbol(handle uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(handle), name)
}

func fileOf(_ uintptr, name string) string { return name }

// newCallback adds the result that Windows asks of every callback.
func newCallback() uintptr {
	return windows.NewCallbackCDecl(func(kind int32, message, out uintptr, interrupt *int32, instance uintptr) uintptr {
		dispatch(kind, message, out, interrupt, instance)
		return 0
	})
}
