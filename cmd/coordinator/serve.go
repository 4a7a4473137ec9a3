package main

import (
	"cmp"
	"fmt"
	"net"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/access/authority"
	"github.com/ripplemap/ripplemap/internal/coordinator"
	"github.com/ripplemap/ripplemap/internal/process/logging"
	"github.com/ripplemap/ripplemap/internal/ui/web"
)

func (a *app) serveCommand() *cobra.Command {
	var config coordinator.Config
	cmd := &cobra.Command{Use: "serve", Short: "Run a coordinator for agents to connect to", Args: cobra.NoArgs}
	flags := cmd.Flags()
	address := flags.String("listen", coordinator.DefaultAddress, "the `address` for agents and commands")
	insecure := flags.Bool("insecure", false, "use plain text and no login")
	logs := logging.Flags(flags, "info")
	flags.DurationVar(&config.Tick, "tick", time.Second, "the time between readings")
	dynamicsFlag(cmd, &config.Dynamics, "whether the plant moves once a tick or all the time; auto follows what a survey or a calibration finds")
	folder, ownCA, pageFlags := dataDirFlag(cmd), newCAFlags(cmd), newPageFlags(cmd)
	etcdFlags := newEtcdFlags(cmd, "share the store with other coordinators, and elect a leader, through etcd")
	positiveVar(cmd, &config.RetainChanges, "retain-changes", coordinator.DefaultRetainChanges, "how many of the map's changes to keep")
	positiveVar(cmd, &config.RetainExperiments, "retain-experiments", coordinator.DefaultRetainExperiments, "how many ended experiments to keep")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if err := coordinator.ValidateTick(config.Tick); err != nil {
			return usage(err)
		}
		if config.Log, err = logs.New(a.stderr); err != nil {
			return usage(err)
		}
		ca, err := ownCA.load()
		if err != nil {
			return usage(err)
		}
		listener, err := listen("--listen", *address)
		if err != nil {
			return err
		}
		defer func() { _ = listener.Close() }() // Serving closes it too.
		var shared *cluster
		open := authority.Open
		if etcdFlags.given() {
			shared, err = joinCluster(cmd.Context(), etcdFlags, *folder, listener.Addr(), config.Log)
			config.Store, open = shared, shared.openAuthority
		} else {
			config.Store, err = openStore(cmd, *folder, *insecure, config.Log)
		}
		if err != nil {
			return err
		}
		defer func() { err = cmp.Or(err, config.Store.Close()) }()
		pageConfig := web.Config{Insecure: *insecure, Log: config.Log}
		if *insecure {
			config.Log.Warn("plain text and no login: whoever can connect can move actuators")
		} else {
			issuer, stop, err := secure(cmd.Context(), &config, *folder, ca, open)
			if err != nil {
				return err
			}
			defer stop()
			pageConfig.Authority = issuer
		}
		if page, err := pageFlags.listen(pageConfig); err != nil {
			return err
		} else if page != nil {
			defer page.Close()
			config.Started = page.Start
		}
		config.Log.Info("listening", zap.Stringer("address", listener.Addr()), zap.Duration("tick", config.Tick))
		if shared != nil {
			return coordinator.ServeElected(cmd.Context(), listener, config, shared, shared.elected)
		}
		return coordinator.Serve(cmd.Context(), listener, config)
	}
	return cmd
}

func listen(flag, address string) (net.Listener, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		return nil, usage(fmt.Errorf("%s is %q: give a host and port, such as %s", flag, address, coordinator.DefaultAddress))
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w: stop whatever has that address, or give another with %s", err, flag)
	}
	return listener, nil
}
