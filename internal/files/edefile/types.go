package edefile

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// An object identifier has 10 bits for the type and 22 for the instance, whose highest value means "none".
const maxType, maxInstance = 1<<10 - 1, 1<<22 - 2

const deviceType = "device"

var types = []struct {
	code   int
	name   string
	shorts []string
}{
	{0, "analog-input", []string{"ai"}},
	{1, "analog-output", []string{"ao"}},
	{2, "analog-value", []string{"av"}},
	{3, "binary-input", []string{"bi"}},
	{4, "binary-output", []string{"bo"}},
	{5, "binary-value", []string{"bv"}},
	{8, deviceType, []string{"dev"}},
	{13, "multi-state-input", []string{"mi", "msi"}},
	{14, "multi-state-output", []string{"mo", "mso"}},
	{19, "multi-state-value", []string{"mv", "msv"}},
}

// wordsOnly matches the name of a type, which may have its number beside it.
var wordsOnly = regexp.MustCompile(`^(?:\d+[ :-]+\(?)?(\pL[\pL _-]*)(?:\)|\(\d+\))?$`)

// typeOf takes a number or a name. It gives an empty name for a type that is not read, such as a schedule.
func typeOf(cell string) (name string, isType bool) {
	code, isCode := wholeNumber(cell, maxType)
	words := ""
	if match := wordsOnly.FindStringSubmatch(cell); match != nil {
		words = strings.Replace(strings.TrimPrefix(bare(match[1]), "object"), "analogue", "analog", 1)
	}
	for _, t := range types {
		if isCode && t.code == code || words == bare(t.name) || slices.Contains(t.shorts, words) {
			return t.name, true
		}
	}
	return "", isCode || words != ""
}

// wholeNumber refuses 1.000, which may be 1 or 1000.
func wholeNumber(cell string, most int) (int, bool) {
	n, isNumber := textfile.ParseNumber(cell)
	if !isNumber || n.Doubtful || n.Value != math.Trunc(n.Value) || n.Value < 0 || n.Value > float64(most) {
		return None, false
	}
	return int(n.Value), true
}
