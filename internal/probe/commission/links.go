package commission

import "slices"

// A Link comes from a model that says which equipment feeds which, and not which point moves which. One of the Actuators
// is to move one of the Sensors, or one Beyond them. A link without Sensors only allows its pairs.
type Link struct{ Actuators, Sensors, Beyond []string }

func pairs(actuators, sensors []string) (feeds []Feed) {
	for _, actuator := range actuators {
		for _, sensor := range sensors {
			feeds = append(feeds, Feed{actuator, sensor})
		}
	}
	return feeds
}

// withNew adds those of more that are not there yet.
func withNew(feeds, more []Feed) []Feed {
	feeds, isListed := slices.Clone(feeds), map[Feed]bool{}
	for _, feed := range feeds {
		isListed[feed] = true
	}
	for _, feed := range more {
		if !isListed[feed] {
			isListed[feed], feeds = true, append(feeds, feed)
		}
	}
	return feeds
}

// Allowed lists every pair that agrees with a drawing. Those that it claims come first, so that a finding names one of them.
func Allowed(drawing []Feed, links []Link) []Feed {
	var claimed, others []Feed
	for _, l := range links {
		claimed, others = append(claimed, pairs(l.Actuators, l.Sensors)...), append(others, pairs(l.Actuators, l.Beyond)...)
	}
	return withNew(drawing, append(claimed, others...))
}

// Accountable lists the pairs that a result is to give a verdict on. A proven pair answers for its whole link: an air
// handler's heating valve need not move the flow in the box that it feeds.
func Accountable(drawing []Feed, links []Link, isProven func(Feed) bool) []Feed {
	var due []Feed
	for _, l := range links {
		proven := slices.DeleteFunc(pairs(l.Actuators, slices.Concat(l.Sensors, l.Beyond)), func(feed Feed) bool { return !isProven(feed) })
		if due = append(due, proven...); len(proven) == 0 {
			due = append(due, pairs(l.Actuators, l.Sensors)...)
		}
	}
	return withNew(drawing, due)
}
