package rig

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

// scripted is two inputs. The first's readings are given, the last of them for ever.
type scripted struct {
	*plant.Network
	readings []float64
	took     [][]float64
}

func (s *scripted) Read() []float64 {
	return []float64{s.readings[min(len(s.took), len(s.readings)-1)], 0}
}
func (s *scripted) Step(offsets []float64) { s.took = append(s.took, offsets) }
func (s *scripted) HasInputs() bool        { return true }

// pusher asks for one offset of both nodes on every tick that is not paused.
type pusher struct {
	probe.Experiment
	offset    float64
	cancelled bool
}

func (p *pusher) Step(frame probe.Frame) []probe.Offset {
	if frame.Paused {
		return nil
	}
	return []probe.Offset{{Node: 0, Value: p.offset}, {Node: 1, Value: p.offset}}
}
func (p *pusher) Excites(probe.Node) bool { return true }
func (p *pusher) Cancel(bool)             { p.cancelled = true }
func (p *pusher) Done() bool              { return p.cancelled }
func (p *pusher) Err() error              { return nil }

func guarded(readings ...float64) (*Rig, *scripted) {
	p := &scripted{Network: &plant.Network{Names: []string{"guarded", "other"}}, readings: readings}
	r := New(p, 1, nil)
	r.Guards = map[int]hvac.Band{0: {Min: -1, Max: 1}}
	return r, p
}

func TestAGuardActsAsTheAgentsAndTheCoordinatorDo(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		readings []float64
		oneAgent bool
		// One character for each tick: whether it is paused, each node's reported offset, and what the other really got.
		want [4]string
	}{
		"outside its band": {[]float64{0, 0, 0, 0, 2, 0}, false, [4]string{"....xxxxx....", "..xx.......xx", "..xxx......xx", "..xx.......xx"}},
		"on one agent":     {[]float64{0, 0, 0, 0, 2, 0}, true, [4]string{"....xxxxx....", "..xx.......xx", "..xx.......xx", "..xx.......xx"}},
		"missing twice":    {[]float64{0, 0, 0, nan, nan, 0}, false, [4]string{".......", "..x..xx", "..xxxxx", "..xxxxx"}},
		"missing thrice":   {[]float64{0, 0, 0, nan, nan, nan, 0}, false, [4]string{".....xxxxx...", "..x.........x", "..xxxx......x", "..xxx.......x"}},
	} {
		r, p := guarded(c.readings...)
		r.OneAgent = c.oneAgent
		var got [4]string
		for tick := range len(c.want[0]) {
			frame := r.Tick(&pusher{offset: 1})
			for row, set := range []bool{frame.Paused, frame.Applied[0] != 0, frame.Applied[1] != 0, p.took[tick][1] != 0} {
				got[row] += map[bool]string{true: "x", false: "."}[set]
			}
		}
		if got != c.want {
			t.Errorf("%s:\n got %q\nwant %q", name, got, c.want)
		}
	}
}

func TestAGuardThatNeverClearsEndsTheExperiment(t *testing.T) {
	r, _ := guarded(2)
	if err := r.Run(&pusher{offset: 1}); !errors.Is(err, ErrPaused) || r.Pauses != 1 || r.PausedTicks != maxFaultTicks {
		t.Errorf("%v after %d pauses of %d ticks", err, r.Pauses, r.PausedTicks)
	}
}

func TestOneSidedActuatorsRefuseWhatTheirAgentsWould(t *testing.T) {
	for offset, want := range map[float64][]float64{-1: {0, 0}, 1: {1, 0}, 2: {2, 2}, 3: {0, 0}} {
		r, _ := guarded(0)
		r.Nodes[0].Limit, r.Nodes[0].Reach = 0, 2
		r.Nodes[1].Limit, r.Nodes[1].Reach, r.Nodes[1].OnOff = 0, 2, true
		r.Tick(&pusher{offset: offset})
		r.Idle(probe.Lead - 1)
		if got := r.Tick(nil).Applied; !slices.Equal(got, want) {
			t.Errorf("of %v, a heater and a relay took %v, want %v", offset, got, want)
		}
	}
}
