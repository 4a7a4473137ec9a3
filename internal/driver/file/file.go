// Package file reads and writes files that hold one number, as those of sysfs and hwmon do.
package file

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/driver/gate"
)

// DefaultTimeout stands in for a zero Config.Timeout. A 1-Wire thermometer takes 750 ms.
const DefaultTimeout = 2 * time.Second

const maxSize = 1 << 20

// Config describes the files, by node.
type Config struct {
	// Timeout is how long one read or write may take.
	Timeout   time.Duration
	Sensors   map[string]Sensor
	Actuators map[string]Actuator
}

// A Sensor is a file to read.
type Sensor struct {
	Path string
	codec.Decoder
}

// Bus implements [driver.Bus].
type Bus struct {
	config Config
	files  map[string]*file // by path
}

// A file is opened anew for each call: sysfs samples on opening, and other programs replace their files.
type file struct {
	path    string
	timeout time.Duration
	gate    *gate.Gate
}

// New returns a bus. It opens nothing, so the files may appear later.
func New(config Config) *Bus {
	b := &Bus{config: config, files: map[string]*file{}}
	add := func(path string) {
		b.files[path] = &file{path: path, timeout: cmp.Or(config.Timeout, DefaultTimeout), gate: gate.New()}
	}
	for _, sensor := range config.Sensors {
		add(sensor.Path)
	}
	for _, actuator := range config.Actuators {
		add(actuator.Path)
	}
	return b
}

// Sample reads all files at once, and does not wait again for one that still hangs.
func (b *Bus) Sample(ctx context.Context) map[string]driver.Sample {
	return codec.SampleAll(b.config.Sensors, func(s Sensor) string { return s.Path },
		func(path string) ([]byte, error) {
			if b.files[path].gate.Stuck() {
				return nil, fmt.Errorf("%s: an earlier read or write has not returned", path)
			}
			return b.files[path].read(ctx)
		}, Sensor.Decode)
}

// Close has nothing to release.
func (b *Bus) Close() error { return nil }

func (f *file) read(ctx context.Context) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, f.timeout)
	defer cancel()
	text, err := gate.Run(ctx, f.gate, func() ([]byte, error) {
		opened, err := os.Open(f.path)
		if err != nil {
			return nil, err
		}
		text, err := io.ReadAll(io.LimitReader(opened, maxSize+1))
		return text, errors.Join(err, opened.Close())
	})
	switch {
	case errors.Is(err, gate.ErrLate), errors.Is(err, gate.ErrBusy):
		return nil, fmt.Errorf("%s: %w", f.path, err)
	case len(text) > maxSize:
		return nil, fmt.Errorf("%s is larger than %d MiB: check the path", f.path, maxSize>>20)
	}
	return text, err
}
