package influences

import (
	"context"
	"iter"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/api/convert"
	"github.com/ripplemap/ripplemap/internal/coordinator/revised"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// pageBytes is under half of the 4 MiB that a gRPC client accepts by default, since served_by can repeat every name.
const pageBytes = 1<<21 - 1<<16

// fitting counts how many of the items, in the order given, go into one message. The first always does.
func fitting[T any](items iter.Seq2[int, T], message func(T) proto.Message) (count int) {
	const framing = 4
	size := 0
	for _, item := range items {
		if size += proto.Size(message(item)) + framing; size > pageBytes && count > 0 {
			break
		}
		count++
	}
	return count
}

// Get gives a page of the table. It fails only for a moment that is not retained.
func (t *Table) Get(request *pb.GetInfluencesRequest) (*pb.GetInfluencesResponse, error) {
	page, err := t.rows.Page(request, request.GetAt() == nil)
	fit := fitting(slices.All(page.Rows), row.message)
	response := &pb.GetInfluencesResponse{MapId: t.rows.ID(), Revision: page.Revision, More: page.More || fit < len(page.Rows)}
	response.Influences, response.Findings = split(page.Rows[:fit])
	response.ServedBy = convert.ServedBy(response.GetInfluences())
	return response, err
}

// Changes lists part of the history.
func (t *Table) Changes(request *pb.ListInfluenceChangesRequest) *pb.ListInfluenceChangesResponse {
	list := t.rows.List(request, func(r row) bool { return request.GetNode() == "" || r.names(request.GetNode()) })
	leftOut := len(list.Changes) - fitting(slices.Backward(list.Changes), func(c *pb.InfluenceChange) proto.Message { return c })
	return &pb.ListInfluenceChangesResponse{Changes: list.Changes[leftOut:], Revision: list.Revision, OldestRevision: list.Oldest, More: list.More || leftOut > 0}
}

// Watch sends the table and then its changes, until the context ends or send fails.
func (t *Table) Watch(ctx context.Context, request *pb.WatchInfluencesRequest, send func(*pb.WatchInfluencesResponse) error) error {
	return t.rows.Watch(ctx, request.FromRevision, request.GetMapId(), revised.Subscriber[row, *pb.InfluenceChange]{
		Snapshot: func(rows []row, revision int64, first bool) error {
			for ; first || len(rows) > 0; first = false {
				fit := fitting(slices.All(rows), row.message)
				chunk := &pb.InfluenceSnapshot{Revision: revision, ResetTable: first}
				chunk.Influences, chunk.Findings = split(rows[:fit])
				if err := send(&pb.WatchInfluencesResponse{Event: &pb.WatchInfluencesResponse_Snapshot{Snapshot: chunk}}); err != nil {
					return err
				}
				rows = rows[fit:]
			}
			return nil
		},
		Sync: func(sync *pb.Sync) error {
			return send(&pb.WatchInfluencesResponse{Event: &pb.WatchInfluencesResponse_Sync{Sync: sync}})
		},
		Change: func(change *pb.InfluenceChange) error {
			return send(&pb.WatchInfluencesResponse{Event: &pb.WatchInfluencesResponse_Change{Change: change}})
		},
	})
}
