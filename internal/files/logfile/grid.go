package logfile

import (
	"fmt"
	"math"
	"slices"
)

// longGap is the most steps between two rows of one run.
const longGap = 100

func (r *reader) timedRuns() ([][]*stretch, error) {
	if r.clock != nil {
		if err := r.settleTimes(); err != nil {
			return nil, err
		}
	}
	return r.findRuns()
}

func (r *reader) buildGrid() error {
	runs, err := r.timedRuns()
	if err != nil {
		return err
	}
	stretches := slices.Concat(runs...)
	if r.clock == nil {
		r.note("No time column was found, so rows are taken to be evenly spaced and in order; --time chooses one.")
		for _, s := range stretches {
			for i := range s.at {
				s.slots = append(s.slots, int64(i))
			}
		}
	} else {
		rough := r.roughStep(stretches)
		if rough < 1e-12 {
			return fmt.Errorf("the column %q does not hold two different times in one run; add rows, or choose the columns with --time and --run", r.clock.name)
		}
		for _, run := range runs {
			r.align(run, rough)
		}
		r.log.Step = r.fitStep(stretches, rough)
	}
	rows, filled := r.layOut(runs)
	if rows > r.maxCells/len(r.log.Names) {
		return fmt.Errorf("a grid of %d rows, %g s apart, by %d columns is over the limit of %d cells; export fewer columns or a shorter time", rows, r.log.Step, len(r.log.Names), r.maxCells)
	}
	r.fill(stretches, rows)
	r.noteGrid(rows - filled)
	return nil
}

// roughStep is the usual rise of the middle track, where tags differ in pace.
func (r *reader) roughStep(stretches []*stretch) float64 {
	rises := map[*track][]float64{}
	for _, s := range stretches {
		rises[s.track] = appendRises(rises[s.track], s.times)
	}
	paces := map[*track]float64{}
	var all []float64
	for _, t := range r.tracks {
		if paces[t] = usualRise(rises[t]); paces[t] > 0 {
			all = append(all, paces[t])
		}
	}
	step := median(all)
	var others []string
	for _, t := range r.tracks {
		if math.Abs(paces[t]-step) > step/5 {
			others = append(others, t.series[0].name)
		}
	}
	if len(others) > 0 {
		r.note("Some names are not logged about every %.3g s like the rest, so their readings went to the nearest row: %s.", step, quoteAll(others))
	}
	return step
}

// layOut turns slots into rows of the grid, with the runs end to end. It returns
// the number of rows, and of those that the file has something for.
func (r *reader) layOut(runs [][]*stretch) (rows, filled int) {
	for _, run := range runs {
		var used []int64
		for _, s := range run {
			used = append(used, s.slots...)
		}
		slices.Sort(used)
		used = slices.Compact(used)
		rowOf := make([]int64, len(used))
		for i, slot := range used {
			if i == 0 || slot-used[i-1] > longGap {
				r.log.Starts = append(r.log.Starts, rows)
				rows++
			} else {
				rows += int(slot - used[i-1])
			}
			rowOf[i] = int64(rows - 1)
		}
		filled += len(used)
		for _, s := range run {
			for i, slot := range s.slots {
				at, _ := slices.BinarySearch(used, slot)
				s.slots[i] = rowOf[at]
			}
		}
	}
	return rows, filled
}

func (r *reader) fill(stretches []*stretch, rows int) {
	byTrack := map[*track][]*stretch{}
	for _, s := range stretches {
		byTrack[s.track] = append(byTrack[s.track], s)
		for i := 1; i < len(s.slots); i++ {
			if s.slots[i] == s.slots[i-1] && s.sameReadings(i, i-1) {
				r.count(&r.copies, s, i)
			} else if s.slots[i] == s.slots[i-1] {
				r.count(&r.merged, s, i)
			}
		}
	}
	for _, t := range r.tracks {
		for _, one := range t.series {
			column := slices.Repeat([]float64{math.NaN()}, rows)
			for _, s := range byTrack[t] {
				s.average(one.values, column)
			}
			r.log.Columns, one.values = append(r.log.Columns, column), nil
		}
	}
}

// average writes values to their rows. The running mean leaves a single value,
// or several equal ones, exactly as read.
func (s *stretch) average(values, column []float64) {
	n := 0.0
	for i, row := range s.slots {
		switch value := values[s.at[i]]; {
		case math.IsNaN(value):
		case math.IsNaN(column[row]):
			column[row], n = value, 1
		default:
			n++
			column[row] += value/n - column[row]/n
		}
	}
}

func (r *reader) noteGrid(gaps int) {
	for _, kind := range []struct {
		what string
		tally
	}{
		{"Rows without a time were dropped", r.untimed},
		{"Rows without a time were put in the place that their neighbours leave", r.placed},
		{"Rows out of order were sorted by time", r.unsorted},
		{"Rows that repeat another were dropped", r.copies},
		{"Rows that fall on the same step as another were averaged with it", r.merged},
		{"Times are written with too few digits to show every step, so what looks like a gap or a repeat was taken for one step", r.rounded},
		{"The pace of logging strays from the step for a while, which distorts time there", r.uneven},
	} {
		if kind.count > 0 {
			r.note("%s: %d, the first on line %d.", kind.what, kind.count, kind.line)
		}
	}
	if gaps > 0 {
		r.note("Steps of %g s for which the file has no row were left empty: %d.", r.log.Step, gaps)
	}
	if runs := len(r.log.Starts); runs > 1 {
		r.note("The file holds %d runs, parted by a run column, a repeated header, time starting again or a gap of over %d steps.", runs, longGap)
	}
}
