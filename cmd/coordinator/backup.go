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
	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/access/locate"
	"github.com/ripplemap/ripplemap/internal/coordinator/state"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/store/bolt"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func (a *app) backupCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "backup FILE", Short: "Save everything that a coordinator has stored, its keys included", Args: cobra.ExactArgs(1)}
	offline := cmd.Flags().Bool("offline", false, "read the store directly: that of --etcd, or of --data-dir while no coordinator is running")
	etcdFlags := newEtcdFlags(cmd, "with --offline, read from etcd")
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
		s, err := openToRead(cmd, etcdFlags)
		if err != nil {
			return err
		}
		return cmp.Or(save(args[0], func(w io.Writer) error { return state.Backup(cmd.Context(), s, w) }), s.Close())
	}
	return cmd
}

func openToRead(cmd *cobra.Command, flags *etcdFlags) (store.Store, error) {
	if !flags.given() {
		return bolt.OpenToRead(cmd.Context(), cmd.Flag("data-dir").Value.String())
	}
	s, err := flags.open(cmd.Context(), "", zap.NewNop())
	if err != nil {
		return nil, err
	}
	if !s.WasInUse() {
		return nil, cmp.Or(usage(fmt.Errorf("etcd has no store under %q: check --etcd-prefix", flags.prefix)), s.Close())
	}
	return s, nil
}

// restoreToEtcd leads for as long as it writes, as a coordinator would.
func restoreToEtcd(ctx context.Context, flags *etcdFlags, backup io.Reader) error {
	s, err := flags.open(ctx, "`coordinator restore`", zap.NewNop())
	if err != nil {
		return err
	}
	defer func() { _ = s.Close() }() // What was committed is stored.
	taken := usage(fmt.Errorf("etcd already has a store under %q, which restore never replaces: give another --etcd-prefix", flags.prefix))
	if s.WasInUse() {
		return taken
	}
	// A restore that was killed holds the lead until its lease runs out.
	waiting, cancel := context.WithTimeout(ctx, locate.Patience)
	defer cancel()
	leader, err := s.Campaign(waiting)
	if err != nil && s.Leader() != "" {
		return taken
	} else if err != nil {
		return err
	}
	defer leader.Resign()
	defer context.AfterFunc(ctx, leader.Resign)()
	if err = state.Restore(ctx, leader, backup); errors.Is(err, store.ErrConflict) {
		return taken
	}
	return err
}

func restoreToFolder(ctx context.Context, folder string, backup io.Reader) error {
	err := bolt.Create(folder, func(s store.Store) error { return state.Restore(ctx, s, backup) })
	if errors.Is(err, fs.ErrExist) {
		return usage(fmt.Errorf("%s already has a store, which restore never replaces: move its %s aside, or give another --data-dir", folder, bolt.FileName))
	}
	return err
}

func (a *app) restoreCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "restore FILE", Short: "Make a data folder, or a store in etcd, from a backup", Args: cobra.ExactArgs(1)}
	folder, etcdFlags := dataDirFlag(cmd), newEtcdFlags(cmd, "restore into etcd instead of --data-dir")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := os.Open(args[0])
		if err != nil {
			return usage(err)
		}
		defer func() { _ = file.Close() }() // It was only read.
		place, object := *folder, render.Object{"data_dir": *folder}
		if etcdFlags.given() {
			place, object = fmt.Sprintf("etcd under %q", etcdFlags.prefix), render.Object{"etcd_prefix": etcdFlags.prefix}
			err = restoreToEtcd(cmd.Context(), etcdFlags, file)
		} else {
			err = restoreToFolder(cmd.Context(), *folder, file)
		}
		if err != nil {
			return fmt.Errorf("cannot restore %s: %w", args[0], err)
		}
		return a.print("Restored into "+place+". Credentials revoked since the backup are valid again, and a monitor that was running will resume.\n", object)
	}
	return cmd
}

func (a *app) forgetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "forget NODE", Short: "Remove an offline node with its edges, influences and findings", Args: cobra.ExactArgs(1)}
	return a.remote(cmd, func(ctx context.Context, c *client.Client, args []string) error {
		if _, err := c.ForgetNode(ctx, &pb.ForgetNodeRequest{Node: args[0]}); err != nil {
			return err
		}
		return a.print("Forgot "+args[0]+".\n", render.Object{"forgot": args[0]})
	})
}
