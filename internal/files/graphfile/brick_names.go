package graphfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/brick"
)

// The labels in which a node keeps the names that its points have on the device.
const pointLabel, actuatorPointLabel = "point", "actuator_point"

// A finder looks for a site's nodes among a model's things.
type finder struct {
	site                *roster
	declared            map[declaration][]*brick.Thing
	byIRI, exact, loose map[string][]*brick.Thing
	// ambiguous has a sentence for each name that does not tell which thing it means.
	ambiguous []string
	respelt   tally
}

type declaration struct {
	part brick.Part
	node string
}

func newFinder(model *brick.Model, site *roster) *finder {
	f := &finder{
		site: site, declared: map[declaration][]*brick.Thing{},
		byIRI: map[string][]*brick.Thing{}, exact: map[string][]*brick.Thing{}, loose: map[string][]*brick.Thing{},
	}
	for _, thing := range model.Things {
		index := func(things map[string][]*brick.Thing, key string) {
			if known := things[key]; key != "" && (len(known) == 0 || known[len(known)-1] != thing) {
				things[key] = append(known, thing)
			}
		}
		index(f.byIRI, thing.IRI)
		for _, name := range thing.Names {
			index(f.exact, cleanName(name))
			index(f.loose, looseName(name))
		}
		for part, nodes := range thing.Declared {
			for _, node := range nodes {
				f.declared[declaration{part, node}] = append(f.declared[declaration{part, node}], thing)
			}
		}
	}
	return f
}

// place finds one part of each node. It also returns the nodes that it cannot place.
func (f *finder) place(part brick.Part, nodes []string) (places []brick.Place, unplaced []string) {
	bearers := map[string]int{}
	for _, node := range nodes {
		bearers[looseName(f.pointName(part, node))]++
	}
	for _, node := range nodes {
		things := f.declared[declaration{part, node}]
		if len(things) == 0 {
			things = f.declared[declaration{brick.WholeNode, node}]
		}
		if len(things) == 0 {
			things = f.named(node, f.pointName(part, node), bearers)
		}
		for _, thing := range things {
			places = append(places, brick.Place{Node: node, Thing: thing})
		}
		if len(things) == 0 {
			unplaced = append(unplaced, node)
		}
	}
	return places, unplaced
}

func (f *finder) pointName(part brick.Part, node string) string {
	labels := f.site.Labels[node]
	if part == brick.Actuator {
		return cmp.Or(labels[actuatorPointLabel], labels[pointLabel])
	}
	return labels[pointLabel]
}

// named gives the one thing that a node's point, or else the node, is named after. It never guesses between two.
func (f *finder) named(node, point string, bearers map[string]int) []*brick.Thing {
	doubt := ""
	for at, name := range []string{point, node} {
		if things := f.byIRI[strings.Trim(name, "<>")]; things != nil {
			return things
		}
		things, isPoint := f.exact[cleanName(name)], at == 0
		isLoose := things == nil && (isPoint || f.site.loose[looseName(node)] == node)
		if isLoose {
			things = f.loose[looseName(name)]
		}
		switch {
		case len(things) == 0:
		case slices.ContainsFunc(things, func(t *brick.Thing) bool { return t.Equipment() != things[0].Equipment() }):
			doubt = fmt.Sprintf("%q fits %d things, such as <%s> and <%s>", name, len(things), things[0].IRI, things[len(things)-1].IRI)
		case isPoint && bearers[looseName(name)] > 1 && things[0].IsPoint():
			// Controllers of one make all have the same names for their points.
			doubt = fmt.Sprintf("%d nodes have a point %q, and the model has one", bearers[looseName(name)], name)
		default:
			if isLoose {
				f.respelt.add(fmt.Sprintf("<%s> as %q", things[0].IRI, node))
			}
			return things[:1]
		}
	}
	if doubt != "" && !slices.Contains(f.ambiguous, doubt) {
		f.ambiguous = append(f.ambiguous, doubt)
	}
	return nil
}
