package logfile

import (
	"fmt"
	"io"
	"math"
	"slices"
)

// Signals is a log as it was written: nothing is averaged, or moved onto a grid. It is for a caller that
// must know whether a reading came before or after some moment.
type Signals struct {
	// All is in the order of [Log.Names].
	All []Signal
	// Clock is nil if there is no time column. A reading's time is then its row's number, from 0.
	Clock *Clock
	Notes []string

	labels []label
}

// Signal is one column, or one tag of the long form.
type Signal struct {
	// Unit is that of the heading, if it gives one.
	Name, Unit string
	// Times are in seconds, in order. Missing readings are left out.
	Times, Values []float64
}

// Find is as [Log.Find].
func (s *Signals) Find(column string) (int, error) { return find(s.labels, column) }

// Named is Find without the positions. It returns -1 unless just one column fits.
func (s *Signals) Named(name string) int {
	at, err := s.Find(name)
	if err != nil {
		return -1
	}
	l := s.labels[at]
	if !slices.Contains([]string{fold(l.name), fold(l.heading), fold(withoutUnit(l.heading))}, fold(name)) {
		return -1
	}
	return at
}

// ReadSignals reads the files that [Read] does, unless time starts again in them.
func ReadSignals(path string, o Options) (*Signals, error) {
	return fromFile(path, func(file io.Reader) (*Signals, error) { return readSignals(file, o) })
}

func readSignals(source io.Reader, o Options) (*Signals, error) {
	r, err := readCells(source, o, MaxCells)
	if err != nil {
		return nil, err
	}
	runs, err := r.timedRuns()
	if err != nil {
		return nil, err
	}
	byTrack := map[*track][]*stretch{}
	for _, s := range slices.Concat(runs...) {
		byTrack[s.track] = append(byTrack[s.track], s)
	}
	signals := &Signals{labels: r.log.labels}
	for _, t := range r.tracks {
		whole, err := r.join(t, byTrack[t])
		if err != nil {
			return nil, err
		}
		for _, one := range t.series {
			signals.All = append(signals.All, whole.signal(one, r.log.Names[len(signals.All)]))
		}
	}
	if r.clock != nil {
		signals.Clock = r.newClock()
	}
	r.noteGrid(0)
	signals.Notes = r.log.Notes
	return signals, nil
}

// join puts a track's stretches end to end.
func (r *reader) join(t *track, stretches []*stretch) (*stretch, error) {
	whole := &stretch{track: t}
	for _, s := range stretches {
		if r.clock == nil {
			for range s.at {
				s.times = append(s.times, float64(len(whole.at)+len(s.times)))
			}
		}
		if len(whole.times) > 0 && len(s.times) > 0 && s.times[0] < whole.times[len(whole.times)-1] {
			return nil, fmt.Errorf("line %d: the time starts again, so the file holds more than one run; keep one run to a file, or give --zone if the clock was changed",
				r.lines[t.rows[s.at[0]]])
		}
		whole.at, whole.times = append(whole.at, s.at...), append(whole.times, s.times...)
	}
	return whole, nil
}

// signal keeps the first of the readings that share a time, as it is the earliest.
func (s *stretch) signal(one *series, name string) Signal {
	_, unit := cutUnit(one.heading)
	signal := Signal{Name: name, Unit: unit}
	for i, at := range s.at {
		repeats := len(signal.Times) > 0 && signal.Times[len(signal.Times)-1] == s.times[i]
		if !math.IsNaN(one.values[at]) && !repeats {
			signal.Times, signal.Values = append(signal.Times, s.times[i]), append(signal.Values, one.values[at])
		}
	}
	one.values = nil
	return signal
}
