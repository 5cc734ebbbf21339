package main

import (
	"strings"

	"github.com/spf13/cobra"

	"cpsl/internal/pipeline"
)

// completeModel offers model files for the first operand, and any file after it.
func completeModel(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return []string{"cpsl"}, cobra.ShellCompDirectiveFilterFileExt
}

// completeParameter offers NAME= for each scalar parameter of the model on the command line.
func completeParameter(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	return assignments(args, typed, (*pipeline.Source).ScalarParameters), cobra.ShellCompDirectiveNoSpace | cobra.ShellCompDirectiveNoFileComp
}

// completeVariable offers NAME= for each variable, and files after that.
func completeVariable(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	return assignments(args, typed, (*pipeline.Source).Variables), cobra.ShellCompDirectiveNoSpace
}

// completeData offers SET= once the start of a set's name is typed, and paths otherwise.
func completeData(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if sets := assignments(args, typed, (*pipeline.Source).Tables); typed != "" && len(sets) > 0 {
		return sets, cobra.ShellCompDirectiveNoSpace
	}
	return nil, cobra.ShellCompDirectiveDefault
}

func assignments(args []string, typed string, names func(*pipeline.Source) []string) []string {
	if len(args) == 0 {
		return nil
	}
	source, err := pipeline.Parse(args[0])
	if err != nil {
		return nil
	}
	var offers []string
	for _, name := range names(source) {
		if strings.HasPrefix(name, typed) {
			offers = append(offers, name+"=")
		}
	}
	return offers
}

// completeChoices offers the values of a flag that has a fixed few.
func completeChoices(cmd *cobra.Command, flag string, choices ...string) {
	must(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

// must is for cobra's set-up calls, which fail only on the name of a flag that does not exist.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
