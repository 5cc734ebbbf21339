package highs

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// oldestMinor is the oldest HiGHS 1.x whose C API has what the binding calls. The soname does not tell.
const oldestMinor = 10

// faultyMinor is the HiGHS 1.x that calls some wrong solutions of a MIP optimal (its issues 2957, 3043 and 3073).
const faultyMinor = 14

// ErrNoLibrary is wrapped by every error that comes from finding or loading the library.
var ErrNoLibrary = errors.New("cannot load the HiGHS solver library")

// Info describes the loaded library.
type Info struct {
	Version string // as in 1.15.1
	Path    string
}

// Library loads HiGHS if it is not yet loaded, and describes it.
func Library() (Info, error) {
	lib, err := loadOnce()
	if err != nil {
		return Info{}, err
	}
	return lib.Info, nil
}

// library holds the C functions. Most are bare addresses, since a call through one costs a fraction of
// a call through reflection; those with a floating-point argument or result cannot be.
type library struct {
	Info

	create, destroy, run, clearSolver, zeroAllClocks, getModelStatus uintptr
	setBoolOption, setIntOption, setStringOption                     uintptr
	getIntInfo, getInt64Info, getDoubleInfo                          uintptr
	addRows, addCols, deleteRowsByMask, deleteColsByRange            uintptr
	colBoundsBySet, colBoundsByRange, rowBoundsBySet                 uintptr
	costsBySet, costsByRange                                         uintptr
	integralityByRange, clearIntegrality                             uintptr
	getSolution, setSolution, setSparseSolution, getBasis, setBasis  uintptr
	getDualRay, getPrimalRay                                         uintptr
	setCallback, startCallback, stopCallback, callbackItem           uintptr

	setDoubleOption func(highs uintptr, name string, value float64) int32
	passLp          func(highs uintptr, cols, rows, nonzeros, format, sense int32, offset float64,
		cost, lower, upper, rowLower, rowUpper, start, index, value unsafe.Pointer) int32

	callback uintptr      // the one C entry to dispatch; purego never frees these
	doomed   chan uintptr // instances to destroy
}

var loadOnce = sync.OnceValues(func() (*library, error) {
	lib, err := find(os.Getenv(LibraryVariable))
	if err != nil {
		return nil, err
	}
	lib.callback = newCallback()
	lib.doomed = make(chan uintptr)
	go lib.destroyDoomed()
	return lib, nil
})

// destroyDoomed destroys instances on a thread that does nothing else. Highs_destroy also tears down the
// task pool of the thread that calls it, and a run that relies on that pool would crash.
func (lib *library) destroyDoomed() {
	runtime.LockOSThread()
	for instance := range lib.doomed {
		call(lib.destroy, instance)
	}
}

// find opens the library that override names, or else the first usable one of the search.
func find(override string) (*library, error) {
	if override != "" {
		path, err := filepath.Abs(override)
		if err == nil {
			var lib *library
			if lib, err = open(path); err == nil {
				return lib, nil
			}
		}
		return nil, fmt.Errorf("%w that %s names: %w\nSet it to the path of %s, or unset it to use the library that comes with cpsl",
			ErrNoLibrary, LibraryVariable, err, fileName())
	}
	return openFirst(candidates())
}

func openFirst(names []string) (*library, error) {
	var tried strings.Builder
	for _, name := range names {
		lib, err := open(name)
		if err == nil {
			return lib, nil
		}
		fmt.Fprintf(&tried, "\n    %v", err)
	}
	return nil, fmt.Errorf(`%w: there is no usable %s beside the program or on the system%s
To get it, do one of these:
    run "make install" in a checkout of cpsl, or keep the bin and lib folders of a cpsl archive together
    install HiGHS 1.%d or later, but not 1.%d: "apt install libhighs1", "brew install highs" or "conda install -c conda-forge highs"
    run "pip install highsbox", and set %s to its %s%[2]s`,
		ErrNoLibrary, fileName(), tried.String(), oldestMinor, faultyMinor, LibraryVariable, highsboxPath)
}

