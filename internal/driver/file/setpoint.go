package file

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"syscall"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/driver/gate"
)

// An Actuator is a file to write. It is never created.
type Actuator struct {
	Path string
	codec.Encoder
	// WriteOnly is for a file that does not read as what was written.
	WriteOnly bool
	// Missing is for the read-back.
	Missing codec.Missing
}

type setpoint struct {
	Actuator
	file *file
}

// Setpoint returns the actuator of a node that is in the Config's Actuators.
func (b *Bus) Setpoint(node string) driver.Setpoint {
	actuator := b.config.Actuators[node]
	return setpoint{actuator, b.files[actuator.Path]}
}

func (s setpoint) Inspect(ctx context.Context) driver.Sample {
	if s.WriteOnly {
		return driver.Sample{Err: driver.ErrNoReadBack}
	}
	text, err := s.file.read(ctx)
	if err != nil {
		return driver.Sample{Err: err}
	}
	decoder := codec.Decoder{Scaling: s.Scaling, Missing: s.Missing, Words: s.Words}
	sample := decoder.Decode(text)
	if sample.Err != nil || !s.Rounded {
		return sample
	}
	// A resting value of 21.5 must not be "restored" as 22.
	if number, err := s.Encode(sample.Value); err != nil || decoder.Decode([]byte(number)).Value != sample.Value {
		sample.Err = fmt.Errorf("%s holds %s, which would be written back as %s: raise decimals", s.Path, sample.Raw, number)
	}
	return sample
}

func (s setpoint) Set(ctx context.Context, value float64) error {
	number, err := s.Encode(value)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, s.file.timeout)
	defer cancel()
	return gate.Write(ctx, s.file.gate, func(commit func() error) error {
		// No O_TRUNC: a write that is then given up would leave the file empty.
		opened, err := os.OpenFile(s.Path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		if err := commit(); err != nil {
			return errors.Join(err, opened.Close())
		}
		err = errors.Join(replace(opened, number+"\n"), opened.Close())
		if err != nil && !errors.Is(err, errRefused) {
			return fmt.Errorf("%w: %w", driver.ErrUnconfirmed, err)
		}
		return err
	})
}

var errRefused = errors.New("the kernel refused the value")

// replace uses a single write, as sysfs requires.
func replace(opened *os.File, text string) error {
	if _, err := opened.WriteString(text); errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.ERANGE) {
		return fmt.Errorf("%w %s: %w", errRefused, strconv.Quote(text), err)
	} else if err != nil {
		return err
	}
	info, err := opened.Stat()
	if err != nil || !info.Mode().IsRegular() || info.Size() <= int64(len(text)) {
		return err
	}
	return opened.Truncate(int64(len(text)))
}

func (s setpoint) Encoding() driver.Encoding {
	encoding := s.Encoder.Encoding()
	if !s.WriteOnly {
		encoding.ReadBack = "the file itself"
	}
	return encoding
}

func (s setpoint) String() string { return "file " + s.Path }
