package modbus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	mb "github.com/simonvetter/modbus"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/gate"
)

// A link is the connection. It carries one request at a time, and opens when it is needed.
type link struct {
	config Config
	gate   *gate.Gate
	closed atomic.Bool

	// The gate guards these.
	client *mb.ModbusClient
	open   bool
	// owing is the RTU units that may still send a reply that nobody waits for.
	owing map[uint8]bool
}

// A span is what one read asks for.
type span struct {
	unit         uint8
	table        Table
	start, count int
}

func (p Point) span() span { return span{p.Unit, p.Table, int(p.Address), p.Size()} }

func newLink(config Config) (*link, error) {
	config.Timeout = cmp.Or(config.Timeout, DefaultTimeout)
	client, err := mb.NewClient(&mb.ClientConfiguration{
		URL:      config.URL,
		Speed:    uint(cmp.Or(config.Baud, DefaultBaud)),
		Parity:   map[Parity]uint{NoParity: mb.PARITY_NONE, Even: mb.PARITY_EVEN, Odd: mb.PARITY_ODD}[config.Parity],
		StopBits: uint(cmp.Or(config.StopBits, 1)),
		Timeout:  config.Timeout,
		Logger:   log.New(io.Discard, "", 0), // or it prints to standard output
	})
	if err != nil {
		return nil, fmt.Errorf("cannot use %s: %w", config.URL, err)
	}
	return &link{config: config, gate: gate.New(), client: client, owing: map[uint8]bool{}}, nil
}

func (l *link) read(ctx context.Context, s span) ([]uint16, error) {
	return gate.Run(ctx, l.gate, func() ([]uint16, error) {
		for {
			reused := l.open
			if err := l.prepare(s); err != nil {
				return nil, err
			}
			words, err := l.request(s)
			// Devices hang up on idle connections, and it shows only on the next request.
			if !reused || l.open || l.config.isRTU() || errors.Is(err, mb.ErrRequestTimedOut) {
				return words, err
			}
		}
	})
}

func (l *link) write(ctx context.Context, a Actuator, words []uint16) error {
	return gate.Write(ctx, l.gate, func(commit func() error) error {
		if err := l.prepare(a.span()); err != nil {
			return err
		}
		if err := commit(); err != nil {
			return err
		}
		var err error
		switch {
		case a.Table == Coil:
			err = l.client.WriteCoil(a.Address, words[0] == 1)
		case len(words) == 1 && !a.WriteMultiple:
			err = l.client.WriteRegister(a.Address, words[0])
		default:
			err = l.client.WriteRegisters(a.Address, words)
		}
		l.settle(a.Unit, err)
		if err != nil && !isOneOf(err, refusals) {
			return fmt.Errorf("%w: %w", driver.ErrUnconfirmed, err)
		}
		return err
	})
}

// prepare leaves the link open, addressed to the span's unit, and with no reply on its way.
//
// An RTU reply does not say which request it answers, so one late reply would shift all that
// follow by one. A unit that owes a reply is therefore sent a read whose answer is thrown away.
// If that answer was the late one, the real one comes within the time-out, and opening drops it.
func (l *link) prepare(s span) error {
	if l.owing[s.unit] {
		if err := l.connect(s.unit); err != nil {
			return err
		}
		if _, err := l.request(s); !answered(err) {
			return err
		}
		time.Sleep(l.config.Timeout)
		l.hangUp()
		delete(l.owing, s.unit)
	}
	return l.connect(s.unit)
}

func (l *link) connect(unit uint8) error {
	if l.closed.Load() {
		return errors.New("the driver is closed")
	}
	if !l.open {
		if err := l.client.Open(); err != nil {
			return fmt.Errorf("cannot connect: %w", err)
		}
		l.open = true
	}
	return l.client.SetUnitId(unit)
}

func (l *link) request(s span) (words []uint16, err error) {
	start, count := uint16(s.start), uint16(s.count)
	var bits []bool
	switch s.table {
	case Holding:
		words, err = l.client.ReadRegisters(start, count, mb.HOLDING_REGISTER)
	case Input:
		words, err = l.client.ReadRegisters(start, count, mb.INPUT_REGISTER)
	case Coil:
		bits, err = l.client.ReadCoils(start, count)
	case Discrete:
		bits, err = l.client.ReadDiscreteInputs(start, count)
	}
	for _, bit := range bits {
		var word uint16
		if bit {
			word = 1
		}
		words = append(words, word)
	}
	l.settle(s.unit, err)
	return words, err
}

// settle drops the connection after a request without a proper reply, as part of one may yet come.
func (l *link) settle(unit uint8, err error) {
	if !answered(err) {
		l.hangUp()
		l.owing[unit] = l.config.isRTU()
	}
}

func (l *link) hangUp() {
	if l.open {
		_ = l.client.Close() // nothing more is wanted of it
		l.open = false
	}
}

// close does not wait long for a request in progress, but the connection is closed after it.
func (l *link) close() {
	l.closed.Store(true)
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = gate.Run(context.Background(), l.gate, func() (struct{}, error) {
			l.hangUp()
			return struct{}{}, nil
		})
	}()
	select {
	case <-done:
	case <-time.After(l.config.Timeout):
	}
}

func (c Config) isRTU() bool { return strings.HasPrefix(c.URL, "rtu") }

var (
	// refusals are the exception replies that say that a request was not carried out.
	refusals = []error{
		mb.ErrIllegalFunction, mb.ErrIllegalDataAddress, mb.ErrIllegalDataValue, mb.ErrServerDeviceBusy, mb.ErrGWPathUnavailable,
	}
	// doubts are the exception replies that leave it open.
	doubts = []error{mb.ErrServerDeviceFailure, mb.ErrAcknowledge, mb.ErrMemoryParityError, mb.ErrGWTargetFailedToRespond}
	// silences mean that the unit said nothing.
	silences = []error{mb.ErrRequestTimedOut, mb.ErrGWTargetFailedToRespond, gate.ErrLate}
	// addressFaults may be down to one address of a span, or to its length.
	addressFaults = []error{mb.ErrIllegalDataAddress, mb.ErrIllegalDataValue, mb.ErrServerDeviceFailure}
)

func answered(err error) bool { return err == nil || isOneOf(err, refusals) || isOneOf(err, doubts) }

func isOneOf(err error, kinds []error) bool {
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}
