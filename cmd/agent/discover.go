package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet"
	"github.com/ripplemap/ripplemap/internal/node/agentconfig"
	"github.com/ripplemap/ripplemap/internal/node/discover"
	"github.com/ripplemap/ripplemap/internal/process/settings"
)

const discoverHelp = `List the points of BACnet devices, an OPC UA server or an EDE list, and write an agent's file for them.
It writes to no device, and broadcasts only with --broadcast. The file only watches, until you give an
actuator its max_amplitude.

A SOURCE is one of:
  192.0.2.7[:47808]           a BACnet/IP device
  192.0.2.1/2001/12           a BACnet device behind a router, as ROUTER/NETWORK/MAC
  opc.tcp://192.0.2.8:4840    an OPC UA server
  site_EDE.csv                an EDE list, as CSV or xlsx

If one of several devices does not answer, the file is written without it, and the exit code is 1.`

const discoverExamples = `  agent discover 192.0.2.7 --output agent.yaml
  agent discover 192.0.2.7 192.0.2.8 --include 'Room*' --exclude alarm
  agent discover 192.0.2.1 --network 2001 --mac 12,13,14
  agent discover --broadcast 192.0.2.255 --output agent.yaml --nodes nodes.xlsx
  agent discover opc.tcp://192.0.2.8:4840 --root 'ns=2;s=Line1'
  agent discover opc.tcp://192.0.2.8 --server-cert plc.der --cert agent.crt --key agent.key \
      --username ripplemap --password-env PLC_PASSWORD
  agent discover site_EDE.csv --address 1201=192.0.2.7 --address 1202=192.0.2.1/2001/12
  agent discover site_EDE.xlsx --broadcast 192.0.2.255`

// A discovery is one run of the command.
type discovery struct {
	cmd              *cobra.Command
	include, exclude []string
	timeout          time.Duration
	options          discover.Options
	sources          sources
	bacnet           bacnetFlags
	ede              edeFlags
	opcua            opcuaFlags
	output           outputFlags

	// failures are those of single devices, which do not keep the others from being listed.
	failures []error
}

func newDiscoverCommand() *cobra.Command {
	d := &discovery{}
	d.cmd = &cobra.Command{
		Use:     "discover [SOURCE]...",
		Short:   "Write an agent's file from BACnet devices, an OPC UA server or an EDE list",
		Long:    discoverHelp,
		Example: discoverExamples,
		RunE:    func(_ *cobra.Command, args []string) error { return d.run(args) },
	}
	const usualPriority = 10
	flags := d.cmd.Flags()
	flags.SortFlags = false
	d.output.register(flags)
	flags.StringArrayVar(&d.include, "include", nil, "keep only the points whose name has this `TEXT`, or matches it with * and ?; repeat for more")
	flags.StringArrayVar(&d.exclude, "exclude", nil, "leave out the points whose name has or matches this `TEXT`; repeat for more")
	flags.BoolVar(&d.options.WatchAll, "watch-all", false, "also watch states and lone set points, though they may be reported stuck")
	flags.StringVar(&d.options.Coordinator, "coordinator", "127.0.0.1:7411", "the coordinator's `ADDRESS`, for the file")
	flags.BoolVar(&d.options.Insecure, "insecure", false, "write a file for a coordinator that runs --insecure")
	flags.DurationVar(&d.timeout, "timeout", 0, "the `TIME` that a device may take over one request (default: the driver's)")
	d.sources.register(flags)
	flags.IntVar(&d.options.Priority, "priority", usualPriority, "BACnet: the `PRIORITY` at which actuators are to be written")
	d.bacnet.register(flags)
	d.ede.register(flags)
	d.opcua.register(flags)
	d.cmd.MarkFlagsMutuallyExclusive("password-env", "password-file")
	// A variable that is meant for another command must not broadcast, or overwrite a file.
	flags.VisitAll(func(flag *pflag.Flag) { settings.CommandLineOnly(flags, flag.Name) })
	return d.cmd
}

func (d *discovery) run(args []string) error {
	if err := d.check(args); err != nil {
		return err
	}
	devices, err := d.list()
	if err != nil {
		return err
	}
	failed := errors.Join(d.failures...)
	if failed != nil && len(devices) == 0 {
		return failure{failed}
	}
	plan, err := discover.NewPlan(devices, d.options)
	if err != nil {
		return failure{errors.Join(failed, err)}
	}
	if err := d.output.write(plan, d.cmd.OutOrStdout()); err != nil {
		return failure{err}
	}
	d.summarise(plan.Counts(), devices)
	if failed != nil {
		return failure{fmt.Errorf("the file is incomplete:\n%w", failed)}
	}
	return nil
}

// check refuses what it can before any device is asked.
func (d *discovery) check(args []string) error {
	if err := bacnet.CheckPriority(d.options.Priority); err != nil || d.options.Priority <= driver.OperatorPriority {
		return fmt.Errorf("--priority is %d: give one below an operator's, from %d to %d", d.options.Priority, driver.OperatorPriority+1, driver.Priorities)
	}
	if d.timeout < 0 {
		return errors.New("--timeout must be above 0, such as 5s")
	}
	if !agentconfig.AreAddresses(d.options.Coordinator) {
		return fmt.Errorf("--coordinator is %q: give a host and port such as 127.0.0.1:7411, or several with commas between", d.options.Coordinator)
	}
	if err := d.sources.add(args); err != nil {
		return err
	}
	if err := d.sources.check(d.cmd.Flags()); err != nil {
		return err
	}
	if err := d.bacnet.check(); err != nil {
		return err
	}
	return d.output.check(d.sources.ede)
}

func (d *discovery) list() ([]*discover.Device, error) {
	filter := discover.NewFilter(d.include, d.exclude)
	switch {
	case len(d.sources.ede) > 0:
		return d.readEDE(filter)
	case len(d.sources.opcua) > 0:
		return d.browseOPCUA(filter)
	}
	return d.listBACnet(filter)
}

// gather keeps a device that was listed, and the error of one that was not. Only an interruption is an error of its own.
func (d *discovery) gather(devices []*discover.Device, device *discover.Device, err error) ([]*discover.Device, error) {
	switch {
	case d.cmd.Context().Err() != nil:
		return nil, failure{errors.New("interrupted, so no file was written")}
	case err != nil:
		d.failures = append(d.failures, err)
		return devices, nil
	}
	d.note(fmt.Sprintf("Points of %s: %d", device, len(device.Points)))
	return append(devices, device), nil
}

func (d *discovery) note(sentence string) { d.cmd.PrintErrln(sentence) }

func (d *discovery) summarise(c discover.Counts, devices []*discover.Device) {
	const longList = 100
	d.note(fmt.Sprintf("Watched: %d, of which paired with an actuator: %d. Actuators with no sensor: %d. Commented out: %d.", c.Watched, c.Paired, c.Unpaired, c.SetAside))
	if gaps := slices.DeleteFunc(devices, func(device *discover.Device) bool { return !device.HasGap() }); len(gaps) > 0 {
		d.note(fmt.Sprintf("Devices with no address: %d, such as %s. Replace %s in the file, or give --address or --broadcast.", len(gaps), gaps[0], agentconfig.Gap))
	}
	if d.output.sheet == "" && c.Watched+c.Unpaired > longList {
		d.note("A list this long is easier to edit as a sheet: add --nodes nodes.xlsx.")
	}
	d.note(fmt.Sprintf(`Nothing can be moved until you replace %q in an actuator's max_amplitude. Then run "agent check".`, agentconfig.NoLimit))
}
