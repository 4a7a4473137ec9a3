//go:build integration

package bacnet_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/bacnetpeer"
)

// inputs have values that no other point shares.
func inputs(device, count int) (points []bacnetpeer.Point) {
	for i := range count {
		points = append(points, bacnetpeer.Point{Object: fmt.Sprint("analog-input:", i), Value: float64(1000*device+i) + 0.25})
	}
	return points
}

// configOf has a sensor for each point and an actuator for each that is no input, under the object's name.
func configOf(t *testing.T, c *bacnetpeer.Controller, device bacnetpeer.Device) bacnet.Config {
	config := bacnet.Config{Address: c.Address, Local: loopback, Sensors: map[string]bacnet.Point{}, Actuators: map[string]bacnet.Actuator{}}
	if device.Network != 0 {
		config.Station = wire.Station{Network: uint16(device.Network), MAC: string([]byte{byte(device.MAC)})}
	}
	for _, p := range device.Points {
		config.Sensors[p.Object] = point(t, p.Object)
		config.Actuators[p.Object] = bacnet.Actuator{Point: point(t, p.Object), Priority: 10}
	}
	return config
}

func checkReadings(t *testing.T, samples map[string]driver.Sample, points []bacnetpeer.Point) {
	t.Helper()
	for _, p := range points {
		if got := samples[p.Object]; got.Err != nil || got.Value != p.Value {
			t.Fatalf("%s reads as %+v, want %v", p.Object, got, p.Value)
		}
	}
}

func TestIntegrationEveryKindOfPointIsReadCommandedAndRelinquished(t *testing.T) {
	device := bacnetpeer.Device{Instance: 7}
	targets := map[string]float64{"analog": 21.3, "binary": 0, "multi-state": 3}
	for kind := range targets {
		for _, role := range []string{"input", "output", "value"} {
			device.Points = append(device.Points, bacnetpeer.Point{Object: kind + "-" + role + ":4194302", Value: 1, Commandable: role != "input"})
		}
	}
	c := bacnetpeer.Start(t, device)[0]
	bus := open(t, configOf(t, c, device))
	checkReadings(t, bus.Sample(t.Context()), device.Points)
	for _, p := range device.Points {
		if !p.Commandable {
			continue
		}
		actuator, target := bus.Setpoint(p.Object).(driver.Commandable), targets[p.Object[:strings.LastIndex(p.Object, "-")]]
		testkit.Must(t, actuator.Command(t.Context(), 10, target))
		if got := actuator.Inspect(t.Context()); got.Value != target || got.Slots.At(10) != target || got.Slots.Default != 1 || !math.IsNaN(got.Slots.At(16)) {
			t.Errorf("%s shows %+v and %+v", p.Object, got, got.Slots)
		}
		if got := actuator.InspectSlots(t.Context()); !got.Slots.IsBrief || got.Slots.At(10) != target {
			t.Errorf("%s briefly shows %+v", p.Object, got.Slots)
		}
		if actuator.Set(t.Context(), target) == nil || actuator.Command(t.Context(), 1, target) == nil {
			t.Errorf("%s was written by value, or at a life-safety priority", p.Object)
		}
		testkit.Must(t, actuator.Command(t.Context(), 10, math.NaN()))
		if state := c.State(p.Object); state.Slots != [16]*bacnetpeer.Slot{} || state.Present != 1 {
			t.Errorf("%s is left at %+v", p.Object, state)
		}
	}
}

func TestIntegrationTroubleIsAMissingReadingOrARefusalInWords(t *testing.T) {
	device := bacnetpeer.Device{Points: []bacnetpeer.Point{
		{Object: "analog-input:0", Value: 20, Flags: []int{0}},
		{Object: "analog-input:1", Flags: []int{wire.FlagFault}},
		{Object: "analog-input:2", Flags: []int{wire.FlagOutOfService}},
		{Object: "analog-value:1", Value: 20, Max: 25},
		{Object: "analog-value:2", ReadOnly: true},
		{Object: "analog-value:3", Commandable: true, Flags: []int{wire.FlagOutOfService, wire.FlagOverridden}},
	}}
	for _, device.FailsWhole = range []bool{false, true} {
		config := configOf(t, bacnetpeer.Start(t, device)[0], device)
		config.Sensors["absent"] = point(t, "analog-input:9")
		bus := open(t, config)
		samples := bus.Sample(t.Context())
		checkReadings(t, samples, device.Points[:1]) // an alarm is no fault
		says(t, samples["analog-input:1"].Err, "fault")
		says(t, samples["analog-input:2"].Err, "out of service")
		says(t, samples["absent"].Err, "analog-input:9: the device has no such object")

		plain, locked := bus.Setpoint("analog-value:1"), bus.Setpoint("analog-value:2")
		if got := plain.Inspect(t.Context()); got.Slots != nil || got.Value != 20 || locked.Inspect(t.Context()).Err != nil {
			t.Errorf("a point without a priority array shows %+v", got)
		}
		testkit.Must(t, plain.Set(t.Context(), 22))
		for err, want := range map[error]string{plain.Set(t.Context(), 26): "declare the actuator's min and max", locked.Set(t.Context(), 1): "write-access-denied"} {
			if says(t, err, want); errors.Is(err, driver.ErrUnconfirmed) {
				t.Errorf("a refusal is in doubt: %v", err)
			}
		}
		// Its slot must still be relinquished.
		if got := bus.Setpoint("analog-value:3").Inspect(t.Context()); got.Err == nil || got.Slots == nil || !got.Slots.ByHand {
			t.Errorf("a point that is out of service shows %+v", got)
		}
	}
}

