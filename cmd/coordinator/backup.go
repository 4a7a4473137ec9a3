package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/client"
	"github.com/ripplemap/ripplemap/internal/render"
	"github.com/ripplemap/ripplemap/internal/state"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/store/bolt"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func (a *app) backupCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "backup FILE", Short: "Save everything that a coordinator has stored, its keys included", Args: cobra.ExactArgs(1)}
	offline := cmd.Flags().Bool("offline", false, "read --data-dir directly, while no coordinator is running")
	force := cmd.Flags().Bool("force", false, "replace FILE if it exists")
	save := func(path string, write func(io.Writer) error) error {
		if _, err := os.Lstat(path); err == nil && !*force {
			return usage(fmt.Errorf("%s exists: give another name, or --force to replace it", path))
		}
		records, err := state.SaveBackup(path, write)
		if err != nil {
			return err
		}
		return a.print(fmt.Sprintf("Saved %d records to %s. It holds the CA's key, so keep it private.\n", records, path), render.Object{"file": path, "records": records})
	}
	online := a.remote(cmd, func(ctx context.Context, c *client.Client, args []string) error {
		return save(args[0], func(w io.Writer) error { return c.Download(ctx, w) })
	}).RunE
	if cmd.Flag("data-dir") == nil {
		dataDirFlag(cmd)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if !*offline {
			return online(cmd, args)
		}
		s, err := bolt.OpenToRead(cmd.Context(), cmd.Flag("data-dir").Value.String())
		if err != nil {
			return err
		}
		return cmp.Or(save(args[0], func(w io.Writer) error { return state.Backup(cmd.Context(), s, w) }), s.Close())
	}
	return cmd
}

func (a *app) restoreCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "restore FILE", Short: "Make a data folder from a backup", Args: cobra.ExactArgs(1)}
	folder := dataDirFlag(cmd)
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := os.Open(args[0])
		if err != nil {
			return usage(err)
		}
		defer func() { _ = file.Close() }() // It was only read.
		err = bolt.Create(*folder, func(s store.Store) error { return state.Restore(cmd.Context(), s, file) })
		if errors.Is(err, fs.ErrExist) {
			return usage(fmt.Errorf("%s already has a store, which restore never replaces: move its %s aside, or give another --data-dir", *folder, bolt.FileName))
		} else if err != nil {
			return fmt.Errorf("cannot restore %s: %w", args[0], err)
		}
		return a.print(fmt.Sprintf("Restored into %s. Credentials revoked since the backup are valid again, and a monitor that was running will resume.\n", *folder),
			render.Object{"data_dir": *folder})
	}
	return cmd
}

func (a *app) forgetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "forget NODE", Short: "Remove an offline node and its edges", Args: cobra.ExactArgs(1)}
	return a.remote(cmd, func(ctx context.Context, c *client.Client, args []string) error {
		if _, err := c.ForgetNode(ctx, &pb.ForgetNodeRequest{Node: args[0]}); err != nil {
			return err
		}
		return a.print("Forgot "+args[0]+".\n", render.Object{"forgot": args[0]})
	})
}
