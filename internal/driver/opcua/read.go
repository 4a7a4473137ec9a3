package opcua

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

// These bound a request to a server that states no limit, or a higher one.
const mostReads, mostBrowses = 500, 50

// A batchSize is how many operations go into one request.
type batchSize struct{ atomic.Int64 }

// bound lowers the size. To a server, 0 is no limit.
func (b *batchSize) bound(limit int64) {
	if size := b.Load(); limit > 0 && (size == 0 || limit < size) {
		b.Store(limit)
	}
}

// inBatches returns a result for each item, or for those before an error. It halves a request that is
// too much for the server, and keeps the smaller size unless a single item turns out to be at fault.
func inBatches[Item, Result any](size *batchSize, items []Item, send func([]Item) ([]Result, error), failed func(error) Result) ([]Result, error) {
	results := make([]Result, 0, len(items))
	usual := int(size.Load())
	trying := usual
	for len(results) < len(items) {
		batch := items[len(results):min(len(items), len(results)+trying)]
		answers, err := send(batch)
		switch {
		case hasStatus(err, tooMuch...) && len(batch) > 1:
			trying = (len(batch) + 1) / 2
			size.bound(int64(trying))
		case hasStatus(err, tooMuch...):
			results, trying = append(results, failed(err)), usual
			size.Store(int64(usual))
		case err != nil:
			return results, err
		case len(answers) != len(batch):
			return results, fmt.Errorf("the server gave %d results for %d nodes, so none can be trusted", len(answers), len(batch))
		default:
			results = append(results, answers...)
		}
	}
	return results, nil
}

func attribute(node *ua.NodeID, which ua.AttributeID) *ua.ReadValueID {
	return &ua.ReadValueID{NodeID: node, AttributeID: which, DataEncoding: &ua.QualifiedName{}}
}

// read returns a value for each attribute, or for those before an error.
func (s *session) read(ctx context.Context, wanted ...*ua.ReadValueID) ([]*ua.DataValue, error) {
	return inBatches(&s.reads, wanted, func(batch []*ua.ReadValueID) ([]*ua.DataValue, error) {
		// A MaxAge of 0 has the server ask its device, and not its cache.
		response, err := ask[*ua.ReadResponse](ctx, s, &ua.ReadRequest{MaxAge: 0, TimestampsToReturn: ua.TimestampsToReturnNeither, NodesToRead: batch})
		if err != nil {
			return nil, err
		}
		return response.Results, nil
	}, func(err error) *ua.DataValue { return &ua.DataValue{Status: statusOf(err)} })
}

// readLimits asks for one at a time, as two may be too many. A server need not state them.
func (s *session) readLimits(ctx context.Context) error {
	for node, size := range map[uint32]*batchSize{
		id.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead:   &s.reads,
		id.Server_ServerCapabilities_OperationLimits_MaxNodesPerBrowse: &s.browses,
	} {
		values, err := s.read(ctx, attribute(standard(node), ua.AttributeIDValue))
		if err != nil {
			return err
		}
		limit, _ := valueAs[uint32](values[0])
		size.bound(int64(limit))
	}
	return nil
}
