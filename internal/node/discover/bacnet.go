package discover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver/bacnet"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
	"github.com/ripplemap/ripplemap/internal/node/agentconfig"
)

const bacnetProtocol = "bacnet"

// ParsePlace reads where a BACnet device is: ADDRESS, or ROUTER/NETWORK/MAC.
func ParsePlace(place string) (config bacnet.Config, err error) {
	parts := strings.Split(strings.TrimSuffix(strings.TrimPrefix(place, "bacnet://"), "/"), "/")
	if config.Address, err = bacnet.ParseAddress(parts[0]); err != nil {
		return config, fmt.Errorf("%q is not a BACnet address: write %w", place, err)
	}
	if len(parts) == 1 {
		return config, nil
	}
	network, err := strconv.ParseUint(parts[1], 10, 16)
	if len(parts) != 3 || err != nil || network == 0 || network == wire.EveryNetwork {
		return config, fmt.Errorf("%q is not a device behind a router: write ROUTER/NETWORK/MAC, such as 192.0.2.1/2001/12, with a network from 1 to %d", place, wire.EveryNetwork-1)
	}
	config.Station.Network = uint16(network)
	if config.Station.MAC, err = bacnet.ParseMAC(parts[2]); err != nil {
		return config, fmt.Errorf("%q does not end in a MAC address: write %w", place, err)
	}
	return config, nil
}

// ListBACnet reads a device's points.
func ListBACnet(ctx context.Context, config bacnet.Config, filter Filter) (*Device, error) {
	inventory, err := bacnet.List(ctx, config, filter.keeps)
	if err != nil {
		return nil, err
	}
	config.Device = &inventory.Device
	device := newBACnetDevice(inventory.Name, config)
	device.Points = inventory.Points
	return device, nil
}

// newBACnetDevice leaves a gap for an empty address.
func newBACnetDevice(name string, config bacnet.Config) *Device {
	d := &Device{Name: name, Protocol: bacnetProtocol, PointKey: "object", keys: []field{text("address", config.Address)}}
	if config.Address == "" {
		d.keys[0] = literal("address", agentconfig.Gap)
	}
	if config.Station.Network != 0 {
		d.keys = append(d.keys, literal("network", fmt.Sprint(config.Station.Network)), literal("mac", bacnet.FormatMAC(config.Station.MAC)))
	}
	if config.Device != nil {
		d.ID = fmt.Sprint("device ", *config.Device)
		d.keys = append(d.keys, literal("device", fmt.Sprint(*config.Device)))
	}
	if config.Local != "" {
		d.keys = append(d.keys, text("local", config.Local))
	}
	if config.Timeout != 0 {
		d.keys = append(d.keys, literal("timeout", config.Timeout.String()))
	}
	return d
}

// HasGap reports whether the file will lack the device's address.
func (d *Device) HasGap() bool { return slices.Contains(d.keys, literal("address", agentconfig.Gap)) }

// FindBACnet broadcasts one Who-Is, and returns where the devices are that answer. Unless local says otherwise it
// listens on the port that it broadcasts to, since many devices answer by a broadcast of their own.
func FindBACnet(ctx context.Context, local, broadcast string, wait time.Duration, note func(string)) ([]bacnet.Config, error) {
	_, port, _ := net.SplitHostPort(broadcast)
	announced, err := bacnet.Find(ctx, cmp.Or(local, net.JoinHostPort("0.0.0.0", port)), broadcast, wait)
	if local == "" && errors.Is(err, syscall.EADDRINUSE) {
		note("Another program has port " + port + ", so devices that answer by broadcast will not be heard.")
		announced, err = bacnet.Find(ctx, bacnet.DefaultLocal, broadcast, wait)
	}
	var found []bacnet.Config
	for _, a := range announced {
		found = append(found, bacnet.Config{Address: a.Address, Station: a.Station, Device: &a.Device})
	}
	return found, err
}
