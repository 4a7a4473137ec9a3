// Package client talks to a coordinator's control service for the command line.
package client

import (
	"context"
	"fmt"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	// maxMessage leaves room for a map of a million edges.
	maxMessage  = 256 << 20
	callTimeout = 30 * time.Second
	retryDelay  = time.Second
)

// Client is a connection to a coordinator.
type Client struct {
	pb.ControlServiceClient
	conn *grpc.ClientConn
}

// Dial prepares a plain-text connection. The first call makes it.
func Dial(address string, options ...grpc.DialOption) (*Client, error) {
	retry := backoff.DefaultConfig
	retry.MaxDelay = 3 * time.Second
	conn, err := grpc.NewClient(address, append([]grpc.DialOption{
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage)),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: retry, MinConnectTimeout: 5 * time.Second}),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 15 * time.Second, Timeout: 15 * time.Second}),
		grpc.WithUnaryInterceptor(withTimeout),
	}, options...)...)
	if err != nil {
		return nil, fmt.Errorf("--server %q is not an address such as 127.0.0.1:7411: %w", address, err)
	}
	return &Client{pb.NewControlServiceClient(conn), conn}, nil
}

func withTimeout(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return invoke(ctx, method, request, reply, conn, options...)
}

// Close ends the connection.
func (c *Client) Close() error { return c.conn.Close() }

// Run starts an experiment and follows it to its end. When ctx ends it cancels the experiment and
// waits for the payback; when abort is closed too, it gives up the payback.
func (c *Client) Run(ctx context.Context, abort <-chan struct{}, request *pb.StartExperimentRequest, progress func(*pb.Experiment)) (*pb.Experiment, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// An interrupt must not cut these calls, or it would leave the experiment running.
	calls, done := context.WithCancel(context.WithoutCancel(ctx))
	defer done()
	started, err := c.StartExperiment(calls, request)
	if err != nil {
		return nil, err
	}
	id := started.GetExperiment().GetId()
	go func() {
		for step, signal := range []<-chan struct{}{ctx.Done(), abort} {
			select {
			case <-calls.Done():
				return
			case <-signal:
			}
			if _, err := c.CancelExperiment(calls, &pb.CancelExperimentRequest{Id: id, Immediately: step > 0}); err != nil {
				done()
			}
		}
	}()
	return c.Follow(calls, id, progress)
}

// Follow passes on an experiment's states and returns its last.
func (c *Client) Follow(ctx context.Context, id string, progress func(*pb.Experiment)) (*pb.Experiment, error) {
	stream, err := c.FollowExperiment(ctx, &pb.FollowExperimentRequest{Id: id})
	if err != nil {
		return nil, err
	}
	for {
		update, err := stream.Recv()
		if err != nil {
			return nil, err
		}
		if update.GetExperiment().GetEndedAt() != nil {
			return update.GetExperiment(), nil
		}
		progress(update.GetExperiment())
	}
}

// EndMonitor cancels the newest monitor and waits for its payback. It returns nil if none is running.
func (c *Client) EndMonitor(ctx context.Context, progress func(*pb.Experiment)) (*pb.Experiment, error) {
	list, err := c.ListExperiments(ctx, &pb.ListExperimentsRequest{})
	if err != nil {
		return nil, err
	}
	for _, e := range slices.Backward(list.GetExperiments()) {
		if e.GetRequest().GetMonitor() == nil || e.GetEndedAt() != nil {
			continue
		}
		if _, err := c.CancelExperiment(ctx, &pb.CancelExperimentRequest{Id: e.GetId()}); err != nil {
			return nil, err
		}
		return c.Follow(ctx, e.GetId(), progress)
	}
	return nil, nil
}

// Watch passes on the map's events until the context ends. Once it has reached the coordinator it
// reconnects by itself, and tells lost about each break.
func (c *Client) Watch(ctx context.Context, event func(*pb.WatchTopologyResponse) error, lost func(error)) error {
	for reached := false; ; {
		stream, err := c.WatchTopology(ctx, &pb.WatchTopologyRequest{}, grpc.WaitForReady(reached))
		for err == nil {
			var next *pb.WatchTopologyResponse
			if next, err = stream.Recv(); err == nil {
				reached, err = true, event(next)
			}
		}
		if ctx.Err() != nil {
			return nil
		}
		if !reached || status.Code(err) != codes.Unavailable {
			return err
		}
		lost(err)
		select {
		case <-ctx.Done():
		case <-time.After(retryDelay):
		}
	}
}

// IsUnfit reports whether an experiment was turned away because of the state of its nodes, not its request.
func IsUnfit(err error) bool { return status.Code(err) == codes.FailedPrecondition }
