package node

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// An order is one offset that the coordinator sent.
type order struct {
	tick  int64
	node  string
	value float64
}

func TestNoSequenceOfMessagesBreaksTheRules(t *testing.T) {
	for seed := range uint64(30) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			withRig(t, func(r *rig) {
				sent := misbehave(r, rand.New(rand.NewPCG(seed, 0)))
				r.set(func() { r.writeErr = nil })
				r.shutDown()
				checkWrites(r, sent)
				r.equal("ticks read", r.reads, slices.Compact(slices.Sorted(slices.Values(r.reads))))
			})
		})
	}
}

// misbehave sends early, late, repeated and forbidden offsets among faults of every kind.
func misbehave(r *rig, random *rand.Rand) map[order]bool {
	nodes, sent := testNodes(), map[order]bool{}
	writeErrs := []error{nil, nil, nil, nil, driver.ErrUnconfirmed, errors.New("jammed")}
	for range 400 {
		switch roll := random.IntN(100); {
		case roll < 55:
			tick := int64(time.Since(get(r, &r.epoch))/period) + random.Int64N(6) - 2
			node := random.IntN(len(nodes))
			values := []float64{1, -2, random.NormFloat64(), 10 * random.NormFloat64(), nan, math.Inf(-1)}
			value := values[random.IntN(len(values))]
			sent[order{tick, nodes[node].Spec.GetName(), value}] = true
			for range 1 + random.IntN(2) {
				r.excite(tick, indexed{node: value})
			}
		case roll < 58:
			r.halt()
		case roll < 60:
			r.cutStream()
		case roll < 68:
			r.set(func() {
				r.writeErr = writeErrs[random.IntN(len(writeErrs))]
				r.readTime, r.deaf = at(max(0, random.NormFloat64()-0.5)), random.IntN(2) == 0
			})
		default:
			r.wait(at(random.Float64()))
		}
	}
	return sent
}

func checkWrites(r *rig, sent map[order]bool) {
	limits := named{"mass": 10, "heater": 2, "valve": 2}
	applied := map[order]bool{}
	for _, w := range r.writes {
		for node, value := range w.Offsets {
			if value == 0 {
				continue
			}
			slot := order{tick: w.Tick, node: node}
			switch {
			case !sent[order{w.Tick, node, value}]:
				r.t.Errorf("never asked for: %v", w)
			case int64(w.At/period) != w.Tick:
				r.t.Errorf("off its tick: %v", w)
			case math.Abs(value) > limits[node]:
				r.t.Errorf("over the limit: %v", w)
			case applied[slot]:
				r.t.Errorf("applied twice: %v", w)
			}
			applied[slot] = true
		}
	}
	if len(applied) == 0 {
		r.t.Error("nothing was applied, so nothing was tested")
	}
	r.equal("inputs at the end", []float64{r.held["heater"], r.held["valve"]}, []float64{0, 0})
}
