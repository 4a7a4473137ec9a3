package codec

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// An Encoder writes a set point as a plain decimal, never with an exponent, or as one of its words.
type Encoder struct {
	Scaling
	// Rounded is whether the device's number is rounded to Decimals places.
	Rounded  bool
	Decimals int
	Words    Words
}

// Encode returns the device's number for value.
func (e Encoder) Encode(value float64) (string, error) {
	raw, err := e.Raw(value)
	if err != nil {
		return "", err
	}
	// 15 digits drop what binary sums leave behind, as in 0.1 + 0.2.
	rounded, places := strconv.FormatFloat(raw, 'g', 15, 64), -1
	if e.Rounded && !e.Words.isSet() {
		rounded, places = strconv.FormatFloat(raw, 'f', e.Decimals, 64), e.Decimals
	}
	if raw, err = strconv.ParseFloat(rounded, 64); err != nil {
		return "", err
	}
	if e.Words.isSet() {
		return e.Words.encode(raw)
	}
	if raw == 0 {
		return strconv.FormatFloat(0, 'f', places, 64), nil // never "-0"
	}
	return strconv.FormatFloat(raw, 'f', places, 64), nil
}

// Encoding describes the values that Encode can express.
func (e Encoder) Encoding() driver.Encoding {
	raw := driver.Encoding{Min: math.Inf(-1), Max: math.Inf(1)}
	if e.Rounded {
		raw.Step = math.Pow10(-e.Decimals)
	}
	if e.Words.isSet() {
		raw = driver.Encoding{Min: 0, Max: 1, Step: 1}
	}
	encoding := e.Scaling.Encoding(raw)
	encoding.Form = cmp.Or(strings.TrimSpace(e.Words.describe()), "decimal")
	return encoding
}

// A Template is text in which {{value}} stands for a number. Nothing else in it has a meaning.
type Template string

var placeholder = regexp.MustCompile(`\{\{ *value *\}\}`)

// HasValue reports whether the template has a place for the number.
func (t Template) HasValue() bool { return placeholder.MatchString(string(t)) }

// Fill puts number in each of its places.
func (t Template) Fill(number string) string {
	return placeholder.ReplaceAllLiteralString(string(t), number)
}

// Digest tells templates apart in a few letters without showing them, as they may hold keys.
func (t Template) Digest() string {
	sum := sha256.Sum256([]byte(t.Fill("{{value}}")))
	return hex.EncodeToString(sum[:4])
}
