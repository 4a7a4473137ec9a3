package opcua

import (
	"context"
	"errors"
	"math"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// thermostat is an Int16 in tenths that rests at 21.
func thermostat(t *testing.T, declared Type, writeOnly bool) (*fake, driver.Setpoint) {
	f := startFake(t, map[string]any{"ns=2;s=A": int16(210)})
	actuator := Actuator{Point: point(t, "ns=2;s=A"), Type: declared, WriteOnly: writeOnly}
	actuator.Scaling = codec.Scaling{Scale: 0.1}
	_, setpoint := openActuator(t, f.config(), actuator)
	return f, setpoint
}

func TestAWriteIsABareValueOfTheNodesType(t *testing.T) {
	f, setpoint := thermostat(t, Int16, false)
	testkit.Must(t, setpoint.Set(t.Context(), 22.46))
	wantValue(t, setpoint.Inspect(t.Context()), 22.5)
	wantRefusal(t, setpoint.Set(t.Context(), 3276.8), "as int16 it holds -3276.8 to 3276.7")
	wantRefusal(t, setpoint.Set(t.Context(), math.NaN()), "finite")
	f.do(func() {
		if got := f.writes[0].Value; len(f.writes) != 1 || got.EncodingMask != ua.DataValueValue || got.Value.Value() != int16(225) {
			t.Errorf("got %d writes, the first %+v", len(f.writes), got)
		}
	})
}

func TestAWholeTypeMustBeDeclaredAndTheJournalSurvivesThat(t *testing.T) {
	_, right := thermostat(t, Int16, false)
	for _, declared := range []Type{"", UInt16, Double} {
		for _, writeOnly := range []bool{false, true} {
			f, setpoint := thermostat(t, declared, writeOnly)
			before := setpoint.Encoding()
			wantError(t, setpoint.Inspect(t.Context()).Err, `write "type: int16"`)
			wantRefusal(t, setpoint.Set(t.Context(), 22), `write "type: int16"`)
			if f.writeCount() > 0 || setpoint.Encoding() != before || before.Form != right.Encoding().Form {
				t.Errorf("%q: %d writes, and the encoding went from %+v to %+v", declared, f.writeCount(), before, setpoint.Encoding())
			}
		}
	}
	if e := right.Encoding(); e.Step != 0.1 || e.Max != 3276.7 || e.ReadBack == "" {
		t.Errorf("got %+v", e)
	}
	if _, blind := thermostat(t, Int16, true); !errors.Is(blind.Inspect(t.Context()).Err, driver.ErrNoReadBack) || blind.Encoding().ReadBack != "" {
		t.Error("a write-only actuator has a read-back")
	}
}

func TestTheAnswerToAWriteSaysWhatIsKnown(t *testing.T) {
	const done, refused, unconfirmed = "done", "refused", "unconfirmed"
	results := func(codes ...ua.StatusCode) any { return &ua.WriteResponse{Results: codes} }
	for i, test := range []struct {
		answer    any
		writeOnly bool
		want      string
	}{
		{results(ua.StatusGood), true, done},
		{results(ua.StatusGoodClamped), false, done},
		{results(ua.StatusGoodCompletesAsynchronously), true, unconfirmed},
		{results(ua.StatusBadTypeMismatch), false, refused},
		{results(ua.StatusBadUserAccessDenied), false, refused},
		{results(ua.StatusBadTimeout), false, unconfirmed},
		{results(ua.StatusUncertain), false, unconfirmed},
		{results(), false, unconfirmed},
		{ua.StatusBadSessionIDInvalid, false, refused},
		{ua.StatusBadInternalError, false, unconfirmed},
		{&ua.ReadResponse{}, false, unconfirmed},
	} {
		f, setpoint := thermostat(t, Int16, test.writeOnly)
		on(f, func(*ua.WriteRequest) any { return test.answer })
		got, err := done, setpoint.Set(t.Context(), 22)
		if errors.Is(err, driver.ErrUnconfirmed) {
			got = unconfirmed
		} else if err != nil {
			got = refused
		}
		if got != test.want || f.writeCount() != 1 {
			t.Errorf("answer %d: %s (%v) after %d writes, want %s", i, got, err, f.writeCount(), test.want)
		}
	}
}

func TestAWriteWithoutAnAnswerEndsItsConnectionAndIsNotRepeated(t *testing.T) {
	for _, hangsUp := range []bool{false, true} {
		f, setpoint := thermostat(t, Int16, false)
		ctx, cancel := context.WithCancel(t.Context())
		on(f, func(*ua.WriteRequest) any {
			if hangsUp {
				_ = f.sockets[0].Close()
			} else {
				cancel()
			}
			return silence{}
		})
		if err := setpoint.Set(ctx, 22); !errors.Is(err, driver.ErrUnconfirmed) {
			t.Errorf("got %v", err)
		}
		cancel()
		eventually(t, "the connection is gone", func() bool { return f.count(func() int { return f.ended }) == 1 })
		if wantValue(t, setpoint.Inspect(t.Context()), 21); f.writeCount() != 1 {
			t.Errorf("the server got %d writes", f.writeCount())
		}
	}
}

func TestAWriteIsNotLostOnAConnectionThatDiedWhileIdle(t *testing.T) {
	f, setpoint := thermostat(t, Int16, true)
	testkit.Must(t, setpoint.Set(t.Context(), 22))
	f.hangUp()
	time.Sleep(vouchesFor)
	if testkit.Must(t, setpoint.Set(t.Context(), 21)); f.writeCount() != 2 {
		t.Errorf("the server got %d writes", f.writeCount())
	}
}

// overdue is a context of a process that has just woken from a pause: its timer has yet to fire.
type overdue struct{ context.Context }

func (overdue) Deadline() (time.Time, bool) { return time.Now().Add(-time.Second), true }

func TestNothingIsWrittenAfterTheDeadline(t *testing.T) {
	f, setpoint := thermostat(t, Int16, false)
	wantValue(t, setpoint.Inspect(t.Context()), 21)
	wantRefusal(t, setpoint.Set(overdue{t.Context()}, 22), "used up the time")
	if wantValue(t, setpoint.Inspect(t.Context()), 21); f.writeCount() > 0 {
		t.Error("the server got a write")
	}
}

func TestTwoNamesForOneNodeAreNotWritten(t *testing.T) {
	config := startFake(t, counting(1)).config()
	config.Actuators = map[string]Actuator{"a": {Point: point(t, "ns=2;s=A0")}, "b": {Point: point(t, "nsu=urn:plant;s=A0")}}
	wantRefusal(t, open(t, config).Setpoint("a").Set(t.Context(), 1), `node "b" writes to it too`)
}