func TestIntegrationSmallControllersAreReadWrittenAndListed(t *testing.T) {
	for name, test := range map[string]struct {
		bacnetpeer.Device
		// requests is the most that a tick may take, once the device is known.
		requests int
	}{
		"capable":                  {bacnetpeer.Device{}, 1},
		"206 bytes":                {bacnetpeer.Device{MaxAPDU: 206}, 6},
		"50 bytes":                 {bacnetpeer.Device{MaxAPDU: 50}, 41},
		"claims too much":          {bacnetpeer.Device{MaxAPDU: 206, ClaimsAPDU: 1476}, 8},
		"silent if too long":       {bacnetpeer.Device{MaxAPDU: 206, ClaimsAPDU: 1476, MuteIfTooLong: true}, 6},
		"old":                      {bacnetpeer.Device{MaxAPDU: 480, NoWildcard: true}, 6},
		"no multiple":              {bacnetpeer.Device{MaxAPDU: 206, Multiple: bacnetpeer.Rejects}, 82},
		"no multiple, by a reject": {bacnetpeer.Device{MaxAPDU: 206, Multiple: bacnetpeer.Rejects, HidesServices: true}, 82},
		"no multiple, by an error": {bacnetpeer.Device{MaxAPDU: 206, Multiple: bacnetpeer.StackError, HidesServices: true}, 82},
		"no multiple, by silence":  {bacnetpeer.Device{MaxAPDU: 206, Multiple: bacnetpeer.Ignores, HidesServices: true}, 82},
		"behind a router":          {bacnetpeer.Device{Network: 2001, MAC: 12, ClaimsAPDU: 1476, MaxAPDU: 480}, 3},
		"small, behind a router":   {bacnetpeer.Device{Network: 2001, MAC: 0, MaxAPDU: 206, Multiple: bacnetpeer.Rejects}, 82},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const valve = "analog-output:1"
			device := test.Device
			device.Instance, device.Points = 1001, append(inputs(1, 40), bacnetpeer.Point{Object: valve, Value: 40, Commandable: true})
			c := bacnetpeer.Start(t, device)[0]
			config := configOf(t, c, device)
			config.Timeout, config.PerSecond = 500*time.Millisecond, 1000
			bus := open(t, config)
			checkReadings(t, bus.Sample(t.Context()), device.Points)
			before := c.State("")
			checkReadings(t, bus.Sample(t.Context()), device.Points)
			if after := c.State(""); after.Requests-before.Requests > test.requests || device.Multiple != "" && after.Multiples > before.Multiples {
				t.Errorf("a tick took %d requests, %d of them multiple", after.Requests-before.Requests, after.Multiples-before.Multiples)
			}
			for priority := 9; priority <= 16; priority++ { // which makes the array longer than 50 bytes
				c.Command(valve, priority, new(float64(priority)))
			}
			actuator := bus.Setpoint(valve).(driver.Commandable)
			testkit.Must(t, actuator.Command(t.Context(), 7, 55))
			if got := actuator.Inspect(t.Context()); got.Err != nil || got.Value != 55 || got.Slots.At(7) != 55 || got.Slots.At(16) != 16 {
				t.Errorf("the valve shows %+v", got)
			}
			inventory, err := bacnet.List(t.Context(), config, nil)
			if err != nil || inventory.Device != 1001 || len(inventory.Points) != len(device.Points) || len(c.State("").Writes) != 1 {
				t.Errorf("the list has %d points of device %d: %v", len(inventory.Points), inventory.Device, err)
			}
		})
	}
}

func TestIntegrationAListHasWhatAnAgentsFileNeeds(t *testing.T) {
	c := bacnetpeer.Start(t, bacnetpeer.Device{Instance: 5, Points: []bacnetpeer.Point{
		{Object: "analog-input:1", Name: "Büro 1 Temp", Description: "Raum", Units: 62, Value: 21.5},
		{Object: "analog-value:1", Name: "Büro 1 Soll", Units: 64, Value: 70, Max: 80},
		{Object: "multi-state-value:2", Name: "Büro 1 Fan", States: 4, Value: 2},
		{Object: "binary-input:3", Name: "Fire"},
	}})[0]
	got, err := bacnet.List(t.Context(), bacnet.Config{Address: c.Address, Local: loopback}, func(name string) bool { return name != "Fire" })
	testkit.Must(t, err)
	want := bacnet.Inventory{Device: 5, Name: "Controller 5", Others: 1, Points: []driver.Listed{
		{ID: "analog-input:1", Name: "Büro 1 Temp", Description: "Raum", Unit: "°C", Now: driver.Sample{Value: 21.5, Raw: "21.5"}},
		{ID: "analog-value:1", Name: "Büro 1 Soll", Unit: "°F", Writable: true, Max: new(80.0), Now: driver.Sample{Value: 70, Raw: "70"}},
		{ID: "multi-state-value:2", Name: "Büro 1 Fan", States: 4, Writable: true, Min: new(1.0), Max: new(4.0), Now: driver.Sample{Value: 2, Raw: "2"}},
	}}
	if diff := cmp.Diff(want, got, cmpopts.EquateErrors()); diff != "" {
		t.Error(diff)
	}
}

