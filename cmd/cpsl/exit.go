package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"cpsl/internal/diag"
	"cpsl/internal/pipeline"
)

// exitStatus is an error that ends the process with its value and prints nothing.
type exitStatus int

const (
	exitDone       exitStatus = iota
	exitError                 // in the model, the data or a file; or a violation
	exitUsage                 // wrong usage
	exitNoSolution            // infeasible or unbounded
	exitStopped               // by a limit or Ctrl-C
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

type usageError struct{ error }

// usagef returns an error that ends the process with the status for wrong usage.
func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// conclude prints the error that a command returned, and gives its exit status.
func conclude(cmd *cobra.Command, err error) exitStatus {
	if err == nil {
		return exitDone
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return status
	}
	stderr := cmd.ErrOrStderr()
	if _, ok := errors.AsType[pipeline.OptionError](err); ok {
		printMessage(stderr, message{Event: "error", Usage: true, Message: err.Error(), Text: "cpsl: " + err.Error()})
		return exitUsage
	}
	if _, ok := errors.AsType[usageError](err); ok {
		text := fmt.Sprintf("cpsl: %v\nRun '%s --help' for usage.", err, cmd.CommandPath())
		printMessage(stderr, message{Event: "error", Usage: true, Message: err.Error(), Text: text})
		return exitUsage
	}
	if errors.Is(err, context.Canceled) || cmd.Context() != nil && cmd.Context().Err() != nil {
		printError(stderr, errors.New("interrupted"))
		return exitStopped
	}
	printError(stderr, err)
	return exitError
}

// printf is for progress and diagnostics, whose failure there is nowhere left to report, and for buffers.
func printf(w io.Writer, format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }

// operands accepts exactly the named operands, such as MODEL and SOLUTION. It is for Command.Args.
func operands(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return usagef("%s needs %s", cmd.Name(), strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return usagef("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}

// operandsAndMore is operands, where the last one may be repeated.
func operandsAndMore(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		return operands(names...)(cmd, args[:min(len(args), len(names))])
	}
}

func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok || unknown.GetSpecifiedShortnames() != "" {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !f.Hidden {
			names = append(names, f.Name)
		}
	})
	if near := diag.Nearest(unknown.GetSpecifiedName(), names); near != "" {
		return fmt.Errorf("%w; did you mean --%s?", err, near)
	}
	return err
}
