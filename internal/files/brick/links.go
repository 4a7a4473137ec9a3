package brick

import (
	"cmp"
	"slices"
)

// A Link says that one of the Actuators moves one of the Sensors, or one that lies Beyond them. Any of those pairs may be
// real, and none need be if another is. A link without Sensors only allows its pairs.
type Link struct{ Actuators, Sensors, Beyond []string }

// A Place says where in the model one side of a node is.
type Place struct {
	Node  string
	Thing *Thing
}

// station is the nodes of an assembly.
type station struct {
	actuators, sensors []string
	// ownActuator and ownSensor are set if a node stands for the assembly itself, and not for one of its points.
	ownActuator, ownSensor bool
}

// A tracer follows the feeds from one assembly after another.
type tracer struct {
	stations map[*assembly]station
	// direct is set for a map, whose edges do not pass through other nodes and do not lead upstream.
	direct bool
}

// InfluenceLinks is what a model says of which actuator moves which sensor, by any path. The shortest links come first.
func InfluenceLinks(actuators, sensors []Place) []Link { return trace(actuators, sensors, false) }

// MapLinks is what a model says of direct edges.
func MapLinks(actuators, sensors []Place) []Link { return trace(actuators, sensors, true) }

func trace(actuators, sensors []Place, direct bool) []Link {
	t := tracer{stations: map[*assembly]station{}, direct: direct}
	var sources []*assembly
	for at, place := range slices.Concat(actuators, sensors) {
		for _, a := range place.Thing.assemblies {
			s, isHead := t.stations[a], a.head == place.Thing
			if at >= len(actuators) {
				s.sensors, s.ownSensor = append(s.sensors, place.Node), s.ownSensor || isHead
			} else {
				if len(s.actuators) == 0 {
					sources = append(sources, a)
				}
				s.actuators, s.ownActuator = append(s.actuators, place.Node), s.ownActuator || isHead
			}
			t.stations[a] = s
		}
	}
	var claims []claim
	var allowances []Link
	for _, source := range sources {
		own := t.claims(source)
		claims = append(claims, own...)
		if rest := t.allowance(source, own); len(rest.Beyond) > 0 {
			allowances = append(allowances, rest)
		}
	}
	slices.SortStableFunc(claims, func(a, b claim) int { return cmp.Compare(a.steps, b.steps) })
	var links []Link
	for _, c := range claims {
		links = append(links, c.Link)
	}
	return append(links, allowances...)
}

type claim struct {
	Link
	steps int
}

// claims has a link to each assembly downstream that has sensors, as far as the source's effect is to be expected.
func (t tracer) claims(source *assembly) (claims []claim) {
	isUpstream, isOwn := setOf(upstream(source)), setOf(t.stations[source].sensors)
	steps := map[*assembly]int{source: 0}
	onward := func(a *assembly) (next []*assembly) {
		s := t.stations[a]
		// An air handler's own loop can undo what its chiller does. And where a loop branches, it has come back to the supply.
		isControlled, isSupply := len(s.actuators) > 0 && len(s.sensors) > 0, isUpstream[a] && len(setOf(a.feeds)) > 1
		if a != source && (isControlled || isSupply) {
			return nil
		}
		next = slices.Clone(a.feeds)
		for _, part := range a.parts {
			// A room that has a feed of its own is not fed as a part of its floor.
			if a != source && part.head.isSpace && len(part.fed) == 0 {
				next = append(next, part)
			}
		}
		for _, later := range next {
			if _, reached := steps[later]; !reached {
				steps[later] = steps[a] + 1
			}
		}
		return next
	}
	for _, target := range reach(onward, source)[1:] {
		if sensors := t.sensorsOf([]*assembly{target}, isOwn); len(sensors) > 0 {
			beyond := t.sensorsOf(t.downstream(target, source), setOf(slices.Concat(sensors, t.stations[source].sensors)))
			claims = append(claims, claim{Link{t.stations[source].actuators, sensors, beyond}, steps[target]})
		}
	}
	return claims
}

// allowance has all else that the source may move. A box's damper does move the pressure at its air handler.
func (t tracer) allowance(source *assembly, claims []claim) Link {
	reached := t.downstream(source, source)
	reached = reach(func(a *assembly) []*assembly { return a.around }, reached...)
	for _, a := range reached {
		reached = append(reached, a.beside...)
	}
	if !t.direct {
		reached = append(reached, upstream(source)...)
	}
	var linked []string
	for _, c := range claims {
		linked = append(append(linked, c.Sensors...), c.Beyond...)
	}
	return Link{Actuators: t.stations[source].actuators, Beyond: t.sensorsOf(reached, setOf(linked))}
}

// downstream is what lies in or after an assembly, as seen from a source.
func (t tracer) downstream(start, source *assembly) []*assembly {
	return reach(func(a *assembly) []*assembly {
		s := t.stations[a]
		if a == source && a != start || a != source && t.direct && s.ownActuator && s.ownSensor {
			return nil
		}
		return slices.Concat(a.feeds, a.parts)
	}, start)
}

// upstream is an assembly with all that feeds it, or feeds what it is within.
func upstream(of *assembly) []*assembly {
	return reach(func(a *assembly) []*assembly { return slices.Concat(a.fed, a.around) }, of)
}

// sensorsOf names each sensor once.
func (t tracer) sensorsOf(assemblies []*assembly, except map[string]bool) (sensors []string) {
	named := map[string]bool{}
	for _, a := range assemblies {
		for _, sensor := range t.stations[a].sensors {
			if !except[sensor] && !named[sensor] {
				named[sensor], sensors = true, append(sensors, sensor)
			}
		}
	}
	return sensors
}
