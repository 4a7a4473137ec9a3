package bacnet_test

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const loopback = "127.0.0.1:0"

func point(t *testing.T, object string) bacnet.Point {
	parsed, valid := wire.ParsePoint(object)
	if !valid {
		t.Fatalf("%q is no point", object)
	}
	return bacnet.Point{Object: parsed}
}

func open(t *testing.T, config bacnet.Config) *bacnet.Bus {
	bus := bacnet.New(config)
	t.Cleanup(func() { testkit.Must(t, bus.Close()) })
	return bus
}

func says(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

// A thermostat is the least of devices: one value, and no property but the present value.
type thermostat struct {
	mu     sync.Mutex
	value  float32
	writes int
	// meddle, if set, gets the answer to each read of the value and to each write, and returns those to send.
	meddle func(answer []byte) [][]byte
}

func (d *thermostat) set(value float32, meddle func([]byte) [][]byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.value, d.meddle = value, meddle
}

func (d *thermostat) answer(request []byte) [][]byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	frame := func(apdu ...byte) []byte { return append([]byte{0x81, 0x0A, 0, byte(6 + len(apdu)), 1, 0}, apdu...) }
	invoke, service, body := request[8], request[9], request[10:]
	var answer []byte
	switch {
	case service == byte(wire.ReadPropertyMultiple):
		return [][]byte{frame(0x60, invoke, 9)}
	case body[6] != byte(wire.PresentValue):
		return [][]byte{frame(0x50, invoke, service, 0x91, 2, 0x91, 32)}
	case service == byte(wire.WriteProperty):
		d.value, d.writes = math.Float32frombits(binary.BigEndian.Uint32(body[9:])), d.writes+1
		answer = frame(0x20, invoke, service)
	default:
		answer = frame(slices.Concat([]byte{0x30, invoke, service}, body, binary.BigEndian.AppendUint32([]byte{0x3E, 0x44}, math.Float32bits(d.value)), []byte{0x3F})...)
	}
	if d.meddle != nil {
		return d.meddle(answer)
	}
	return [][]byte{answer}
}

func serve(t *testing.T, edit func(*bacnet.Config)) (*thermostat, *bacnet.Bus) {
	conn, err := net.ListenPacket("udp4", loopback)
	testkit.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	d := &thermostat{value: 21}
	go func() {
		buffer := make([]byte, 1500)
		for n, from, err := conn.ReadFrom(buffer); err == nil; n, from, err = conn.ReadFrom(buffer) {
			for _, answer := range d.answer(buffer[:n]) {
				_, _ = conn.WriteTo(answer, from) // as a network may lose it
			}
		}
	}()
	room := point(t, "analog-value:1")
	config := bacnet.Config{
		Address: conn.LocalAddr().String(), Local: loopback, Limits: bacnet.Limits{PerSecond: 1e6},
		Sensors: map[string]bacnet.Point{"room": room}, Actuators: map[string]bacnet.Actuator{"room": {Point: room}},
	}
	if edit != nil {
		edit(&config)
	}
	return d, open(t, config)
}

func impatient(config *bacnet.Config) { config.Timeout = 200 * time.Millisecond }

func reads(t *testing.T, bus *bacnet.Bus, want float64) {
	t.Helper()
	if got := bus.Sample(t.Context())["room"]; got.Err != nil || got.Value != want {
		t.Fatalf("got %+v, want %v", got, want)
	}
}

func TestAValueIsScaledBothWaysAndMayBeDeclaredMissing(t *testing.T) {
	d, bus := serve(t, func(config *bacnet.Config) {
		kelvin := bacnet.Point{Object: config.Sensors["room"].Object, Scaling: codec.Scaling{Offset: -273.15}, Missing: codec.Missing{-273.15}}
		config.Sensors["room"], config.Actuators["room"] = kelvin, bacnet.Actuator{Point: kelvin}
	})
	actuator := bus.Setpoint("room")
	says(t, actuator.Set(t.Context(), 21), "may have a priority array")
	testkit.Must(t, actuator.Inspect(t.Context()).Err)
	testkit.Must(t, actuator.Set(t.Context(), 21.3))
	reads(t, bus, 21.3)
	for raw, want := range map[float32]string{0: "declared missing", float32(math.Inf(1)): "not a reading"} {
		d.set(raw, nil)
		says(t, bus.Sample(t.Context())["room"].Err, want)
	}
}

