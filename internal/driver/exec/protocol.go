package exec

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strconv"
)

const (
	opRead   = "read"
	opExcite = "excite"
)

type request struct {
	Op      string             `json:"op"`
	Tick    int64              `json:"tick"`
	Offsets map[string]float64 `json:"offsets,omitempty"`

	line    []byte // set by encode
	nonZero bool   // set by encode
}

// encode takes all that is needed from Offsets, whose owner may change it once its call returns.
func (r *request) encode() error {
	line, err := json.Marshal(r)
	if err != nil {
		return fmt.Errorf("cannot encode the request: %w", err)
	}
	r.line = append(line, '\n')
	for _, offset := range r.Offsets {
		r.nonZero = r.nonZero || offset != 0
	}
	return nil
}

type reply struct {
	Values map[string]json.RawMessage `json:"values"`
	OK     bool                       `json:"ok"`
	Error  *string                    `json:"error"`
}

// parseReply returns a fault if line is not an answer to op. A refusal is an answer.
func parseReply(op string, line []byte) (r result, fault error) {
	var got reply
	if json.Unmarshal(line, &got) != nil && json.Unmarshal(quoteNonFinite(line), &got) != nil {
		return result{}, rubbish("a line that is not a JSON reply", line)
	}
	switch {
	case op == opRead && got.Values != nil:
		return result{values: numbers(got.Values)}, nil
	case op == opExcite && got.OK:
		if got.Error == nil || *got.Error == "" {
			return result{}, nil
		}
	case got.Error != nil:
		return result{err: fmt.Errorf("the program refused to %s: %.200s", op, *got.Error)}, nil
	}
	return result{}, rubbish("a line that does not answer "+op, line)
}

func numbers(raw map[string]json.RawMessage) map[string]float64 {
	values := make(map[string]float64, len(raw))
	for name, text := range raw {
		if string(text) == "null" {
			continue
		}
		value, err := strconv.ParseFloat(string(text), 64)
		if err != nil {
			value = math.NaN()
		}
		values[name] = value
	}
	return values
}

// Strings are matched too, so that a word inside one is passed over.
var stringOrNonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|(?i:[-+]?(?:nan|inf(?:inity)?))`)

// quoteNonFinite turns the bare NaN and Infinity of Python's json, and the nan
// and inf of C's printf, into strings, so that they spoil only their own node.
func quoteNonFinite(line []byte) []byte {
	return stringOrNonFinite.ReplaceAllFunc(line, func(token []byte) []byte {
		if token[0] == '"' {
			return token
		}
		return []byte(`"NaN"`)
	})
}

func rubbish(what string, line []byte) error {
	return fmt.Errorf("the program printed %s: %.80q; send other output to standard error", what, line)
}
