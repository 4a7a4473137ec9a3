package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/ripplemap/ripplemap/internal/driver/bacnet"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
	"github.com/ripplemap/ripplemap/internal/node/discover"
)

type bacnetFlags struct {
	local, broadcast, network string
	macs                      []string
	instances                 []int
	wait                      time.Duration
}

func (f *bacnetFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.network, "network", "", "BACnet: the `NUMBER` of the network behind the router whose address is given")
	flags.StringSliceVar(&f.macs, "mac", nil, "BACnet: the devices' `NUMBERS` on that network, with commas between")
	flags.IntSliceVar(&f.instances, "device", nil, "BACnet: only the devices with these `INSTANCES`, with commas between")
	flags.StringVar(&f.broadcast, "broadcast", "", "BACnet: find devices by one Who-Is to this broadcast `ADDRESS`")
	flags.DurationVar(&f.wait, "wait", 3*time.Second, "BACnet: the `TIME` to wait for answers to a broadcast")
	flags.StringVar(&f.local, "local", "", "BACnet: our own `ADDRESS` and port (default: any)")
}

// check also completes the addresses.
func (f *bacnetFlags) check() (err error) {
	if f.local != "" {
		if f.local, err = bacnet.ParseLocal(f.local); err != nil {
			return fmt.Errorf("--local needs %w", err)
		}
	}
	if f.broadcast != "" {
		if f.broadcast, err = bacnet.ParseAddress(f.broadcast); err != nil {
			return fmt.Errorf("--broadcast needs %w", err)
		}
	}
	switch {
	case (f.network == "") != (f.macs == nil):
		return errors.New("--network and --mac go together: give both, or find the devices with --broadcast")
	case f.wait <= 0:
		return errors.New("--wait must be above 0, such as 5s")
	case slices.ContainsFunc(f.instances, func(n int) bool { return n < 0 || n >= wire.AnyInstance }):
		return fmt.Errorf("--device needs instances from 0 to %d", wire.AnyInstance-1)
	}
	return nil
}

func (f *bacnetFlags) wants(instance int) bool {
	return f.instances == nil || slices.Contains(f.instances, instance)
}

// places reads the addresses, and puts each behind --network if that is given.
func (f *bacnetFlags) places(addresses []string) (places []bacnet.Config, err error) {
	if f.network != "" {
		if len(addresses) != 1 {
			return nil, errors.New("--network needs the address of one router: for several, write each device as ROUTER/NETWORK/MAC")
		}
		router := addresses[0]
		addresses = nil
		for _, mac := range f.macs {
			addresses = append(addresses, router+"/"+f.network+"/"+mac)
		}
	}
	for _, address := range addresses {
		place, err := discover.ParsePlace(address)
		if err != nil {
			return nil, err
		}
		places = append(places, place)
	}
	return places, nil
}

// announced is empty without --broadcast.
func (d *discovery) announced() ([]bacnet.Config, error) {
	f := &d.bacnet
	if f.broadcast == "" {
		return nil, nil
	}
	found, err := discover.FindBACnet(d.cmd.Context(), f.local, f.broadcast, f.wait, d.note)
	if err != nil {
		return nil, failure{err}
	}
	d.note(fmt.Sprintf("Devices that answered at %s: %d", f.broadcast, len(found)))
	return slices.DeleteFunc(found, func(c bacnet.Config) bool { return !f.wants(int(*c.Device)) }), nil
}

func (d *discovery) listBACnet(filter discover.Filter) (devices []*discover.Device, err error) {
	f := &d.bacnet
	places, err := f.places(d.sources.bacnet)
	if err != nil {
		return nil, err
	}
	if f.instances != nil && f.broadcast == "" {
		if len(f.instances) != len(places) {
			return nil, errors.New("--device needs one instance for each address, in the same order")
		}
		for i, instance := range f.instances {
			places[i].Device = new(uint32(instance))
		}
	}
	found, err := d.announced()
	if err != nil {
		return nil, err
	}
	if places = append(places, found...); len(places) == 0 {
		return nil, failure{errors.New("no such device answered: check the broadcast address and the firewall, raise --wait, or give a device's own address")}
	}
	listed := map[string]bool{}
	for _, place := range places {
		if listed[place.Place()] {
			continue
		}
		listed[place.Place()], place.Local, place.Timeout = true, f.local, d.timeout
		device, err := discover.ListBACnet(d.cmd.Context(), place, filter)
		if devices, err = d.gather(devices, device, err); err != nil {
			return nil, err
		}
	}
	return devices, nil
}
