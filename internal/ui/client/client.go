// Package client talks to a coordinator's control service for the command line.
package client

import (
	"context"
	"io"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/access/identity"
	"github.com/ripplemap/ripplemap/internal/access/locate"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Client is a connection to a coordinator, or to whichever of several leads.
type Client struct {
	pb.ControlServiceClient
	conn interface {
		grpc.ClientConnInterface
		io.Closer
	}
	// several is true if there are other coordinators to turn to.
	several bool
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

// Follow passes on an experiment's states and returns its last. After a fail-over the next leader tells how it ended.
func (c *Client) Follow(ctx context.Context, id string, progress func(*pb.Experiment)) (*pb.Experiment, error) {
	for reached := false; ; {
		last, err := c.followOneLeader(ctx, id, func(e *pb.Experiment) {
			reached = true
			progress(e)
		})
		switch {
		case locate.IsNoLeader(err) && reached:
			return nil, status.Errorf(codes.Unavailable, "%s has lost its coordinator, which interrupts all but a monitor, and %s", id, status.Convert(err).Message())
		case locate.IsNoLeader(err) || identity.HandshakeFailure(err) != nil || !c.several || status.Code(err) != codes.Unavailable:
			return last, err
		}
	}
}

func (c *Client) followOneLeader(ctx context.Context, id string, progress func(*pb.Experiment)) (*pb.Experiment, error) {
	// The stream is left before its end has been read, which only a cancel frees.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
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

// NodeNames lists every node, in order.
func (c *Client) NodeNames(ctx context.Context) (names []string, err error) {
	list, err := c.ListNodes(ctx, &pb.ListNodesRequest{})
	for _, node := range list.GetNodes() {
		names = append(names, node.GetName())
	}
	return names, err
}

// Site has the nodes that a drawing may name.
func (c *Client) Site(ctx context.Context) (graphfile.Site, error) {
	list, err := c.ListNodes(ctx, &pb.ListNodesRequest{})
	site := graphfile.Site{Labels: map[string]map[string]string{}}
	for _, node := range list.GetNodes() {
		if node.GetActuator() != nil {
			site.Actuators = append(site.Actuators, node.GetName())
		}
		if node.GetHasSensor() {
			site.Sensors = append(site.Sensors, node.GetName())
		}
		site.Labels[node.GetName()] = node.GetLabels()
	}
	return site, err
}

// EndMonitor cancels the newest monitor and waits for its payback. It returns nil if none is running.
func (c *Client) EndMonitor(ctx context.Context, progress func(*pb.Experiment)) (*pb.Experiment, error) {
	list, err := c.ListExperiments(ctx, &pb.ListExperimentsRequest{})
	if err != nil {
		return nil, err
	}
	checked := false
	for _, e := range slices.Backward(list.GetExperiments()) {
		if e.GetRequest().GetMonitor() == nil {
			continue
		}
		if checked && e.GetEndedAt() != nil {
			continue
		}
		// The newest is cancelled even if it has ended: the answer tells if a restart would still resume one.
		if _, err := c.CancelExperiment(ctx, &pb.CancelExperimentRequest{Id: e.GetId()}); err != nil {
			return nil, err
		}
		if checked = true; e.GetEndedAt() == nil {
			return c.Follow(ctx, e.GetId(), progress)
		}
	}
	return nil, nil
}

// IsUnfit reports whether an experiment was turned away because of the state of its nodes, not its request.
func IsUnfit(err error) bool { return status.Code(err) == codes.FailedPrecondition }
