package codec

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// A Decoder finds a reading in text.
type Decoder struct {
	// JSON is a gjson path such as tmp.tC. If it is empty, the whole text is one number.
	JSON string
	Scaling
	Missing Missing
	Stamp   Stamp
	Words   Words
}

// ErrAbsent marks a JSON document that is about something else, as opposed to one that has no
// number where the number belongs.
var ErrAbsent = errors.New("the JSON has nothing")

// Describe words how a read-back is decoded into the number that is written under the actuator's scaling.
func (d Decoder) Describe(actuator Scaling) string {
	if d.JSON == "" {
		return d.Words.describe() + d.Relative(actuator)
	}
	return fmt.Sprintf(" json %q%s%s", d.JSON, d.Words.describe(), d.Relative(actuator))
}

// plainNumber leaves out NaN, Inf, hexadecimal and underscores, all of which ParseFloat takes.
var plainNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

// Decode returns the reading in text. Raw is the start of the text, also if there is no reading.
func (d Decoder) Decode(text []byte) driver.Sample {
	sample, _ := d.DecodeStamped(text)
	return sample
}

// DecodeStamped also returns the reading's stamp, which is zero if the decoder names none.
func (d Decoder) DecodeStamped(text []byte) (driver.Sample, time.Time) {
	// Firmware written in C often sends its string's terminator too.
	text = bytes.Trim(bytes.TrimPrefix(text, []byte("\uFEFF")), " \t\r\n\x00")
	sample := d.number(text)
	if sample.Err != nil || d.Stamp.Path == "" {
		return sample, time.Time{}
	}
	stamped, err := d.Stamp.find(text)
	if err == nil {
		err = d.Stamp.Check(stamped)
	}
	if err != nil {
		sample = driver.Sample{Raw: sample.Raw, Err: err}
	}
	return sample, stamped
}

func (d Decoder) number(text []byte) driver.Sample {
	found, err := d.find(text)
	if err != nil {
		return driver.Sample{Raw: excerpt(string(text)), Err: err}
	}
	sample := driver.Sample{Raw: excerpt(found)}
	found = d.Words.decode(found)
	raw, err := strconv.ParseFloat(found, 64)
	switch {
	case err == nil && plainNumber.MatchString(found):
		sample.Value, sample.Err = d.Missing.Reading(d.Scaling, raw)
	case strings.HasPrefix(found, "{") || strings.HasPrefix(found, "["):
		sample.Err = errors.New(`this is JSON, not a number: give the path to the number, such as "json: tmp.tC"`)
	case d.Words.isSet():
		sample.Err = fmt.Errorf("%q is neither %s nor %s", sample.Raw, d.Words.Off, d.Words.On)
	default:
		sample.Err = fmt.Errorf("%q is not a number", sample.Raw)
	}
	return sample
}

func (d Decoder) find(text []byte) (string, error) {
	if d.JSON == "" {
		return string(text), nil
	}
	// gjson would read 21 from a message that was cut off in the middle of 21.5.
	if !gjson.ValidBytes(text) {
		return "", fmt.Errorf("%q is not JSON", excerpt(string(text)))
	}
	switch result := gjson.GetBytes(text, d.JSON); {
	case !result.Exists():
		return "", whyAbsent(text, d.JSON)
	case result.Type == gjson.String:
		return strings.TrimSpace(result.Str), nil
	default:
		return result.Raw, nil
	}
}

// whyAbsent tells {"rssi":-60} from {"tmp":null}: the second says that there is no tmp.tC.
func whyAbsent(text []byte, path string) error {
	const advice = "write keys and indexes with dots, as in sensors.0.value"
	parent := gjson.ParseBytes(text)
	for i, letter := range path {
		if letter != '.' {
			continue
		}
		if nearer := gjson.GetBytes(text, path[:i]); nearer.Exists() {
			parent = nearer
		}
	}
	if parent.Type != gjson.JSON {
		return fmt.Errorf("the JSON has %s, and so nothing at %q", excerpt(parent.Raw), path)
	}
	return fmt.Errorf("%w at %q: %s", ErrAbsent, path, advice)
}

func excerpt(text string) string {
	start := fmt.Sprintf("%.60s", text)
	if len(start) < len(text) {
		start += "..."
	}
	return start
}
