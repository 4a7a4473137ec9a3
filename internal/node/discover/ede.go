package discover

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
	"github.com/ripplemap/ripplemap/internal/files/edefile"
)

// FromEDE returns the devices of a list, in its order. locate says where one is, and leaves the address empty if that is unknown.
func FromEDE(list *edefile.List, filter Filter, locate func(instance int) bacnet.Config) (devices []*Device) {
	byInstance := map[int]*Device{}
	for _, object := range list.Objects {
		point := listed(object)
		if !filter.keeps(point.Name) {
			continue
		}
		device := byInstance[object.Device]
		if device == nil {
			config := locate(object.Device)
			if object.Device != edefile.None {
				config.Device = new(uint32(object.Device))
			}
			device = newBACnetDevice(list.DeviceNames[object.Device], config)
			device.Unread, byInstance[object.Device], devices = true, device, append(devices, device)
		}
		device.Points = append(device.Points, point)
	}
	return devices
}

func listed(o edefile.Object) driver.Listed {
	id := fmt.Sprintf("%s:%d", o.Type, o.Instance)
	point := driver.Listed{
		ID: id, Name: cmp.Or(o.Name, id), Description: o.Description, Unit: cmp.Or(wire.UnitName(o.UnitCode), o.Unit),
		Writable: !o.ReadOnly && !strings.HasSuffix(o.Type, "input"), Min: o.Min, Max: o.Max,
	}
	if strings.HasPrefix(o.Type, "binary") {
		point.States, point.Min, point.Max = 2, nil, nil
	}
	return point
}
