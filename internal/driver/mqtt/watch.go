package mqtt

import (
	"fmt"
	"math/bits"
	"time"

	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// A watch keeps the latest value of a source.
type watch struct {
	Source
	node string
	// onValue, if set, is told of each value.
	onValue func(report)

	latest     report
	skipped    int
	whySkipped error
	refused    bool // the broker refused the subscription
}

// A report is a message that held a value.
type report struct {
	driver.Sample
	arrived time.Time
	// retained marks what the broker had in store when we subscribed.
	retained bool
}

func (b *Bus) watch(node string, source Source) *watch {
	w := &watch{Source: source, node: node}
	b.topics[source.Topic] = append(b.topics[source.Topic], w)
	return w
}

// receive never waits for the network, as a blocked handler stalls the client.
func (b *Bus) receive(topic string, payload []byte, retained bool) {
	for _, w := range b.topics[topic] {
		sample := w.Decode(payload)
		b.mu.Lock()
		w.take(report{sample, time.Now(), retained})
		skipped := w.skipped
		b.notify()
		b.mu.Unlock()
		// The 1st, 2nd, 4th and so on, so that a chatty topic cannot fill the log.
		if sample.Err != nil && bits.OnesCount(uint(skipped)) == 1 {
			b.log.Info("skipped a message without a value",
				zap.String("node", w.node), zap.String("topic", topic), zap.Int("skipped", skipped), zap.Error(sample.Err))
		}
	}
}

func (w *watch) take(r report) {
	if r.Err != nil {
		w.skipped++
		w.whySkipped = r.Err
		return
	}
	// After a reconnection, what the broker has kept must not displace a value whose age is known.
	if !r.retained || w.latest.retained || w.latest.arrived.IsZero() {
		w.latest = r
	}
	if w.onValue != nil {
		w.onValue(r)
	}
}

// silence explains why there has been no value.
func (w *watch) silence() error {
	switch {
	case w.refused:
		return fmt.Errorf("the broker refused the subscription to %s: check this login's permissions", w.Topic)
	case w.skipped > 0:
		return fmt.Errorf("no message on %s has held a value: %w", w.Topic, w.whySkipped)
	default:
		return fmt.Errorf("no message has come on %s: check the topic, or wait for the device to publish", w.Topic)
	}
}
