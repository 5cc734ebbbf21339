// Command cpsl compiles and solves models with uncertain data. docs/cli.md is its manual.
//
// Each command has a file of its own, which hands a constructor to register.
package main

import (
	"context"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"cpsl/internal/pipeline"
)

var commands []func() *cobra.Command

// register adds a command. Call it from an init function.
//
// The command's RunE returns nil for exit status 0, usagef(...) for 2, an exitStatus once it has said all
// that there is to say, and any other error for 1; the error is printed for it. Its cmd.Context() ends on Ctrl-C.
func register(build func() *cobra.Command) { commands = append(commands, build) }

func main() { os.Exit(int(execute(os.Args[1:]))) }

func execute(args []string) (status exitStatus) {
	defer func() {
		if fault := recover(); fault != nil {
			printError(os.Stderr, pipeline.Fault(fault))
			status = exitError
		}
	}()
	defer startProfile()()
	tuneCollector()

	root := newRoot()
	root.SetArgs(args)
	running := false // whatever cobra refuses before a command runs is wrong usage
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if err := cmd.ValidateRequiredFlags(); err != nil {
			return err
		}
		if err := cmd.ValidateFlagGroups(); err != nil {
			return err
		}
		running = true
		cmd.SetContext(watchSignals(cmd))
		return nil
	}
	cmd, err := root.ExecuteContextC(context.Background())
	if err != nil && !running {
		err = usageError{err}
	}
	return conclude(cmd, err)
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "cpsl",
		Short: "Model and solve location problems with uncertain data",
		Long: `cpsl reads an algebraic model with uncertain data, derives its robust counterpart and
perspective reformulation, and solves it or exports it for another solver.`,
		Example: `  cpsl run model.cpsl --set Gamma=50
  cpsl sweep model.cpsl --vary Gamma=0:100:25
  cpsl export model.cpsl -o model.mps --for gurobi`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	logNames := []string{textLog: "text", jsonLog: "json"}
	root.PersistentFlags().Var(choice[logFormat]{&logAs, logNames}, "log", "print progress, warnings and errors as text, or as lines of JSON")
	completeChoices(root, "log", logNames...)
	addStopFlag(root)
	root.SetFlagErrorFunc(suggestFlag)
	for _, build := range commands {
		root.AddCommand(build())
	}
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	refuseUnknownCommands(root)
	return root
}

// refuseUnknownCommands makes it wrong usage to name none of a group's commands. Left alone, cobra prints
// the group's help and succeeds.
func refuseUnknownCommands(group *cobra.Command) {
	for _, cmd := range group.Commands() {
		refuseUnknownCommands(cmd)
	}
	if group.Runnable() || !group.HasSubCommands() {
		return
	}
	group.Args = cobra.ArbitraryArgs
	group.SuggestionsMinimumDistance = 2
	group.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			cmd.SetOut(cmd.ErrOrStderr())
			_ = cmd.Help() // it has no failure to report
			return exitUsage
		}
		if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
			return usagef("unknown command %q; did you mean %s?", args[0], strings.Join(near, " or "))
		}
		if strings.HasSuffix(args[0], ".cpsl") {
			return usagef("unknown command %q; to solve it, use cpsl run %s", args[0], args[0])
		}
		return usagef("unknown command %q", args[0])
	}
}
