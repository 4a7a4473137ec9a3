package bacnet

import (
	"errors"
	"fmt"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
)

const (
	// What has been learned of a device is asked again after this long, in case a lesson came from a passing fault.
	relearnAfter = time.Hour
	// Another device may have taken the address of one that has not been heard for this long.
	strangerAfter = 30 * time.Second
	// smallAPDU is the least that controllers are built with, and is assumed of one that does not say.
	smallAPDU = 206
)

// habits are what a device has said or shown of the requests that it takes.
type habits struct {
	learnedAt time.Time
	isGreeted bool
	limit     int  // on the bytes of an answer
	proven    int  // the longest ReadPropertyMultiple that it has answered
	singly    bool // it has no ReadPropertyMultiple
	// spoilers fail a whole ReadPropertyMultiple, on a device that does not report errors one by one.
	spoilers map[wire.Ref]bool
}

func (d *device) isGreeted() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.habits.isGreeted
}

// greet makes sure that the right device is there, at first and after any silence, and asks for its limits.
func (d *device) greet(wanted wire.Ref) error {
	began := time.Now()
	d.greeting.Lock()
	defer d.greeting.Unlock()
	d.mu.Lock()
	known, trouble, failedMeanwhile := d.habits, d.trouble, d.queue.failedAt.After(began)
	mayBeAnother := d.config.Device != nil && time.Since(d.heardAt) > strangerAfter
	d.mu.Unlock()
	isStale := time.Since(known.learnedAt) > relearnAfter
	switch {
	case failedMeanwhile:
		return trouble
	case known.isGreeted && !isStale && !mayBeAnother:
		return nil
	}
	if err := d.identify(trouble != nil, wanted); err != nil {
		d.giveUp(err)
		return err
	}
	if isStale {
		known = d.askLimits()
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if isStale {
		d.habits = known
	}
	d.habits.isGreeted, d.trouble = true, nil
	return nil
}

// identify reads the device's own object if its instance is declared, and otherwise takes any answer.
func (d *device) identify(isTroubled bool, wanted wire.Ref) error {
	address, err := resolve(d.life, d.config.Address)
	if err != nil {
		return err
	}
	if isBroadcast(address.Addr()) {
		return fmt.Errorf("%v is a broadcast address: give that of one device", address.Addr())
	}
	d.mu.Lock()
	d.address = address
	d.mu.Unlock()
	if d.config.Device != nil {
		wanted = d.config.deviceObject().Ref(wire.ObjectIdentifier)
	}
	switch _, err := d.fetch(isTroubled, wanted); {
	case d.config.Device != nil && errors.Is(err, wire.ErrUnknownObject):
		return fmt.Errorf("another device than %d answers at this address: correct address or device", *d.config.Device)
	case d.config.Device != nil && err != nil && !errors.Is(err, wire.ErrNoProperty), !isAnswer(err):
		return err
	}
	return nil
}

// askLimits does without an answer, as older devices know their own object only by its instance.
func (d *device) askLimits() habits {
	learned := habits{learnedAt: time.Now(), limit: smallAPDU, spoilers: map[wire.Ref]bool{}}
	ask := func(property wire.Property) (wire.Value, bool) {
		results, err := d.fetch(false, d.config.deviceObject().Ref(property))
		if err != nil || len(results[0].Values) != 1 {
			return wire.Value{}, false
		}
		return results[0].Values[0], true
	}
	length, found := ask(wire.MaxAPDULength)
	if !found {
		return learned
	}
	longest := wire.MaxAPDU
	if d.config.isRouted() {
		longest = wire.MaxTrunkAPDU
	}
	if length.Kind == wire.Unsigned {
		learned.limit = int(min(max(length.Number, wire.MinAPDU), float64(longest)))
	}
	services, _ := ask(wire.ServicesSupported)
	learned.singly = services.Bit(int(wire.ReadProperty)) && !services.Bit(int(wire.ReadPropertyMultiple))
	return learned
}
