package main

import (
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"

	"cpsl/internal/highs"
)

// version is set when a release is linked, with -ldflags "-X main.version=...".
var version string

func init() { register(newVersionCommand) }

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "version",
		Short:             "Print the version, and the HiGHS library that is loaded",
		Args:              operands(),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			solver := "not loaded"
			library, missing := highs.Library()
			if missing == nil {
				solver = library.Version + " (" + library.Path + ")"
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "cpsl %s\nHiGHS %s\n", ownVersion(), solver)
			if missing != nil {
				printError(cmd.ErrOrStderr(), missing) // no failure: only solving needs the library
			}
			return err
		},
	}
}

func ownVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
