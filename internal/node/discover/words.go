package discover

import (
	"regexp"
	"slices"
	"strings"
)

// What the words in a point's name say of it. The lists are English, with the commonest German ones.
var (
	// targetWords mark the value that a controller aims for.
	targetWords = strings.Fields("sp spt stp stpt setp setpt setpoint set target soll sollwert")
	// commandWords mark a value that is sent to a device.
	commandWords = strings.Fields("cmd command out output op demand enable request stellwert")
	// deviceWords name what does the moving.
	deviceWords = strings.Fields("valve vlv damper dmpr dpr heater reheat heating htg cooling clg ventil klappe")
	// readingWords mark a measurement, whatever it is of.
	readingWords = strings.Fields("pv actual act measured meas sensor feedback fb fbk status sts ist istwert")
	// temperatureWords are often left out of the name of a zone's set point.
	temperatureWords = strings.Fields("t temp tmp temperature temperatur")
	// quantityWords name the other things that are measured.
	quantityWords = strings.Fields("pressure press flow level humidity rh co2 power current voltage druck feuchte")
	// fillerWords say nothing.
	fillerWords = strings.Fields("point value val")
)

var (
	// wordPattern splits "AHU1_supplyAirTemp" into AHU1, supply, Air and Temp.
	wordPattern = regexp.MustCompile(`(?:\p{Lu}?[\p{Ll}\pM]+|\p{Lu}+|[\p{Lo}\p{Lm}\p{Lt}\pM]+)\pN*|\pN+`)
	// afterCapitals finds where a word begins in "VAVTemp".
	afterCapitals = regexp.MustCompile(`(\p{Lu})(\p{Lu}\p{Ll})`)
	numbered      = regexp.MustCompile(`^(\D*)0*(\d+)$`)
)

// words are the parts of a name, in lower case.
func words(name string) []string {
	all := wordPattern.FindAllString(afterCapitals.ReplaceAllString(clean(name), "$1 $2"), -1)
	for i, word := range all {
		all[i] = strings.ToLower(word)
	}
	return all
}

// terms are words with their numbers apart, so that "Room 01" and "room1" have the same.
func terms(name string) (all []string) {
	for _, word := range words(name) {
		switch parts := numbered.FindStringSubmatch(word); {
		case parts == nil || slices.Contains(quantityWords, word):
			all = append(all, word)
		case parts[1] == "":
			all = append(all, parts[2])
		default:
			all = append(all, parts[1], parts[2])
		}
	}
	return all
}

func hasAny(terms []string, lists ...[]string) bool {
	return slices.ContainsFunc(terms, func(term string) bool {
		return slices.ContainsFunc(lists, func(list []string) bool { return slices.Contains(list, term) })
	})
}

// without joins the terms that are in none of the lists.
func without(terms []string, lists ...[]string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(terms), func(term string) bool { return hasAny([]string{term}, lists...) }), " ")
}
