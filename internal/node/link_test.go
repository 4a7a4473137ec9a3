package node

import (
	"context"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func refuseWith(code codes.Code) func(*rig, *Options) {
	return func(r *rig, _ *Options) { r.refusal = status.Error(code, "the reason") }
}

func (r *rig) wantExit(snippet string) {
	r.t.Helper()
	if err := get(r, &r.err); err == nil || !strings.Contains(err.Error(), snippet) {
		r.t.Errorf("Run returned %v, want an error with %q", err, snippet)
	}
}

func TestRejoinsARestartedCoordinator(t *testing.T) {
	withRig(t, func(r *rig) {
		r.until(100)
		r.goDown()
		r.wait(10 * time.Minute)
		r.wantLogged("lost the coordinator", 1)
		r.wantLogged("cannot reach", 0)

		times := get(r, &r.helloedAt)
		waits := map[time.Duration]bool{}
		for i := 20; i < len(times); i++ {
			wait := times[i].Sub(times[i-1])
			waits[wait] = true
			if wait < longestRetry/2 || wait > longestRetry*3/2 {
				r.t.Errorf("waited %v between attempts", wait)
			}
		}
		r.equal("jittered", len(waits) > 100, true)

		r.set(func() { r.refusal, r.epoch, r.reports = nil, time.Now(), nil })
		r.until(35)
		r.excite(36, indexed{mass: 1})
		r.until(36)
		r.wantApplied(36, indexed{mass: 1})
		hellos := get(r, &r.hellos)
		r.equal("instance", hellos[len(hellos)-1].GetInstance(), hellos[0].GetInstance())
	})
}

func TestOnlySecondsOfSilenceEndTheStream(t *testing.T) {
	withRig(t, func(r *rig) {
		r.set(func() { r.mute = true })
		r.wait(3 * time.Second)
		r.set(func() { r.mute = false })
		r.wait(time.Minute)
		r.wantLogged("lost the coordinator", 0)

		r.set(func() { r.mute = true })
		r.wait(silenceLimit + time.Second)
		r.wantLogged("lost the coordinator", 1)
		r.equal("streams", len(get(r, &r.hellos)), 2)
	})
}

// A stuckStream blocks on its first report, as Send does on a slow reader.
type stuckStream struct{ grpc.ClientStream }

func (s stuckStream) SendMsg(m any) error {
	if m.(*ripplemapv1.ConnectRequest).GetReport() != nil {
		<-s.Context().Done()
	}
	return s.ClientStream.SendMsg(m)
}

func TestAStuckSendStallsNeitherTicksNorRestores(t *testing.T) {
	stick := func(ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string,
		open grpc.Streamer, opts ...grpc.CallOption,
	) (grpc.ClientStream, error) {
		s, err := open(ctx, desc, conn, method, opts...)
		return stuckStream{s}, err
	}
	withRig(t, func(r *rig) {
		r.until(3.5)
		r.excite(4, indexed{valve: 1})
		r.until(6)
		r.equal("reads", get(r, &r.reads), []int64{1, 2, 3, 4, 5, 6})
		r.wantWrites(write{4, at(4), named{"valve": 1}}, write{5, at(5), named{"valve": 0}})
		r.wait(silenceLimit)
		r.wantLogged("lost the coordinator", 1)
	}, func(_ *rig, opts *Options) {
		opts.DialOptions = append(opts.DialOptions, grpc.WithStreamInterceptor(stick))
	})
}

func TestARejectedDeclarationEndsANewAgent(t *testing.T) {
	withRig(t, func(r *rig) { r.wantExit("declaration: the reason") }, refuseWith(codes.InvalidArgument))
}

func TestANameClashEndsANewAgentAfterAGrace(t *testing.T) {
	withRig(t, func(r *rig) {
		r.wantLogged("another agent holds", 1)
		r.wait(nameClashGrace - time.Second)
		r.equal("running", r.running(), true)
		r.wait(5 * time.Second)
		r.wantExit("stop that agent: the reason")
		r.wantLogged("another agent holds", 1)
	}, refuseWith(codes.AlreadyExists))
}

func TestAWelcomedAgentNeverGivesUp(t *testing.T) {
	for _, code := range []codes.Code{codes.AlreadyExists, codes.InvalidArgument} {
		withRig(t, func(r *rig) {
			r.set(func() { r.refusal = status.Error(code, "the reason") })
			r.cutStream()
			r.wait(time.Minute)
			r.set(func() { r.refusal = nil })
			r.wait(4 * time.Second)
			r.wantLogged("connected to the coordinator", 2)
		})
	}
}

func TestAnOffsetForAnUndeclaredNodeEndsTheStream(t *testing.T) {
	withRig(t, func(r *rig) {
		r.excite(1, indexed{mass: 1, valve + 1: 1})
		r.until(5)
		r.wantWrites()
		r.wantLogged("lost the coordinator", 1)
	})
}

func TestBadOptionsAreAnError(t *testing.T) {
	for want, spoil := range map[string]func(*Options){
		"no driver":      func(o *Options) { o.Driver = nil },
		"no nodes":       func(o *Options) { o.Nodes = nil },
		"declared twice": func(o *Options) { o.Nodes[mass].Spec.Name = "valve" },
		"needs a sensor": func(o *Options) { o.Nodes[valve].Guard = &Band{0, 1} },
		"above its max":  func(o *Options) { o.Nodes[mass].Guard = &Band{1, 0} },
		"security":       func(o *Options) { o.DialOptions = nil },
	} {
		withRig(t, func(r *rig) { r.wantExit(want) }, func(_ *rig, opts *Options) { spoil(opts) })
	}
}
