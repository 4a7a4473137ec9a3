package authority

import (
	"context"
	"crypto/tls"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	health "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/ripplemap/ripplemap/internal/access/identity"
	"github.com/ripplemap/ripplemap/internal/access/role"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func TestEveryMethodWithEveryCaller(t *testing.T) {
	// Written apart from the table of roles, so that a slip in either shows.
	const public = "Enroll Check"
	const viewing = public + " List Watch ServerReflectionInfo ListNodes ListExperiments FollowExperiment GetTopology WatchTopology ListChanges GetRecording CreateLogin" +
		" GetInfluences WatchInfluences ListInfluenceChanges"
	const operating = viewing + " PreviewExperiment StartExperiment CancelExperiment Stop ForgetNode Backup" +
		" CreateToken ListTokens RevokeToken CreateCredential ListCredentials RevokeCredential"
	withSite(t, func(t *testing.T, s *site) {
		_, expiredAgent := s.agent()
		expired := s.person("expired", pb.Role_ROLE_OPERATOR, day)
		s.restartAfter(agentLifetime + day)
		_, agent := s.agent()
		_, revokedAgent := s.agent()
		revoked, operator := s.person("revoked", pb.Role_ROLE_OPERATOR, 0), s.person("operator", pb.Role_ROLE_OPERATOR, 0)
		s.shutOut("revoked")
		s.shutOut(revokedAgent.ID())
		otherCA, err := newCA()
		testkit.Must(t, err)
		// Both name a valid operator's credential.
		copied := credentialRecord{grant: grant{ID: operator.ID(), ExpiresAt: operator.Expiry()}, Role: role.Operator}
		certified := func(ca *CA, holder *identity.Credential) credentials.TransportCredentials {
			chain, err := ca.certify(copied, holder.Key.Public())
			testkit.Must(t, err)
			c, err := identity.NewCredential(holder.Key, chain)
			testkit.Must(t, err)
			return identity.Transport(func() (identity.Pin, *identity.Credential) { return s.ca.pin(), c })
		}
		callers := []struct {
			name      string
			transport credentials.TransportCredentials
			allowed   string
			refusal   codes.Code
		}{
			{"an agent", agent.Transport(), public + " List Watch Connect Renew", codes.PermissionDenied},
			{"a viewer", s.person("viewer", pb.Role_ROLE_VIEWER, 0).Transport(), viewing, codes.PermissionDenied},
			{"an operator", operator.Transport(), operating, codes.PermissionDenied},
			{"no certificate", identity.Anonymous(s.ca.pin()), public, codes.Unauthenticated},
			{"another CA's certificate", certified(otherCA, operator), public, codes.Unauthenticated},
			{"a certificate for another key", certified(s.ca, agent), public, codes.Unauthenticated},
			{"an expired operator", expired.Transport(), public, codes.Unauthenticated},
			{"an expired agent", expiredAgent.Transport(), public + " Renew", codes.Unauthenticated},
			{"a revoked operator", revoked.Transport(), public, codes.Unauthenticated},
			{"a revoked agent", revokedAgent.Transport(), public, codes.Unauthenticated},
			{"plain text", insecure.NewCredentials(), "", codes.Unauthenticated},
		}
		for service, info := range s.server.GetServiceInfo() {
			for _, m := range info.Methods {
				method := "/" + service + "/" + m.Name
				if len(role.Allowed(method)) == 0 {
					t.Errorf("the table of roles has no row for %s", method)
				}
				for _, c := range callers {
					time.Sleep(time.Second) // to stay under the throttle
					err := s.call(c.transport, method)
					code, allowed := status.Code(err), slices.Contains(strings.Fields(c.allowed), m.Name)
					refused := slices.Contains([]codes.Code{codes.Unauthenticated, codes.PermissionDenied, codes.Unavailable, codes.ResourceExhausted}, code)
					if allowed && refused || !allowed && code != c.refusal {
						t.Errorf("%s with %s: got %v; allowed is %t", method, c.name, err, allowed)
					}
				}
			}
		}
	})
}

func TestAMethodWithNoRowIsDenied(t *testing.T) {
	wantError(t, Principal{Role: role.Operator}.Authorize("/ripplemap.v1.ControlService/Unlisted"), codes.PermissionDenied, "no role may call Unlisted")
}

// watch opens a stream, and returns where its end will be told.
func (s *site) watch(c *identity.Credential, method string) <-chan error {
	stream, err := open(s.t.Context(), s.dial(c.Transport()), method)
	testkit.Must(s.t, err)
	ended := make(chan error, 1)
	go func() {
		for err == nil {
			err = stream.RecvMsg(&emptypb.Empty{})
		}
		ended <- err
	}()
	return ended
}

// ending is nil while the stream is open.
func ending(ended <-chan error) error {
	synctest.Wait()
	select {
	case err := <-ended:
		return err
	default:
		return nil
	}
}

func TestRevokingClosesStreamsAndOutlastsARestart(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		alice, bob := s.person("alice", pb.Role_ROLE_VIEWER, 0), s.person("bob", pb.Role_ROLE_VIEWER, 0)
		hers, his := s.watch(alice, pb.ControlService_WatchTopology_FullMethodName), s.watch(bob, pb.ControlService_WatchTopology_FullMethodName)
		s.shutOut("alice")
		wantError(t, ending(hers), codes.Unauthenticated, `"alice" was revoked`)
		testkit.Must(t, ending(his))

		s.restartAfter(0)
		wantError(t, s.read(alice), codes.Unauthenticated, "was revoked")
		_, err := s.Lookup(t.Context(), alice.ID())
		wantError(t, err, codes.Unauthenticated, "was revoked")
		if who, err := s.Lookup(t.Context(), bob.ID()); err != nil || who.Name != "bob" || who.Role != role.Viewer {
			t.Errorf("bob is %+v, with error %v", who, err)
		}
	})
}

