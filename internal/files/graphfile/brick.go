package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/ripplemap/ripplemap/internal/files/brick"
)

// A Model is what a Brick model says of a site's nodes.
type Model struct {
	// Links has at least one pair.
	Links []brick.Link
	// Actuators and Sensors are those that were found in the model.
	Actuators, Sensors []brick.Place
	// Unplaced has the other actuators. The model says nothing for or against what they move.
	Unplaced []string
	// Ambiguous has a sentence for each name that does not tell which thing it means. Such nodes are not placed.
	Ambiguous []string
}

const (
	namingAdvice    = "name each node after its equipment, zone or point, or give it the label " + pointLabel + " with that name or the whole IRI"
	ambiguityAdvice = "give each such node the label " + pointLabel + " with the whole IRI"
)

// placeSite reads a model for a site. The links are those of a map or of influences.
func placeSite(model *brick.Model, site *roster, links func(actuators, sensors []brick.Place) []brick.Link, b *builder) (*Model, error) {
	f, m := newFinder(model, site), &Model{}
	var unplacedSensors []string
	m.Sensors, unplacedSensors = f.place(brick.Sensor, site.Sensors)
	respeltSensors := f.respelt
	f.respelt = tally{}
	m.Actuators, m.Unplaced = f.place(brick.Actuator, site.Actuators)
	m.Links, m.Ambiguous = links(m.Actuators, m.Sensors), f.ambiguous
	if len(m.Links) == 0 {
		return nil, errNoLink(m, model, site)
	}
	b.noteTally("sensors whose names the model spells a little differently", respeltSensors)
	b.noteTally("actuators whose names the model spells a little differently", f.respelt)
	b.noteTally("sensors that were not found in the model, and so are not checked", tallyOf(unplacedSensors))
	b.noteTally("actuators that were not found in the model, and so are not checked", tallyOf(m.Unplaced))
	if len(m.Ambiguous) > 0 {
		b.note("names that do not tell which thing they mean: %d, the first because %s; %s", len(m.Ambiguous), m.Ambiguous[0], ambiguityAdvice)
	}
	if len(m.Links[0].Sensors) == 0 {
		b.note("no feed joins two of the nodes, so the model only says which belong together")
	}
	return m, nil
}

func tallyOf(names []string) (t tally) {
	for _, name := range names {
		t.add(fmt.Sprintf("%q", name))
	}
	return t
}

func errNoLink(m *Model, model *brick.Model, site *roster) error {
	switch {
	case len(site.Actuators) == 0 || len(site.Sensors) == 0:
		return fmt.Errorf("there is nothing to compare the model with, as %s; connect the agents first", site.examples())
	case len(m.Actuators) > 0 && len(m.Sensors) > 0:
		return fmt.Errorf("the model has the actuator %q and the sensor %q, but no feeds lead from any of the plant's actuators to any of its sensors; add brick:feeds between their equipment",
			m.Actuators[0].Node, m.Sensors[0].Node)
	case len(m.Ambiguous) > 0:
		return fmt.Errorf("too few nodes were found in the model, as %s; %s", m.Ambiguous[0], ambiguityAdvice)
	}
	kind, nodes := "node", slices.Compact(slices.Sorted(slices.Values(slices.Concat(site.Actuators, site.Sensors))))
	if len(m.Sensors) > 0 {
		kind, nodes = "actuator", site.Actuators
	} else if len(m.Actuators) > 0 {
		kind, nodes = "sensor", site.Sensors
	}
	return fmt.Errorf("no %s of this plant is in the model: the plant has names such as %q, and the model such as %q; %s", kind, nodes[:min(len(nodes), 3)], sampleNames(model), namingAdvice)
}

// sampleNames shows a thing that feeds, one that is fed, and a point.
func sampleNames(model *brick.Model) (names []string) {
	var samples []*brick.Thing
	if at := slices.IndexFunc(model.Things, func(t *brick.Thing) bool { return len(t.Feeds()) > 0 }); at >= 0 {
		samples = append(samples, model.Things[at], model.Things[at].Feeds()[0])
	}
	samples = append(samples, model.Things[max(0, slices.IndexFunc(model.Things, (*brick.Thing).IsPoint))])
	for _, thing := range samples {
		if name := plainName(thing); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// plainName is what a thing is called where no site has a node for it.
func plainName(t *brick.Thing) string {
	return cmp.Or(slices.Concat(t.Declared[brick.WholeNode], t.Names, []string{t.IRI})...)
}

// addFeeds makes a node of each thing that feeds or is fed, for a graph that has no site to go by.
func addFeeds(model *brick.Model, b *builder) error {
	var ends []*brick.Thing
	bearers := map[string]map[*brick.Thing]bool{}
	for _, thing := range model.Things {
		for _, fed := range thing.Feeds() {
			ends = append(ends, thing, fed)
		}
	}
	for _, end := range ends {
		name := cleanName(plainName(end))
		if bearers[name] == nil {
			bearers[name] = map[*brick.Thing]bool{}
		}
		bearers[name][end] = true
	}
	indices := make([]int, len(ends))
	for at, end := range ends {
		name := cleanName(plainName(end))
		if len(bearers[name]) > 1 {
			name = end.IRI
		}
		if name == "" {
			return errors.New("a blank node feeds or is fed, and has no name of its own; give it an IRI or an rdfs:label")
		}
		var err error
		if indices[at], err = b.node(name, 0); err != nil {
			return fmt.Errorf("the name %.60q holds a line break, tab or other control character; remove it", name)
		}
	}
	for pair := range slices.Chunk(indices, 2) {
		b.link(pair[0], pair[1], true)
	}
	return nil
}

func readBrick(text string, b *builder) (err error) {
	b.model, err = brick.Parse(text)
	return err
}
