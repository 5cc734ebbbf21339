package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"cpsl/internal/format"
	"cpsl/internal/problem"
)

func init() { register(newCheckCommand) }

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check MODEL",
		Short: "Report every error in a model and its data",
		Args:  operands("MODEL"),
	}
	flags := addModelFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		model, err := flags.load(cmd, args[0])
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is valid: %s\n", args[0], describeSize(model.Problem))
		return err
	}
	return cmd
}

// describeSize counts what the model expands to, before any reformulation.
func describeSize(p *problem.Problem) string {
	integers, uncertain := 0, 0
	for _, isInteger := range p.Integer {
		if isInteger {
			integers++
		}
	}
	for k := range p.Uncertainties {
		uncertain += p.Uncertainties[k].Len
	}
	text := format.Counted(p.NumCols(), "variable")
	if integers > 0 {
		text += " (" + format.Count(integers) + " integer)"
	}
	text += ", " + format.Counted(p.NumRows(), "constraint")
	if uncertain > 0 {
		text += ", " + format.Counted(uncertain, "uncertain value")
	}
	return text
}
