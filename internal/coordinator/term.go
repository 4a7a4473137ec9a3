package coordinator

import (
	"context"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/store"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// A Term is one coordinator's time as leader, and its store for that time. A commit whose outcome
// cannot be learned ends the term before it returns.
type Term interface {
	store.Store
	// Revision is higher than that of every earlier term.
	Revision() int64
	// Remaining is how long no other can be elected, by the clock as it is now. Once 0, it stays 0.
	Remaining() time.Duration
	// Context ends with the term, and has the reason as its cause.
	Context() context.Context
	// Resign ends the term, and lets another be elected at once.
	Resign()
}

var errDeposed = status.Error(codes.Unavailable, "this coordinator has lost the lead")

// A gate lets nothing out of a coordinator whose term is over: no offset, and no answer, since what
// is in its memory may no longer be what is in the store.
type gate struct {
	term  Term
	mapID string
}

func (g gate) options() []grpc.ServerOption {
	return []grpc.ServerOption{grpc.ChainUnaryInterceptor(g.interceptCall), grpc.ChainStreamInterceptor(g.interceptStream)}
}

func (g gate) interceptCall(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
	response, err := handle(ctx, request)
	if g.term.Remaining() == 0 {
		return nil, errDeposed
	}
	return response, err
}

func (g gate) interceptStream(server any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	err := handle(server, gatedStream{stream, g})
	if g.term.Remaining() == 0 {
		return errDeposed
	}
	return err
}

type gatedStream struct {
	grpc.ServerStream
	gate
}

// SendMsg stamps each message for an agent with the term.
func (s gatedStream) SendMsg(message any) error {
	left := s.term.Remaining()
	command, forAgent := message.(*pb.ConnectResponse)
	if left == 0 && command.GetHalt() == nil {
		return errDeposed
	}
	if forAgent {
		message = &pb.ConnectResponse{Message: command.GetMessage(), Term: &pb.Term{MapId: s.mapID, Revision: s.term.Revision(), LeaseNanos: int64(left)}}
	}
	return s.ServerStream.SendMsg(message)
}