// open loads one library and checks that it fits the binding.
func open(name string) (*library, error) {
	handle, err := openLibrary(name)
	if err != nil {
		return nil, err
	}
	var missing string
	symbol := func(name string) uintptr {
		address, err := findSymbol(handle, "Highs_"+name)
		if err != nil && missing == "" {
			missing = "Highs_" + name
		}
		return address
	}
	majorOf, minorOf, patchOf := symbol("versionMajor"), symbol("versionMinor"), symbol("versionPatch")
	if missing != "" {
		return nil, fmt.Errorf("%s: not a HiGHS library with the C API (it has no %s)", name, missing)
	}
	major, minor := call(majorOf), call(minorOf)
	lib := &library{Info: Info{Version: fmt.Sprintf("%d.%d.%d", major, minor, call(patchOf)), Path: fileOf(majorOf, name)}}
	if why := unfit(major, minor); why != "" {
		return nil, fmt.Errorf("%s: this is HiGHS %s, %s", lib.Path, lib.Version, why)
	}
	if sizeOf := symbol("getSizeofHighsInt"); sizeOf != 0 && call(sizeOf, 0) != 4 {
		return nil, fmt.Errorf("%s: this HiGHS is built with 64-bit indices (HIGHSINT64), and cpsl needs the usual 32-bit build", lib.Path)
	}
	for name, field := range map[string]*uintptr{
		"create": &lib.create, "destroy": &lib.destroy, "run": &lib.run, "clearSolver": &lib.clearSolver,
		"zeroAllClocks": &lib.zeroAllClocks, "getModelStatus": &lib.getModelStatus,
		"setBoolOptionValue": &lib.setBoolOption, "setIntOptionValue": &lib.setIntOption,
		"setStringOptionValue": &lib.setStringOption, "getIntInfoValue": &lib.getIntInfo,
		"getInt64InfoValue": &lib.getInt64Info, "getDoubleInfoValue": &lib.getDoubleInfo,
		"addRows": &lib.addRows, "addCols": &lib.addCols, "deleteRowsByMask": &lib.deleteRowsByMask,
		"changeColsBoundsBySet": &lib.colBoundsBySet, "changeColsBoundsByRange": &lib.colBoundsByRange,
		"changeRowsBoundsBySet": &lib.rowBoundsBySet, "deleteColsByRange": &lib.deleteColsByRange,
		"changeColsCostBySet": &lib.costsBySet, "changeColsCostByRange": &lib.costsByRange,
		"changeColsIntegralityByRange": &lib.integralityByRange, "clearIntegrality": &lib.clearIntegrality,
		"getSolution": &lib.getSolution, "setSolution": &lib.setSolution, "setSparseSolution": &lib.setSparseSolution,
		"getBasis": &lib.getBasis, "setBasis": &lib.setBasis,
		"getDualRay": &lib.getDualRay, "getPrimalRay": &lib.getPrimalRay,
		"setCallback": &lib.setCallback, "startCallback": &lib.startCallback, "stopCallback": &lib.stopCallback,
		"getCallbackDataOutItem": &lib.callbackItem,
	} {
		*field = symbol(name)
	}
	for name, field := range map[string]any{
		"setDoubleOptionValue": &lib.setDoubleOption, "passLp": &lib.passLp,
	} {
		if address := symbol(name); address != 0 {
			purego.RegisterFunc(field, address)
		}
	}
	if missing != "" {
		return nil, fmt.Errorf("%s: this HiGHS %s has no %s", lib.Path, lib.Version, missing)
	}
	return lib, nil
}

// unfit says what is wrong with a version of HiGHS, if anything is.
func unfit(major, minor int32) (why string) {
	switch {
	case major != 1 || minor < oldestMinor:
		return fmt.Sprintf("and cpsl needs 1.%d or a later 1.x", oldestMinor)
	case minor == faultyMinor:
		return fmt.Sprintf("which returns wrong optima for some models with integers; use 1.%d or later", faultyMinor+1)
	}
	return ""
}

// call calls a C function that returns an int. A pointer must be converted in the argument list itself,
// which keeps what it points to alive and in place.
//
//go:uintptrescapes
func call(function uintptr, args ...uintptr) int32 {
	result, _, _ := purego.SyscallN(function, args...)
	return int32(result)
}

// data returns the address of a slice's first element, or nil for an empty slice.
func data[T any](slice []T) unsafe.Pointer {
	if len(slice) == 0 {
		return nil
	}
	return unsafe.Pointer(&slice[0])
}

// text returns the address of a string that ends in a zero byte.
func text(terminated string) unsafe.Pointer { return unsafe.Pointer(unsafe.StringData(terminated)) }
