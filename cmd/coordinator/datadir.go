package main

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/store/bolt"
)

// defaultDataDir follows the XDG base directories.
func defaultDataDir() string {
	home, _ := os.UserHomeDir() // Without one, the folder is under the working directory.
	return filepath.Join(cmp.Or(os.Getenv("XDG_STATE_HOME"), filepath.Join(home, ".local", "state")), "ripplemap")
}

func dataDirFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("data-dir", defaultDataDir(), "the coordinator's `folder`")
}

// openStore keeps a plain-text trial away from the default folder, which may hold a real deployment and its keys.
func openStore(cmd *cobra.Command, folder string, insecure bool, log *zap.Logger) (store.Store, error) {
	if insecure && !cmd.Flags().Changed("data-dir") {
		log.Warn("the map is kept in memory only: with --insecure, give --data-dir to keep it")
		memory := &store.Memory{}
		return memory, store.Stamp(cmd.Context(), memory)
	}
	return bolt.Open(cmd.Context(), folder)
}
