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
	"github.com/ripplemap/ripplemap/internal/devices"
	"github.com/ripplemap/ripplemap/internal/node"
)

func newRunCommand() *cobra.Command {
	var file fileFlags
	cmd := &cobra.Command{
		Use:     "run --config FILE",
		Short:   "Serve the nodes of a file until interrupted",
		Example: "  agent run --config examples/python-plant/agent.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, log, err := file.load(cmd)
			if err != nil {
				return err
			}
			if err := run(cmd.Context(), config, log); err != nil {
				return failure{err}
			}
			return nil
		},
	}
	file.register(cmd)
	return cmd
}

func run(ctx context.Context, config *agentconfig.Config, log *zap.Logger) error {
	for _, warning := range config.Warnings {
		log.Warn("the file may have a mistake", zap.String("detail", warning))
	}
	drivers, err := devices.Open(config, log)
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
		Driver:      drivers.Program,
		StateDir:    config.StateDir,
		Log:         log,
		OnStranded:  func(names []string) { stranded = fmt.Errorf("could not return %q to rest", names) },
	})
	return errors.Join(err, stranded, drivers.Close())
}