func TestRevokingEndsAHandlerThatIsBlockedInRecv(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		alice := s.person("alice", pb.Role_ROLE_VIEWER, 0)
		stream, err := s.dial(alice.Transport()).NewStream(t.Context(), &grpc.StreamDesc{ClientStreams: true, ServerStreams: true},
			"/grpc.reflection.v1.ServerReflection/ServerReflectionInfo")
		testkit.Must(t, err)
		synctest.Wait()
		s.shutOut("alice")
		wantError(t, stream.RecvMsg(&emptypb.Empty{}), codes.Unauthenticated, "was revoked")
	})
}

func TestExpiryClosesAStream(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		ended := s.watch(s.person("alice", pb.Role_ROLE_VIEWER, 90*time.Second), pb.ControlService_WatchTopology_FullMethodName)
		time.Sleep(89 * time.Second)
		testkit.Must(t, ending(ended))
		time.Sleep(time.Second)
		wantError(t, ending(ended), codes.Unauthenticated, "expired at")
	})
}

func TestOnlyCallsWithoutACredentialAreThrottled(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		conn := s.dial(identity.Anonymous(s.ca.pin()))
		check := func() error {
			_, err := health.NewHealthClient(conn).Check(t.Context(), &health.HealthCheckRequest{})
			return err
		}
		for range strangerBurst {
			testkit.Must(t, check())
		}
		wantError(t, check(), codes.ResourceExhausted, "try again")
		testkit.Must(t, s.read(s.load(s.config.AdminFile)))
		time.Sleep(time.Second)
		testkit.Must(t, check())
	})
}

func TestTheThrottleKeepsSourcesApartInBoundedMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		throttle, source := newThrottle(), netip.MustParseAddr("2001:db8::1")
		for throttle.allow(source) {
			continue
		}
		if !throttle.allow(source.Next()) {
			t.Error("one source has used up another's calls")
		}
		for range 2 * maxSources {
			source = source.Next()
			throttle.allow(source)
		}
		crowded := len(throttle.buckets)
		time.Sleep(refill)
		if throttle.allow(source); crowded > maxSources+1 || len(throttle.buckets) != 1 {
			t.Errorf("%d buckets in a crowd, and %d after it", crowded, len(throttle.buckets))
		}
	})
}

func TestTLS12IsRefused(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		raw, err := s.listener.DialContext(ctx)
		testkit.Must(t, err)
		defer func() { _ = raw.Close() }()
		err = tls.Client(raw, &tls.Config{MaxVersion: tls.VersionTLS12, ServerName: identity.ServerName, NextProtos: []string{"h2"}}).HandshakeContext(ctx)
		wantError(t, err, codes.Unknown, "protocol version")
	})
}

func TestPatterns(t *testing.T) {
	for pattern, names := range map[string]map[string]bool{
		"room-1":  {"room-1": true, "room-10": false, "a room-1": false},
		"room-*":  {"room-": true, "room-1/left": true, "room": false, "bedroom-1": false},
		"*":       {"Tür": true},
		"ab*ba":   {"abba": true, "aba": false, "abbac": false},
		"*a*b*":   {"ab": true, "xaxbx": true, "ba": false},
		"t[1]?.x": {"t[1]?.x": true, "t1a.x": false},
	} {
		for name, want := range names {
			if got := (Principal{Nodes: []string{pattern}}).Caller().MayServe(name); got != want {
				t.Errorf("%q admits %q: %t", pattern, name, got)
			}
		}
	}
}
