package main

import (
	"errors"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/agentconfig"
	"github.com/ripplemap/ripplemap/internal/logging"
)

// fileFlags are those of every command that works from an agent's file.
type fileFlags struct{ path, level string }

func (f *fileFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "config", "", "the agent's YAML `FILE`")
	cmd.Flags().StringVar(&f.level, "log-level", "info", "the lowest `LEVEL` to log: debug, info, warn or error")
}

func (f *fileFlags) load(cmd *cobra.Command) (*agentconfig.Config, *zap.Logger, error) {
	if f.path == "" {
		return nil, nil, errors.New("name the agent's file with --config FILE")
	}
	log, err := logging.New(cmd.ErrOrStderr(), f.level)
	if err != nil {
		return nil, nil, err
	}
	config, err := agentconfig.Load(f.path)
	return config, log, err
}
