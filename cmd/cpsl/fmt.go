package main

import (
	"bytes"
	"io"

	"github.com/spf13/cobra"

	"cpsl/internal/atomicfile"
	"cpsl/lang"
)

func init() { register(newFmtCommand) }

func newFmtCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fmt MODEL...",
		Short: "Lay out models in the standard way",
		Long: `Print each model with standard spacing, indentation and alignment. Comments, line breaks and
brackets stay as they are written. A model with a syntax error is reported and left alone.`,
		Args: func(cmd *cobra.Command, args []string) error {
			return operands("MODEL")(cmd, args[:min(len(args), 1)])
		},
		ValidArgsFunction: cobra.FixedCompletions([]string{"cpsl"}, cobra.ShellCompDirectiveFilterFileExt),
	}
	write := cmd.Flags().BoolP("write", "w", false, "rewrite the files instead of printing them")
	cmd.RunE = func(cmd *cobra.Command, paths []string) (status error) {
		for _, path := range paths {
			if err := cmd.Context().Err(); err != nil {
				return err
			}
			if err := formatModel(path, *write, cmd.OutOrStdout()); err != nil {
				printError(cmd.ErrOrStderr(), err)
				status = exitError
			}
		}
		return status
	}
	return cmd
}

func formatModel(path string, inPlace bool, out io.Writer) error {
	src, err := lang.ReadFile(path)
	if err != nil {
		return err
	}
	formatted, faults := lang.Format(path, src)
	if err := faults.Err(); err != nil {
		return err
	}
	emit := func(w io.Writer) error {
		_, err := w.Write(formatted)
		return err
	}
	switch {
	case !inPlace:
		return emit(out)
	case bytes.Equal(formatted, src):
		return nil
	}
	return atomicfile.Write(path, emit)
}
