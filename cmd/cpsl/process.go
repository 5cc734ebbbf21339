package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"runtime/pprof"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// started is the moment from which time limits and reported times count.
var started = time.Now()

// savesOnInterrupt is the annotation of a command that has results to write after Ctrl-C.
const savesOnInterrupt = "savesOnInterrupt"

// interruptGrace is how long any other command has to notice Ctrl-C and remove its unfinished files.
const interruptGrace = 700 * time.Millisecond

// watchSignals returns a context that the first Ctrl-C or SIGTERM ends. A second one kills the process.
func watchSignals(cmd *cobra.Command) context.Context {
	ctx, stop := signal.NotifyContext(watchInput(cmd), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop()
		if cmd.Annotations[savesOnInterrupt] == "" {
			time.Sleep(interruptGrace)
			os.Exit(int(conclude(cmd, context.Canceled)))
		}
	})
	return ctx
}

// startProfile writes a CPU profile to the file that CPSL_CPUPROFILE names, if any, until stop is called.
func startProfile() (stop func()) {
	path := os.Getenv("CPSL_CPUPROFILE")
	if path == "" {
		return func() {}
	}
	file, err := os.Create(path)
	if err == nil {
		err = pprof.StartCPUProfile(file)
	}
	if err != nil {
		printf(os.Stderr, "cpsl: no profile: %v\n", err)
		return func() {}
	}
	return func() {
		pprof.StopCPUProfile()
		if err := file.Close(); err != nil {
			printf(os.Stderr, "cpsl: no profile: %v\n", err)
		}
	}
}

// A large heap is made of arrays of numbers, which cost nothing to mark, so it can be collected often and
// stay near its live size. A small run is over before collecting would pay.
const (
	heapHeadroom    = 32 << 20 // bytes that the heap may always grow by
	firstHeapGoal   = 4 << 20  // the runtime's goal for an empty heap at 100 percent
	minimumGCGrowth = 15       // percent
)

// hugeHeap is the part of a solve's heap, in bytes, that may have huge pages. Without them a short run spends a tenth
// of its time on page faults. Larger arrays ask for their own.
const hugeHeap = 128 << 20

// tuneCollector sets the heap's growth anew after each collection, unless the user has set GOGC.
func tuneCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	var retune func(struct{})
	retune = func(struct{}) {
		metrics.Read(sample)
		live := max(sample[0].Value.Uint64(), firstHeapGoal)
		debug.SetGCPercent(max(int(100*heapHeadroom/live), minimumGCGrowth))
		runtime.AddCleanup(new(*int), retune, struct{}{}) // runs after the next collection
	}
	retune(struct{}{})
}
