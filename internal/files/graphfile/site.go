package graphfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// Site names the nodes that a drawing is about. A node may be in both lists.
type Site struct {
	Actuators, Sensors []string
	// Labels has each node's labels, which may name its points in a Brick model.
	Labels map[string]map[string]string
}

// Strangers lists those of the names that no node has.
func (s Site) Strangers(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), newRoster(s).has)
}

// roster finds a site's nodes by the names that a drawing gives them.
type roster struct {
	Site
	isActuator, isSensor map[string]bool
	// exact goes by cleanName, and loose by looseName. A loose name that two nodes share leads to "".
	exact, loose map[string]string
}

func newRoster(site Site) *roster {
	r := &roster{Site: site, isActuator: map[string]bool{}, isSensor: map[string]bool{}, exact: map[string]string{}, loose: map[string]string{}}
	for _, name := range site.Actuators {
		r.isActuator[name] = true
	}
	for _, name := range site.Sensors {
		r.isSensor[name] = true
	}
	for _, name := range slices.Concat(site.Actuators, site.Sensors) {
		r.exact[cleanName(name)] = name
		key := looseName(name)
		if other, taken := r.loose[key]; taken && other != name {
			name = ""
		}
		r.loose[key] = name
	}
	return r
}

var nameParts = regexp.MustCompile(`\pN+|[^\pN _.\p{Pd}]+`)

// looseName is the same for "AHU 1", "ahu1" and "ahu-1", but not for "zone-1-1" and "zone-11".
func looseName(name string) string {
	return strings.Join(nameParts.FindAllString(strings.ToLower(cleanName(name)), -1), " ")
}

// name is the node's own spelling of a drawn name, or else the drawn name.
func (r *roster) name(drawn string) string {
	if name, known := r.exact[cleanName(drawn)]; known {
		return name
	}
	if key := looseName(drawn); key != "" && r.loose[key] != "" {
		return r.loose[key]
	}
	return drawn
}

// nodeIn is the node that a table's cell names, or "".
func (r *roster) nodeIn(cell string) string {
	if name := r.name(textfile.Unshield(cell)); r.has(name) {
		return name
	}
	return ""
}

func (r *roster) has(name string) bool { return r.isActuator[name] || r.isSensor[name] }

func (r *roster) fits(feed Feed) bool { return r.isActuator[feed.Actuator] && r.isSensor[feed.Sensor] }

// strangers says what is wrong with each name that keeps a feed from fitting, once.
func (r *roster) strangers(feeds []Feed) (sentences []string) {
	said := map[string]bool{}
	check := func(name, part string, hasPart bool) {
		sentence := fmt.Sprintf("%q has no %s", name, part)
		if !r.has(name) {
			sentence = fmt.Sprintf("%q is no node", name)
		}
		if !hasPart && !said[sentence] {
			said[sentence], sentences = true, append(sentences, sentence)
		}
	}
	for _, feed := range feeds {
		check(feed.Actuator, "actuator", r.isActuator[feed.Actuator])
		check(feed.Sensor, "sensor", r.isSensor[feed.Sensor])
	}
	return sentences
}

// examples shows how the site spells its names.
func (r *roster) examples() string {
	if len(r.Actuators) == 0 || len(r.Sensors) == 0 {
		return fmt.Sprintf("the plant has %d actuators and %d sensors", len(r.Actuators), len(r.Sensors))
	}
	return fmt.Sprintf("use the nodes' names, such as the actuator %q and the sensor %q", r.Actuators[0], r.Sensors[len(r.Sensors)-1])
}
