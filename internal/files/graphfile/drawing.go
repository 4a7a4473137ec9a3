package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ripplemap/ripplemap/internal/files/brick"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// Feed says that one node's actuator feeds a node's sensor, which may be its own.
type Feed struct{ Actuator, Sensor string }

func (f Feed) reversed() Feed { return Feed{f.Sensor, f.Actuator} }

// Drawing is what a user believes of a plant.
type Drawing struct {
	// Feeds is sorted and has no repeats. At least one is between an actuator and a sensor of the site.
	Feeds []Feed
	// Model takes the place of Feeds and Strangers if the file is a Brick model.
	Model *Model
	// Strangers has a sentence for each name that is no node of the site, or whose node lacks the part that it is drawn with.
	Strangers []string
	// Notes says what was assumed, merged or dropped. Show them to the user.
	Notes []string
}

// LoadDrawing reads the files that [Load] does, as feeds from actuator to sensor. Unlike a graph it keeps
// self-loops, and the site's names help to tell which column is which.
func LoadDrawing(path string, site Site, o Options) (*Drawing, error) {
	raw, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	drawing, err := parseDrawing(path, raw, newRoster(site), o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return drawing, nil
}

func parseDrawing(path string, raw []byte, site *roster, o Options) (*Drawing, error) {
	b := newBuilder(false)
	table, err := read(path, raw, o, b)
	if table != nil {
		err = readFeedTable(table, site, b)
	}
	if err != nil {
		return nil, err
	}
	if b.model != nil {
		model, err := placeSite(b.model, site, brick.InfluenceLinks, b)
		return &Drawing{Model: model, Notes: b.graph.Notes}, err
	}
	feeds, err := orient(b, site)
	if err != nil {
		return nil, err
	}
	if len(feeds) == 0 {
		return nil, errors.New("the drawing has no feeds; list one actuator,sensor pair a line")
	}
	if !slices.ContainsFunc(feeds, site.fits) {
		return nil, fmt.Errorf("no feed leads from an actuator to a sensor of this plant: %s; %s", site.strangers(feeds)[0], site.examples())
	}
	return &Drawing{Feeds: mergeFeeds(feeds, b), Strangers: site.strangers(feeds), Notes: b.graph.Notes}, nil
}

// orient names each link's ends as the site does. It turns a link without a direction the one way that fits, and
// all links if the file's arrows mean "is fed by".
func orient(b *builder, site *roster) ([]Feed, error) {
	names := make([]string, len(b.graph.Nodes))
	var respelt tally
	for at, name := range b.graph.Nodes {
		if names[at] = site.name(name); cleanName(names[at]) != name {
			respelt.add(fmt.Sprintf("%q as %q", name, names[at]))
		}
	}
	b.noteTally("names read as nodes that are spelt a little differently", respelt)
	var feeds []Feed
	var forwards, backwards int
	for _, l := range b.links {
		feed := Feed{names[l.From], names[l.To]}
		if !l.directed && feed != feed.reversed() && site.fits(feed.reversed()) {
			if site.fits(feed) {
				return nil, fmt.Errorf("the link between %q and %q has no direction, and either could feed the other; export a directed graph", feed.Actuator, feed.Sensor)
			}
			feed = feed.reversed()
		}
		if feeds = append(feeds, feed); site.fits(feed) {
			forwards++
		}
		if site.fits(feed.reversed()) {
			backwards++
		}
	}
	if backwards > 0 && !isContender(forwards, backwards) {
		b.note("the arrows lead from sensors to actuators, so they were read the other way")
		for at, feed := range feeds {
			feeds[at] = feed.reversed()
		}
	}
	return feeds, nil
}

// isContender reports whether a reading of the file fits nearly enough feeds to be believed beside the best one.
func isContender(fits, best int) bool { return 2*fits > best }

func mergeFeeds(feeds []Feed, b *builder) []Feed {
	seen := map[Feed]bool{}
	var repeats tally
	for _, feed := range feeds {
		if seen[feed] {
			repeats.add(fmt.Sprintf("from %q to %q", feed.Actuator, feed.Sensor))
		}
		seen[feed] = true
	}
	b.noteTally("repeated feeds merged", repeats)
	return slices.SortedFunc(maps.Keys(seen), func(x, y Feed) int {
		return cmp.Or(cmp.Compare(x.Actuator, y.Actuator), cmp.Compare(x.Sensor, y.Sensor))
	})
}
