// Command coordinator runs a Ripplemap coordinator, and talks to one.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/process/version"
	"github.com/ripplemap/ripplemap/internal/ui/render"
)

// app is what every command shares.
type app struct {
	stdout, stderr io.Writer
	// abort is closed by a second interrupt. The first ends the command's context.
	abort <-chan struct{}
	meter *render.Meter
	json  bool
}

func main() {
	interrupted, interrupt := context.WithCancel(context.Background())
	abort, signals := make(chan struct{}), make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	// In a pipeline, Ctrl-C ends the reader too. A line of progress must not kill us before the cancel is sent.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() {
		<-signals
		interrupt()
		<-signals
		close(abort)
		signal.Stop(signals)
	}()
	a := &app{stdout: os.Stdout, stderr: os.Stderr, abort: abort}
	os.Exit(a.run(interrupted, os.Args[1:]))
}

func (a *app) run(ctx context.Context, args []string) int {
	a.meter = render.NewMeter(a.stderr)
	root := &cobra.Command{
		Use:           "coordinator",
		Short:         "Find out which device in a network really drives which",
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(a.demoCommand(), a.serveCommand(), a.nodesCommand(), a.influenceCommand(), a.probeCommand(), a.calibrateCommand(), a.surveyCommand(), a.monitorCommand(),
		a.topologyCommand(), a.watchCommand(), a.reportCommand(), a.recordCommand(), a.inferCommand(), a.planCommand(),
		a.historyCommand(), a.diffCommand(), a.forgetCommand(), a.backupCommand(), a.restoreCommand(),
		a.experimentsCommand(), a.stopCommand(), a.tokenCommand(), a.credentialCommand(), a.loginCommand(), a.simulateCommand(), a.loadCommand())
	root.PersistentFlags().String("config", systemConfig, "a YAML `file` of flags; they can also be set as RIPPLEMAP_FLAG_NAME")
	// Whatever fails before a command starts to run is a mistake on the command line.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmp.Or(loadSettings(cmd), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	cmd, err := root.ExecuteContextC(ctx)
	a.meter.Clear()
	switch {
	case err == nil || errors.Is(err, syscall.EPIPE):
		return 0
	case !started:
		err = usage(fmt.Errorf("%w\nSee `%s --help`", err, cmd.CommandPath()))
	}
	code, message := explain(ctx, err)
	a.tell("coordinator: %s", message)
	return code
}

// tell writes a line for the user beside the command's output.
func (a *app) tell(format string, values ...any) {
	a.meter.Clear()
	_, _ = fmt.Fprintf(a.stderr, format+"\n", values...) // There is nowhere left to report a failure.
}

// tellAll is tell for a text of whole lines, which may have none.
func (a *app) tellAll(lines string) {
	if lines != "" {
		a.tell("%s", strings.TrimSuffix(lines, "\n"))
	}
}

// print writes the command's output in the form that was asked for.
func (a *app) print(text string, object any) error {
	a.meter.Clear()
	if a.json {
		return render.JSON(a.stdout, object)
	}
	_, err := io.WriteString(a.stdout, text)
	return err
}
