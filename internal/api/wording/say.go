package wording

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// Say words a message. It is empty for nil.
func (d Dialect) Say(m message.Message) string {
	if m == nil {
		return ""
	}
	return cmp.Or(d.sentence(m), fmt.Sprintf("%T%+v", m, m))
}

// sentence is empty for a message that has no wording.
func (d Dialect) sentence(m message.Message) string {
	return cmp.Or(d.phase(m), d.note(m), d.advice(m), d.previewNote(m), d.setting(m), d.unavailable(m), d.outOfReach(m), d.influence(m))
}

// Notes words the notes of a result or a preview.
func (d Dialect) Notes(notes []message.Message) (worded []string) {
	for _, note := range notes {
		worded = append(worded, d.Say(note))
	}
	return worded
}

// Error words the failure of an experiment, also where it has been wrapped. The result wraps err, so
// errors.Is and errors.As see what they saw before. Any other error, and nil, is returned as it is.
func (d Dialect) Error(err error) error {
	cause := probe.CauseOf(err)
	if cause == nil {
		return err
	}
	unworded := (&probe.Failure{Cause: cause}).Error()
	return &wordedError{text: strings.Replace(err.Error(), unworded, d.Say(cause), 1), err: err}
}

type wordedError struct {
	text string
	err  error
}

func (e *wordedError) Error() string { return e.text }

func (e *wordedError) Unwrap() error { return e.err }
