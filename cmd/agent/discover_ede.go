package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ripplemap/ripplemap/internal/driver/bacnet"
	"github.com/ripplemap/ripplemap/internal/files/edefile"
	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/node/discover"
)

type edeFlags struct {
	addresses []string
	table     tablefile.Options
}

func (f *edeFlags) register(flags *pflag.FlagSet) {
	flags.StringSliceVar(&f.addresses, "address", nil, "EDE: where a device is, as `INSTANCE=ADDRESS`, or only the address if the list has one device; repeat for more")
	flags.StringVar(&f.table.Sheet, "sheet", "", "EDE: the `SHEET` of a workbook (default: the first)")
	flags.StringVar(&f.table.Encoding, "encoding", "", "EDE: the list's `ENCODING`, such as windows-1250 (default: detected)")
}

func (d *discovery) readEDE(filter discover.Filter) ([]*discover.Device, error) {
	path := d.sources.ede[0]
	source, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	list, err := edefile.Read(source, d.ede.table)
	if err := errors.Join(err, source.Close()); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, note := range list.Notes {
		d.note(note)
	}
	instances, err := d.chooseDevices(list)
	if err != nil {
		return nil, err
	}
	places, err := d.locate(instances)
	if err != nil {
		return nil, err
	}
	return discover.FromEDE(list, filter, func(instance int) bacnet.Config {
		place := places[instance]
		place.Local, place.Timeout = d.bacnet.local, d.timeout
		return place
	}), nil
}

// chooseDevices applies --device to the list, and returns the instances that remain. In a list that gives none, it supplies one.
func (d *discovery) chooseDevices(list *edefile.List) ([]int, error) {
	wanted, present := d.bacnet.instances, map[int]bool{}
	isTemplate := !slices.ContainsFunc(list.Objects, func(o edefile.Object) bool { return o.Device != edefile.None })
	for i := range list.Objects {
		object := &list.Objects[i]
		if isTemplate && len(wanted) == 1 {
			object.Device = wanted[0]
		}
		present[object.Device] = true
	}
	all := slices.Sorted(maps.Keys(present))
	if wanted == nil {
		return all, nil
	}
	for _, instance := range wanted {
		if !present[instance] {
			return nil, fmt.Errorf("the list has no point of device %d: give --device one of %v", instance, all)
		}
	}
	list.Objects = slices.DeleteFunc(list.Objects, func(o edefile.Object) bool { return !d.bacnet.wants(o.Device) })
	return wanted, nil
}

// locate takes --address before an announcement, and no announcement of an instance that two devices claim.
func (d *discovery) locate(instances []int) (map[int]bacnet.Config, error) {
	if d.bacnet.network != "" {
		return nil, errors.New("with an EDE list, write a device behind a router as --address INSTANCE=ROUTER/NETWORK/MAC")
	}
	places := map[int]bacnet.Config{}
	for _, given := range d.ede.addresses {
		instance, place, err := parseEDEAddress(given, instances)
		if err != nil {
			return nil, err
		}
		places[instance] = place
	}
	found, err := d.announced()
	claims := map[int][]bacnet.Config{}
	for _, place := range found {
		claims[int(*place.Device)] = append(claims[int(*place.Device)], place)
	}
	for _, instance := range instances {
		switch claimants := claims[instance]; {
		case places[instance].Address != "":
		case len(claimants) == 1:
			places[instance] = claimants[0]
		case len(claimants) > 1:
			d.note(fmt.Sprintf("Both %s and %s say that they are device %d.", claimants[0].Place(), claimants[1].Place(), instance))
		}
	}
	return places, err
}

func parseEDEAddress(given string, instances []int) (int, bacnet.Config, error) {
	instance := instances[0]
	digits, address, hasInstance := strings.Cut(given, "=")
	switch number, err := strconv.Atoi(digits); {
	case !hasInstance && len(instances) == 1:
		address = given
	case err != nil || !slices.Contains(instances, number):
		return 0, bacnet.Config{}, fmt.Errorf("--address %s names no device of the list: write INSTANCE=ADDRESS, with one of %v", given, instances)
	default:
		instance = number
	}
	place, err := discover.ParsePlace(address)
	return instance, place, err
}
