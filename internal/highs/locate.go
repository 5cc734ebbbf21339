package highs

import (
	"os"
	"path/filepath"
	"runtime"
)

// LibraryVariable is the environment variable that names the library file and overrides the search.
const LibraryVariable = "CPSL_HIGHS_LIB"

// fileName returns the name of the library where it comes with cpsl.
func fileName() string {
	switch runtime.GOOS {
	case "darwin":
		return "libhighs.dylib"
	case "windows":
		return "highs.dll"
	}
	return "libhighs.so"
}

// bundledPaths returns the places, all absolute, where a HiGHS that came with this program may be.
// executable is the program's path and source that of this file when it was compiled.
func bundledPaths(executable, source string) []string {
	var paths []string
	if resolved, err := filepath.EvalSymlinks(executable); err == nil && filepath.IsAbs(resolved) {
		dir := filepath.Dir(resolved)
		paths = append(paths, filepath.Join(dir, fileName()))
		// Only a bin folder vouches for its parent: that of /tmp/unpacked/cpsl is anyone's to write in.
		if filepath.Base(dir) == "bin" {
			paths = append(paths,
				filepath.Join(dir, "..", "lib", "cpsl", fileName()),
				filepath.Join(dir, "..", ".deps", "highs", fileName()))
		}
	}
	// This serves `go test` and `go run`. The Makefile builds with -trimpath, which leaves no absolute path.
	if filepath.IsAbs(source) {
		paths = append(paths, filepath.Join(filepath.Dir(source), "..", "..", ".deps", "highs", fileName()))
	}
	return paths
}

// systemNames returns what to ask the system's loader for.
func systemNames() []string {
	var names, dirs []string
	conda := os.Getenv("CONDA_PREFIX")
	if runtime.GOOS == "windows" {
		if path := filepath.Join(conda, "Library", "bin", fileName()); filepath.IsAbs(path) && exists(path) {
			return []string{path}
		}
		return nil
	}
	if filepath.IsAbs(conda) {
		dirs = append(dirs, filepath.Join(conda, "lib"))
	}
	if runtime.GOOS == "darwin" {
		// No bare name here: the loader of macOS would look for it in the current folder.
		dirs = append(dirs, "/opt/homebrew/lib", "/opt/local/lib")
	} else {
		names = append(names, "libhighs.so.1", "libhighs.so")
	}
	for _, dir := range append(dirs, "/usr/local/lib") {
		if path := filepath.Join(dir, fileName()); exists(path) {
			names = append(names, path)
		}
	}
	return names
}

// candidates returns the libraries to try, in order.
func candidates() []string {
	executable, _ := os.Executable() // without it, the other places remain
	_, source, _, _ := runtime.Caller(0)
	var found []string
	for _, path := range bundledPaths(executable, source) {
		if exists(path) {
			found = append(found, path)
		}
	}
	return append(found, systemNames()...)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
