// Package discover turns a site's points into an agent's file in which nothing can be moved yet.
//
// The points come from BACnet devices, an OPC UA server or an EDE list. Their names tell sensors
// from actuators, and which two belong in one node. Whatever the site wrote is only ever text in
// the result: it is cleaned, and then quoted or put in a comment.
package discover

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// A Device is one driver of the file, with its points.
type Device struct {
	// Name is the site's own, and may be empty. ID tells it from others with that name, as "device 1201" does.
	Name, ID string
	// Protocol is the driver's key, and PointKey the one that takes a point's ID.
	Protocol, PointKey string
	Points             []driver.Listed
	// Unread is set if the points come from a list, and so have no present values.
	Unread bool

	keys []field
}

// String is safe to print.
func (d *Device) String() string {
	return cmp.Or(strings.Trim(clean(d.Name+", "+d.ID), ", "), "the device")
}

// Options are what a person settles about the file.
type Options struct {
	Coordinator string
	Insecure    bool
	// Priority is the slot for actuators that have a priority array.
	Priority int
	// WatchAll makes a sensor of every point that can be read, though it may never change.
	WatchAll bool
}

// A Plan is an agent's file before it is written.
type Plan struct {
	options Options
	devices []*Device
	// driverNames is nil if there is only one device, which is then the default driver.
	driverNames map[*Device]string
	nodes       []*node
}

// NewPlan fails if no node would have a reading, since an agent needs one.
func NewPlan(devices []*Device, options Options) (*Plan, error) {
	devices = slices.DeleteFunc(slices.Clone(devices), func(d *Device) bool { return len(d.Points) == 0 })
	if len(devices) == 0 {
		return nil, errors.New("no point was found: if there are filters, widen them")
	}
	p := &Plan{options: options, devices: devices}
	if p.arrange(); !slices.ContainsFunc(p.nodes, (*node).isWatched) {
		p.options.WatchAll = true
		p.arrange()
	}
	if !slices.ContainsFunc(p.nodes, (*node).isWatched) {
		return nil, fmt.Errorf("there is no point to watch: %s", p.nodes[0].remark(options.Priority))
	}
	p.name()
	return p, nil
}

func (p *Plan) arrange() {
	p.nodes = nil
	for _, device := range p.devices {
		p.nodes = append(p.nodes, nodesOf(device, p.options.WatchAll)...)
	}
}

// Counts sums up a plan.
type Counts struct {
	// Watched nodes have a sensor. Paired counts those of them that also have an actuator of their own.
	Watched, Paired int
	// Unpaired actuators have no sensor, and SetAside nodes are commented out.
	Unpaired, SetAside int
}

// Counts sums up the plan.
func (p *Plan) Counts() (c Counts) {
	for _, n := range p.nodes {
		switch {
		case n.setAside != "":
			c.SetAside++
		case n.sensor == nil:
			c.Unpaired++
		case n.isPaired():
			c.Paired++
			fallthrough
		default:
			c.Watched++
		}
	}
	return c
}