func TestAReadIsRepeatedAndAWriteIsNot(t *testing.T) {
	d, bus := serve(t, impatient)
	actuator := bus.Setpoint("room")
	testkit.Must(t, actuator.Inspect(t.Context()).Err)
	lose := func(count int) func([]byte) [][]byte {
		return func(answer []byte) [][]byte {
			if count--; count >= 0 {
				return nil
			}
			return [][]byte{answer}
		}
	}
	d.set(22, lose(2))
	reads(t, bus, 22)

	d.set(22, lose(1))
	if err := actuator.Set(t.Context(), 23); !errors.Is(err, driver.ErrUnconfirmed) {
		t.Errorf("a write with no answer gave %v", err)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := actuator.Set(ended, 24); err == nil || errors.Is(err, driver.ErrUnconfirmed) {
		t.Errorf("a write whose time was up gave %v", err)
	}
	reads(t, bus, 23)
	if d.set(23, lose(3)); d.writes != 1 {
		t.Errorf("%d writes arrived", d.writes)
	}
	says(t, bus.Sample(t.Context())["room"].Err, "does not answer at 127.0.0.1:")
	reads(t, bus, 23)
}

func TestALateAnswerNeverPassesForAFreshOne(t *testing.T) {
	d, bus := serve(t, impatient)
	reads(t, bus, 21)
	var late []byte
	d.set(99, func(answer []byte) [][]byte {
		late = answer
		return nil
	})
	says(t, bus.Sample(t.Context())["room"].Err, "does not answer")
	d.set(21, func(answer []byte) [][]byte { return [][]byte{late, answer} })
	for i := range 600 { // so that the invoke ids go round, and a read of the value meets each
		if reads(t, bus, 21); i%100 == 0 {
			_ = bus.Setpoint("room").Inspect(t.Context())
			_ = bus.Setpoint("room").(driver.Commandable).Command(t.Context(), 10, 21)
		}
	}
}

func TestAClosedBusSendsNothingAndLeavesItsSocketToTheOthers(t *testing.T) {
	site := &bacnet.Site{}
	share := func(config *bacnet.Config) { config.Site = site }
	_, first := serve(t, share)
	_, second := serve(t, share)
	reads(t, first, 21)
	testkit.Must(t, first.Close())
	if first.Sample(t.Context())["room"].Err == nil {
		t.Error("a closed bus was read")
	}
	reads(t, second, 21)
}

func TestAPortThatIsTakenIsNamed(t *testing.T) {
	_, bus := serve(t, func(config *bacnet.Config) { config.Local = config.Address })
	says(t, bus.Sample(t.Context())["room"].Err, "a port that is free")
}

func TestTheBroadcastAddressOfLoopbackIsRefused(t *testing.T) {
	_, bus := serve(t, func(config *bacnet.Config) {
		config.Address = strings.Replace(config.Address, "127.0.0.1", "127.255.255.255", 1)
	})
	says(t, bus.Sample(t.Context())["room"].Err, "is a broadcast address")
}

func TestAddressesAreReadAsPeopleWriteThem(t *testing.T) {
	for _, test := range []struct {
		parse func(string) (string, error)
		cases map[string]string // an empty result is an error
	}{
		{bacnet.ParseAddress, map[string]string{
			"192.0.2.7": "192.0.2.7:47808", "AHU-1.example:47809": "ahu-1.example:47809",
			"": "", "192.0.2": "", "192.0.2.7:0": "", "0.0.0.0": "", "udp://192.0.2.7": "", "[::1]:47808": "", "192.0.2.7/24": "", "1001": "",
		}},
		{bacnet.ParseLocal, map[string]string{":47808": "0.0.0.0:47808", loopback: loopback, "192.0.2.5": "192.0.2.5:47808", "": "", "47808": ""}},
		{bacnet.ParseMAC, map[string]string{"0": "\x00", "012": "\x0c", "0xC0000207bac0": "\xc0\x00\x02\x07\xba\xc0", "255": "", "256": "", "0x": "", "0xf": ""}},
	} {
		for text, want := range test.cases {
			if got, err := test.parse(text); got != want || (err != nil) != (want == "") {
				t.Errorf("%q gives %q and %v, want %q", text, got, err, want)
			}
		}
	}
}
