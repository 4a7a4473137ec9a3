package opcua

import (
	"context"
	"errors"
	"fmt"

	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/gate"
)

// write returns the server's status for the request or the value. Without one it resets the connection.
func (s *session) write(ctx context.Context, id *ua.NodeID, value *ua.Variant) (ua.StatusCode, error) {
	// Many servers refuse a value that comes with a status or a timestamp.
	request := &ua.WriteRequest{NodesToWrite: []*ua.WriteValue{{
		NodeID: id, AttributeID: ua.AttributeIDValue, Value: &ua.DataValue{EncodingMask: ua.DataValueValue, Value: value},
	}}}
	if err := s.enter(ctx); err != nil {
		return 0, err
	}
	err := gate.ErrLate
	select {
	case o := <-start[*ua.WriteResponse](punctual{ctx}, s, request):
		switch err = o.err; {
		case err == nil && len(o.response.Results) == 1:
			return o.response.Results[0], nil
		case err == nil:
			err = fmt.Errorf("the server gave %d results for one write", len(o.response.Results))
		case hasStatus(err, refusals...):
			return statusOf(err), nil
		}
	case <-ctx.Done():
	}
	s.drop(errors.New("the connection was reset after a write without an answer"))
	return 0, fmt.Errorf("%w: %w", driver.ErrUnconfirmed, err)
}

// punctual is a context that asks the clock, for gopcua's last look before it sends. See [driver.Ended].
type punctual struct{ context.Context }

func (p punctual) Err() error { return driver.Ended(p.Context) }

func (p punctual) Done() <-chan struct{} {
	if p.Err() == nil {
		return p.Context.Done()
	}
	done := make(chan struct{})
	close(done)
	return done
}
