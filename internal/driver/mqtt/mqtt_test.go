package mqtt

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/testkit"
)

const live, retained = false, true

func thermostat() Config {
	return Config{
		Sensors: map[string]Sensor{"room": {Source: Source{"status", codec.Decoder{JSON: "tmp.tC"}}}},
		Actuators: map[string]Actuator{"room": {
			Topic: "set", Payload: `{"target":{{value}}}`, ReadBack: &Source{"state", codec.Decoder{JSON: "target"}},
		}},
	}
}

type fakeSession struct {
	sent []string
	err  error
}

func (f *fakeSession) publish(_ context.Context, topic, payload string) error {
	f.sent = append(f.sent, topic+" "+payload)
	return f.err
}

func connected() (*Bus, *fakeSession) {
	bus, session := New(thermostat()), &fakeSession{}
	bus.setSession(session, nil)
	return bus, session
}

func TestOnlyLiveRecentValuesAreReadings(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bus, _ := connected()
		expect := func(value float64, problem string) {
			t.Helper()
			got := bus.Sample(t.Context())["room"]
			if got.Value != value || (got.Err == nil) != (problem == "") || got.Err != nil && !strings.Contains(got.Err.Error(), problem) {
				t.Errorf("got %+v, want %v or %q", got, value, problem)
			}
		}
		expect(0, "no message has come")
		bus.receive("status", []byte("offline"), retained)
		expect(0, `"offline" is not JSON`)
		bus.receive("status", []byte(`{"tmp":{"tC":19}}`), retained)
		expect(0, "only a retained value")
		bus.receive("status", []byte(`{"tmp":{"tC":21.5}}`), live)
		time.Sleep(DefaultMaxAge)
		bus.receive("status", []byte("offline"), live)
		bus.receive("status", []byte(`{"tmp":{"tC":19}}`), retained)
		expect(21.5, "")
		time.Sleep(time.Second)
		expect(0, "over 1m0s old")
		if got := bus.Skipped("room"); got != 2 {
			t.Errorf("skipped %d, want 2", got)
		}
	})
}

func TestGetIsNoOlderThanTheLatestSet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bus, session := connected()
		point := bus.Setpoint("room")
		report := func(value string, kind bool) { bus.receive("state", []byte(`{"target":`+value+`}`), kind) }
		const unknown = 0
		expect := func(why string, want float64) {
			t.Helper()
			if got, err := point.Get(t.Context()); got != want || (err != nil) != (want == unknown) {
				t.Errorf("%s: got %v, %v; want %v", why, got, err, want)
			}
		}
		expect("before any report", unknown)
		report("21", retained)
		expect("a retained state", 21)

		testkit.Must(t, point.Set(t.Context(), 23))
		report("21", live)
		time.AfterFunc(time.Second, func() { report("23", live) })
		expect("a report that crossed the command", 23)
		report("21", live)
		expect("someone sets it back", 21)

		testkit.Must(t, point.Set(t.Context(), 30))
		report("25", live)
		expect("the device clamps", 25)

		testkit.Must(t, point.Set(t.Context(), 19))
		report("20", retained)
		expect("a retained state of unknown age", unknown)
		report("25", live)
		expect("the device ignores the command", 25)

		if want := []string{`set {"target":23}`, `set {"target":30}`, `set {"target":19}`}; !slices.Equal(session.sent, want) {
			t.Errorf("sent %q", session.sent)
		}
	})
}

func TestOnlyACommandThatMayHaveLeftIsUnconfirmed(t *testing.T) {
	bus, session := connected()
	session.err = errors.New("no acknowledgement")
	if err := bus.Setpoint("room").Set(t.Context(), 23); !errors.Is(err, driver.ErrUnconfirmed) {
		t.Errorf("unacknowledged: %v", err)
	}
	bus.setSession(nil, errors.New("away"))
	if err := bus.Setpoint("room").Set(t.Context(), 23); err == nil || errors.Is(err, driver.ErrUnconfirmed) || len(session.sent) != 1 {
		t.Errorf("disconnected: %v after %q", err, session.sent)
	}
}
