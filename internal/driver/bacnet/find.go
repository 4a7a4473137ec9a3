package bacnet

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
)

// maxAnnouncements bounds the memory that a noisy network can take.
const maxAnnouncements = 100_000

// An Announcement is a device's answer to Who-Is.
type Announcement struct {
	Device uint32
	// Address is host:port of the device, or of its router.
	Address string
	Station wire.Station
}

// Find broadcasts one Who-Is to an address, and returns the devices that announce themselves within a time, by
// instance. Many do so only by a broadcast to port 47808, which local must then have, with no host.
func Find(ctx context.Context, local, broadcast string, wait time.Duration) ([]Announcement, error) {
	to, err := resolve(ctx, broadcast)
	if err != nil {
		return nil, err
	}
	s := new(Site).socket(cmp.Or(local, DefaultLocal))
	defer s.release()
	var found []Announcement
	seen := map[Announcement]bool{}
	err = s.hear(ctx, to, wire.WhoIsEveryone(), wait, func(from peer, device wire.Object) bool {
		if a := (Announcement{device.Instance, from.address.String(), from.station}); !seen[a] && len(found) < maxAnnouncements {
			found, seen[a] = append(found, a), true
		}
		return true
	})
	slices.SortStableFunc(found, func(a, b Announcement) int { return cmp.Compare(a.Device, b.Device) })
	return found, err
}

// askWhoIs asks only this device to announce itself.
func (d *device) askWhoIs(ctx context.Context) (self wire.Object, found bool) {
	d.mu.Lock()
	to := peer{d.address, d.config.Station}
	d.mu.Unlock()
	err := d.socket.hear(ctx, to.address, wire.WhoIs(to.station), d.config.timeout(), func(from peer, device wire.Object) bool {
		if from == to {
			self, found = device, true
		}
		return !found
	})
	return self, found && err == nil
}

// hear sends a question, and passes on announcements for a time or until more is false. A socket hears for one caller at a time.
func (s *socket) hear(ctx context.Context, to netip.AddrPort, question []byte, wait time.Duration, more func(peer, wire.Object) bool) error {
	s.hearing.Lock()
	defer s.hearing.Unlock()
	waiting, stop := context.WithTimeout(ctx, wait)
	defer stop()
	listen := func(announced func(peer, wire.Object)) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.announced = announced
	}
	listen(func(from peer, device wire.Object) {
		if !more(from, device) {
			stop()
		}
	})
	defer listen(nil)
	if err := s.send(to, question); err != nil {
		return err
	}
	<-waiting.Done()
	return ctx.Err()
}
