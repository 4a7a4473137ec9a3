package codec

import (
	"fmt"
	"strings"
)

// Words are what a switch says in place of the raw numbers 0 and 1, such as OFF and ON. The zero value has none.
type Words struct{ Off, On string }

func (w Words) isSet() bool { return w != Words{} }

// encode refuses any other number, as no word is near it.
func (w Words) encode(raw float64) (string, error) {
	switch raw {
	case 0:
		return w.Off, nil
	case 1:
		return w.On, nil
	}
	return "", fmt.Errorf("%v is neither %s nor %s", raw, w.Off, w.On)
}

// decode turns either word, in any case, into its number, and leaves other text as it is.
func (w Words) decode(text string) string {
	switch {
	case !w.isSet():
	case strings.EqualFold(text, w.Off):
		return "0"
	case strings.EqualFold(text, w.On):
		return "1"
	}
	return text
}

func (w Words) describe() string {
	if !w.isSet() {
		return ""
	}
	return fmt.Sprintf(" words %q and %q", w.Off, w.On)
}
