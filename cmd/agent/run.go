package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/ripplemap/ripplemap/internal/agentconfig"
	"github.com/ripplemap/ripplemap/internal/driver/exec"
	"github.com/ripplemap/ripplemap/internal/logging"
	"github.com/ripplemap/ripplemap/internal/node"
)

func newRunCommand() *cobra.Command {
	var path, level string
	cmd := &cobra.Command{
		Use:     "run --config FILE",
		Short:   "Serve the nodes of a file until interrupted",
		Example: "  agent run --config examples/python-plant/agent.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if path == "" {
				return errors.New("name the agent's file with --config FILE")
			}
			log, err := logging.New(cmd.ErrOrStderr(), level)
			if err != nil {
				return err
			}
			config, err := agentconfig.Load(path)
			if err != nil {
				return err
			}
			if err := run(cmd.Context(), config, log); err != nil {
				return failure{err}
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "the agent's YAML `FILE`")
	cmd.Flags().StringVar(&level, "log-level", "info", "the lowest `LEVEL` to log: debug, info, warn or error")
	return cmd
}

func run(ctx context.Context, config *agentconfig.Config, log *zap.Logger) error {
	program, err := exec.New(*config.Driver.Exec, log)
	if err != nil {
		return err
	}
	log.Warn("the connection is plain text: anyone who can intercept it can move these actuators")
	var stranded error
	err = node.Run(ctx, node.Options{
		Name:        config.Name,
		Coordinator: config.Coordinator,
		DialOptions: []grpc.DialOption{grpc.WithTransportCredentials(insecure.NewCredentials())},
		Nodes:       config.Nodes,
		Driver:      program,
		Log:         log,
		OnStranded:  func(names []string) { stranded = fmt.Errorf("could not return %q to rest", names) },
	})
	return errors.Join(err, stranded, program.Close())
}
