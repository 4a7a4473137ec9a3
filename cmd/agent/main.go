// Command agent runs beside devices: it streams their readings to a coordinator
// and excites them within the limits of its own file.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/process/settings"
	"github.com/ripplemap/ripplemap/internal/process/version"
)

const exitFailure, exitUsage = 1, 2

// A failure is an error that is not the fault of the command line or the file.
type failure struct{ error }

// gcPercent takes the place of Go's 100, under which even the smallest heap grows to 4 MiB before it is collected.
const gcPercent = 35

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	// In "agent 2>&1 | tee", Ctrl-C ends tee too. The next log line must not kill
	// the agent before it has restored its actuators.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	code := execute(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

// execute runs a command line and returns its exit code.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:     "agent",
		Short:   "Serve devices to a Ripplemap coordinator",
		Version: version.String(),
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			return settings.FromEnvironment(cmd.Flags(), "RIPPLEMAP_AGENT_")
		},
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(newDiscoverCommand(), newRunCommand(), newCheckCommand(), newForgetCommand())
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %q", err, cmd.CommandPath()+" --help")
	})

	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	root.PrintErrln("agent:", err)
	if errors.As(err, &failure{}) {
		return exitFailure
	}
	return exitUsage
}
