package influence

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/files/logfile"
)

// An input is the column that shows what was applied to an actuator: offsets or absolute values, perhaps in other units.
type input struct {
	logfile.Signal
	// sides says whether each value is above the usual one (1), below it (-1) or about the same (0). It needs no resting value or unit.
	sides []float64
	step  float64
}

// loggedActuators are those whose input the log has.
func (a *alignment) loggedActuators() (logged []*actuator) {
	for _, of := range a.actuators {
		if of.logged == none || len(a.log.All[of.logged].Values) == 0 {
			continue
		}
		signal := a.log.All[of.logged]
		if logsOnlyChanges(signal) {
			signal = held(signal, a.tick, a.last)
		}
		of.input = &input{Signal: signal, step: usualStep(signal)}
		usual := median(slices.Clone(signal.Values))
		same := min(of.swing(), slices.Max(signal.Values)-slices.Min(signal.Values)) / 4
		for _, value := range signal.Values {
			side := 0.0
			if math.Abs(value-usual) > same {
				side = math.Copysign(1, value-usual)
			}
			of.input.sides = append(of.input.sides, side)
		}
		logged = append(logged, of)
	}
	return logged
}

// A likeness compares a logged input with the plan by their changes, so that a setback or an early end does not mislead it.
type likeness struct {
	// ratio is how far the input moves for each unit that the plan does. steady is set if it mostly moves by just that,
	// and otherwise stands still, as a sensor would not.
	ratio  float64
	steady bool
	// logOdds is the natural logarithm of the odds that it followed this plan, and not other tosses.
	logOdds float64
}

func (l likeness) follows() bool { return l.steady && l.logOdds > 0 }

// changeOdds is by what the plan did as an input changed: the opposite, nothing, or the same. An input that follows
// other tosses meets these with chances of 1/4, 1/2 and 1/4. One that follows these, with overrides, is given 0.02, 0.18 and 0.8.
var changeOdds = [3]float64{0.02 / 0.25, 0.18 / 0.5, 0.8 / 0.25}

func (a *alignment) likeness(of *actuator, shown float64) (l likeness) {
	in, settled := of.input, a.settledValues(of, shown)
	// drifts are the moves between tosses that fell alike.
	var ratios, drifts []float64
	for next := 1; next < len(settled); next++ {
		from, to := settled[next-1], settled[next]
		moved := in.Values[to] - in.Values[from]
		planned := of.offset(a.tickAt(in.Times[to], shown)) - of.offset(a.tickAt(in.Times[from], shown))
		changed := in.sides[from] != in.sides[to]
		if changed {
			l.logOdds += math.Log(changeOdds[1+cmp.Compare(moved*planned, 0)])
		}
		if planned == 0 {
			drifts = append(drifts, math.Abs(moved))
		} else if changed {
			ratios = append(ratios, moved/planned)
		}
	}
	ratio, share := commonest(ratios)
	l.ratio, l.steady = ratio, share >= 0.5 && median(drifts) <= ratio*of.tolerance()
	return l
}

// commonest is the positive value that most others are near, with their share. The median would not do,
// since an input that is often held at rest makes half steps too.
func commonest(values []float64) (value, share float64) {
	const width = 1.3
	slices.Sort(values)
	for from, low := range values {
		to, _ := slices.BinarySearch(values, low*width)
		if near := float64(to-from) / float64(len(values)); low > 0 && near >= share {
			value, share = values[(from+to)/2], near
		}
	}
	return value, share
}

// settledValues picks one logged value in each toss of the plan: late enough to have arrived, and before a premature next toss.
func (a *alignment) settledValues(of *actuator, shown float64) (indices []int) {
	const latest = 0.67 // of a toss
	previous := math.Inf(-1)
	for at, moment := range of.input.Times {
		tosses := ((moment-shown)/a.tick + rounding) / float64(of.hold)
		toss := math.Floor(tosses)
		switch {
		case toss < -1 || int(toss) > len(of.isHigh):
		case toss > previous:
			indices, previous = append(indices, at), toss
		case tosses-toss <= latest:
			indices[len(indices)-1] = at
		}
	}
	return indices
}

func (a *alignment) doesNotFollow(of *actuator) error {
	return fmt.Errorf("the column %q does not follow the plan's %s at a tick of %s. Check that this is the plan that was run, and give --tick if its pace was another. "+
		"If the column is that actuator's own sensor, give --input %[4]q. If the actuator was not moved, give --ignore %[2]q. "+
		"If it was often overridden, give --start and --logged %[4]q",
		of.input.Name, of.Name, wording.Duration(a.tick), of.Name+"="+of.input.Name)
}

// applied gives an actuator's offset on the ticks from one to another: the mean of what the log shows, or else the plan's.
func (a *alignment) applied(of *actuator, shown float64, from, to int) []float64 {
	offsets := make([]float64, to-from+1)
	for row := range offsets {
		offsets[row] = of.offset(from + row)
	}
	if of.input == nil {
		return offsets
	}
	scale := a.scale(of, shown)
	rest := a.rest(of, shown, scale)
	counts := make([]float64, len(offsets))
	for at, moment := range of.input.Times {
		if row := a.tickAt(moment, shown) - from; row >= 0 && row < len(offsets) {
			counts[row]++
			offsets[row] += ((of.input.Values[at]-rest)/scale - offsets[row]) / counts[row]
		}
	}
	return offsets
}

// scale is 1, unless the input is in other units than the plan: it goes much further than was asked, or only says on and off.
func (a *alignment) scale(of *actuator, shown float64) float64 {
	const mostOvershoot = 1.5
	l := a.likeness(of, shown)
	ratio := l.ratio
	onOff := (of.Low == 0 || of.High == 0) && !slices.ContainsFunc(of.input.Values, func(value float64) bool { return value != 0 && value != 1 })
	if !l.follows() || ratio == 1 || ratio <= mostOvershoot && !onOff {
		of.unit = cmp.Or(of.unit, of.input.Unit)
		return 1
	}
	a.note("The column %q moves by %s where the plan's %s moves by 1, so it was taken to be in other units. Gains are in the plan's.", of.input.Name, wording.Figure(ratio), of.Name)
	return ratio
}

// rest is the logged value that goes with an offset of 0. An actuator that was clipped one way
// fits two such values, and then the one from just before the plan tells which.
func (a *alignment) rest(of *actuator, shown, scale float64) float64 {
	var implied []float64
	before := math.NaN()
	for at, value := range of.input.Values {
		if tick := a.tickAt(of.input.Times[at], shown); tick < 0 {
			before = value
		} else if tick < of.ticks {
			implied = append(implied, value-scale*of.offset(tick))
		}
	}
	agreeing := slices.DeleteFunc(slices.Clone(implied), func(rest float64) bool { return !(math.Abs(rest-before) <= scale*of.tolerance()) })
	if 4*len(agreeing) >= len(implied) {
		return median(agreeing)
	}
	return median(implied)
}

// tolerance is how far a logged offset may be from the plan's, and still count as it.
func (a Actuator) tolerance() float64 { return a.swing() / 10 }
