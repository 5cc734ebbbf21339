package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"cpsl/internal/format"
	"cpsl/internal/pipeline"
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
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is valid: %s\n", args[0], describeSize(model))
		return err
	}
	return cmd
}

// describeSize counts what the model expands to, before any reformulation.
func describeSize(model *pipeline.Model) string {
	p := model.Problem
	cols, rows, integers, uncertain := p.NumCols(), p.NumRows(), 0, 0
	if w := model.WorkingSet; w != nil {
		if cols, rows = cols+w.OmittedCols(), rows+w.OmittedRows; p.Integer[w.Whole.First] {
			integers = w.OmittedCols()
		}
	}
	for _, isInteger := range p.Integer {
		if isInteger {
			integers++
		}
	}
	for k := range p.Uncertainties {
		uncertain += p.Uncertainties[k].Len
	}
	text := format.Counted(cols, "variable")
	if integers > 0 {
		text += " (" + format.Count(integers) + " integer)"
	}
	text += ", " + format.Counted(rows, "constraint")
	if uncertain > 0 {
		text += ", " + format.Counted(uncertain, "uncertain value")
	}
	return text
}
