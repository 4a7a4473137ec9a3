package edges

import (
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// DrawnPairs lists the edges that a drawing is to answer for. Those of a Brick model depend on the map, since it does not
// say which points of two pieces of equipment an edge joins.
func DrawnPairs(drawing *graphfile.Graph, mapped []*pb.Edge) (drawn []Pair) {
	for _, edge := range drawing.Edges {
		drawn = append(drawn, Pair{drawing.Nodes[edge.From], drawing.Nodes[edge.To]})
	}
	isMapped := byPair(mapped)
	for _, feed := range commission.Accountable(nil, linksOf(drawing.Model), func(f commission.Feed) bool { return isMapped[pairOf(f)] != nil }) {
		drawn = append(drawn, pairOf(feed))
	}
	return drawn
}

func pairOf(feed commission.Feed) Pair { return Pair{feed.Actuator, feed.Sensor} }

func linksOf(model *graphfile.Model) (links []commission.Link) {
	if model != nil {
		for _, link := range model.Links {
			links = append(links, commission.Link(link))
		}
	}
	return links
}

// drawnFeeds gives each sensor the actuators that may serve it, and lists the feeds that the drawing is to answer for.
func drawnFeeds(drawing *graphfile.Drawing, proven map[Pair]*pb.Influence) (feeders map[string][]string, drawn []*pb.Feed) {
	var listed []commission.Feed
	for _, feed := range drawing.Feeds {
		listed = append(listed, commission.Feed(feed))
	}
	feeders, links := map[string][]string{}, linksOf(drawing.Model)
	for _, feed := range commission.Allowed(listed, links) {
		feeders[feed.Sensor] = append(feeders[feed.Sensor], feed.Actuator)
	}
	for _, feed := range commission.Accountable(listed, links, func(f commission.Feed) bool { return proven[pairOf(f)] != nil }) {
		drawn = append(drawn, &pb.Feed{Actuator: feed.Actuator, Sensor: feed.Sensor})
	}
	return feeders, drawn
}
