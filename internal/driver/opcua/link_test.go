package opcua

import (
	"context"
	"errors"
	"net"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/driver/gate"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const shortTick = 20 * time.Millisecond

func tick(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), shortTick)
	t.Cleanup(cancel)
	return ctx
}

func TestNoReadingIsLostToAClosedConnectionOrAnExpiredSession(t *testing.T) {
	f := startFake(t, counting(2))
	bus := openSensors(t, f, 2)
	for _, step := range []struct {
		trouble  func()
		sessions int
	}{{func() {}, 1}, {f.hangUp, 1}, {func() { f.do(func() { clear(f.sessions) }) }, 2}} {
		step.trouble()
		wantValue(t, bus.Sample(t.Context())["A1"], 1)
		if created := f.count(func() int { return f.created }); created != step.sessions {
			t.Errorf("%d sessions were made, want %d", created, step.sessions)
		}
	}
	testkit.Must(t, bus.Close())
	if left := f.count(func() int { return len(f.sessions) }); left != 0 {
		t.Errorf("%d sessions are still open", left)
	}
	wantError(t, bus.Sample(t.Context())["A1"].Err, "closed")
}

func TestAHalfOpenLinkIsFoundOutByTicksShorterThanTheTimeout(t *testing.T) {
	f := startFake(t, counting(2))
	config := f.config()
	config.Timeout, config.Sensors = 15*shortTick, sensors(t, "A1")
	bus := open(t, config)
	eventually(t, "it is connected", func() bool { return bus.Sample(t.Context())["A1"].Err == nil })
	dead := f.socketCount()
	on(f, func(ua.Request) any {
		if len(f.sockets) == dead {
			return silence{}
		}
		return nil
	})
	if err := bus.Sample(tick(t))["A1"].Err; err == nil {
		t.Fatal("a dead link gave a reading")
	}
	eventually(t, "a tick has its reading", func() bool { return bus.Sample(tick(t))["A1"].Value == 1 })
}

func TestASlowAnswerCostsTheTickAndNotTheConnection(t *testing.T) {
	f := startFake(t, counting(2))
	bus := openSensors(t, f, 2)
	wantValue(t, bus.Sample(t.Context())["A1"], 1)
	ctx, cancel := context.WithCancel(t.Context())
	returned := make(chan struct{})
	on(f, func(*ua.ReadRequest) any {
		cancel()
		<-returned
		return nil
	})
	if err := bus.Sample(ctx)["A1"].Err; !errors.Is(err, gate.ErrLate) {
		t.Errorf("got %v", err)
	}
	close(returned)
	if wantValue(t, bus.Sample(t.Context())["A1"], 1); f.socketCount() != 1 {
		t.Error("it connected again")
	}
}

func TestCallsReturnWhileTheServerSaysNothingAtAll(t *testing.T) {
	mute, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	defer func() { _ = mute.Close() }()
	config := Config{URL: "opc.tcp://" + mute.Addr().String(), Timeout: time.Hour, Sensors: sensors(t, "A")}
	bus, setpoint := openActuator(t, config, Actuator{Point: point(t, "ns=2;s=A")})
	wantError(t, bus.Sample(tick(t))["A"].Err, "still connecting")
	wantError(t, setpoint.Inspect(tick(t)).Err, "still connecting")
	wantRefusal(t, setpoint.Set(tick(t), 1), "still connecting")
	_, err = Browse(tick(t), config, "", nil)
	wantError(t, err, "still connecting")
	testkit.Must(t, bus.Close())
}

func TestFailedAttemptsBackOffAndLeaveNoSession(t *testing.T) {
	// Pauses of at least 50, 100, 200 and 400 ms allow four tries in 600 ms.
	for status, most := range map[ua.StatusCode]int{ua.StatusBadUserAccessDenied: 1, ua.StatusBadTooManySessions: 4} {
		f := startFake(t, counting(2))
		on(f, func(*ua.ActivateSessionRequest) any { return status })
		bus := openSensors(t, f, 2)
		for began := time.Now(); time.Since(began) < 600*time.Millisecond; time.Sleep(time.Millisecond) {
			wantError(t, bus.Sample(t.Context())["A1"].Err, statusError(status).Error())
		}
		f.do(func() {
			if f.created > most || len(f.sessions) > 0 {
				t.Errorf("%v: %d tries left %d sessions", status, f.created, len(f.sessions))
			}
		})
	}
}

func TestAnIdleSessionIsKeptAlive(t *testing.T) {
	f := startFake(t, counting(2))
	f.do(func() { f.sessionTimeout = 400 })
	wantValue(t, openSensors(t, f, 2).Sample(t.Context())["A1"], 1)
	f.do(func() { f.reads = nil })
	for began := time.Now(); f.count(func() int { return len(f.reads) }) < 2; time.Sleep(shortTick) {
		if time.Since(began) > sessionTimeout/4 {
			t.Fatal("the granted time-out was not heeded")
		}
	}
}
