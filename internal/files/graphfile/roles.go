package graphfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// How surely a heading says what its column holds.
const (
	likelyRole  = 1
	certainRole = 2
)

// The headings that schedules of equipment give to what feeds, and to what is fed.
var (
	actuatorWords = strings.Fields("actuator ahu handler rtu fcu crac crah unit heater cooler chiller boiler valve damper pump fan equipment input supply by")
	sensorWords   = strings.Fields("sensor zone room space rack thermostat junction output serves feeds")
)

var (
	remark  = regexp.MustCompile(`\(.*\)|\[.*\]`)
	letters = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\pL+`)
)

// role is above 0 for the heading of a column of actuators, and below 0 for one of sensors.
func role(heading string) int {
	switch word := headerWord(heading); {
	case word == "actuator" || word == "from" || word == "source":
		return certainRole
	case word == "sensor" || word == "to" || word == "target":
		return -certainRole
	case slices.Contains(fromWords, word):
		return likelyRole
	case slices.Contains(toWords, word):
		return -likelyRole
	}
	// "ahu-9" is a name, and no heading.
	if heading = remark.ReplaceAllString(heading, ""); strings.ContainsFunc(heading, unicode.IsDigit) {
		return 0
	}
	has := func(words []string) bool {
		return slices.ContainsFunc(letters.FindAllString(heading, -1), func(word string) bool {
			word = strings.ToLower(word)
			return slices.Contains(words, word) || slices.Contains(words, strings.TrimSuffix(word, "s"))
		})
	}
	switch actuator, sensor := has(actuatorWords), has(sensorWords); {
	case actuator == sensor:
		return 0
	case actuator:
		return likelyRole
	default:
		return -likelyRole
	}
}

func countRoles(row textfile.Row) (count int) {
	for _, heading := range row.Cells {
		if role(heading) != 0 {
			count++
		}
	}
	return count
}