func TestIntegrationDevicesBehindARouterAreFoundAndToldApart(t *testing.T) {
	devices := []bacnetpeer.Device{{Instance: 11, Network: 5, MAC: 1, Points: inputs(1, 1)}, {Instance: 12, Network: 5, MAC: 2, Points: inputs(2, 1)}}
	c := bacnetpeer.Start(t, devices...)[0]
	found, err := bacnet.Find(t.Context(), loopback, c.Address, time.Second)
	want := []bacnet.Announcement{{Device: 11, Address: c.Address, Station: wire.Station{Network: 5, MAC: "\x01"}}, {Device: 12, Address: c.Address, Station: wire.Station{Network: 5, MAC: "\x02"}}}
	if diff := cmp.Diff(want, found); diff != "" || err != nil {
		t.Error(diff, err)
	}
	config := configOf(t, c, devices[1])
	config.Device = new(uint32(12))
	checkReadings(t, open(t, config).Sample(t.Context()), devices[1].Points)

	config.Device = new(uint32(11))
	wrong := open(t, config)
	says(t, wrong.Sample(t.Context())["analog-input:0"].Err, "another device than 11")
	says(t, wrong.Setpoint("analog-input:0").(driver.Commandable).Command(t.Context(), 10, 1), "another device than 11")

	config.Station.Network = 6
	says(t, open(t, config).Sample(t.Context())["analog-input:0"].Err, "the router knows no way to that network")
}

// sampleAll reads the buses side by side, as an agent does.
func sampleAll(ctx context.Context, buses []*bacnet.Bus) []map[string]driver.Sample {
	var all sync.WaitGroup
	samples := make([]map[string]driver.Sample, len(buses))
	for i, bus := range buses {
		all.Go(func() { samples[i] = bus.Sample(ctx) })
	}
	all.Wait()
	return samples
}

func TestIntegrationATrunkIsSparedAndItsSilentDevicesHoldUpNoOther(t *testing.T) {
	const silent, perSecond = 3, 40
	var devices []bacnetpeer.Device
	for i := range 10 {
		devices = append(devices, bacnetpeer.Device{Network: 5, MAC: i, MaxAPDU: 206, DelayMS: 30, Silent: i < silent, Points: inputs(i, 20)})
	}
	controllers, site := bacnetpeer.Start(t, devices...), &bacnet.Site{}
	var buses []*bacnet.Bus
	for i, device := range devices {
		config := configOf(t, controllers[i], device)
		if config.Site, config.Timeout, config.Retries = site, time.Second, new(0); i == 4 {
			config.PerSecond = perSecond // which holds for all
		}
		buses = append(buses, open(t, config))
	}
	for range 2 {
		for i, samples := range sampleAll(t.Context(), buses) {
			if i < silent {
				says(t, samples["analog-input:7"].Err, "does not answer at "+controllers[i].Address+" network 5 mac")
			} else {
				checkReadings(t, samples, devices[i].Points)
			}
		}
	}
	controllers[0].SetSilent(false)
	checkReadings(t, buses[0].Sample(t.Context()), devices[0].Points)
	// A slow machine only lowers the rate. The first tenth of a second's worth goes at once.
	if s := controllers[0].State(""); s.MostInFlight != 2 || float64(s.Requests-perSecond/10) > perSecond*s.SpanMS/1000 {
		t.Errorf("%d requests in %.0f ms, and up to %d at once", s.Requests, s.SpanMS, s.MostInFlight)
	}
}

func TestIntegrationJunkAheadOfEveryAnswerGivesNoWrongReading(t *testing.T) {
	for _, multiple := range []string{"", bacnetpeer.Rejects} {
		device := bacnetpeer.Device{Multiple: multiple, Points: inputs(1, 4)}
		c := bacnetpeer.Start(t, device)[0]
		c.SetFaults(bacnetpeer.Faults{Junk: true})
		config := configOf(t, c, device)
		config.InFlight = 1
		bus := open(t, config)
		for range 150 {
			checkReadings(t, bus.Sample(t.Context()), device.Points)
		}
		// With the true answers gone, the junk is all there is.
		c.SetFaults(bacnetpeer.Faults{Junk: true, LoseAnswers: true})
		ctx, cancel := context.WithTimeout(t.Context(), 500*time.Millisecond)
		for node, sample := range bus.Sample(ctx) {
			if sample.Err == nil {
				t.Errorf("%s reads as %v", node, sample.Value)
			}
		}
		if cancel(); c.State("").Junk < 1000 {
			t.Errorf("only %d datagrams of junk were sent", c.State("").Junk)
		}
	}
}
