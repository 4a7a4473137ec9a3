package influence

import "math"

const (
	// Jumps matter once they make the lenient sigma jumpyRatio times the strict one.
	jumpyRatio = 1.4
	// The other way of reading them is taken up when it explains switchingOdds nats more.
	switchingOdds = 3
)

// chooseLeniency asks whether a sensor's jumps are noise or responses. A sharp response that no template quite fits, or one
// on a sensor that reports seldom, is all jumps. To discount them would hide it, and call a strong influence absent.
func (f *fitter) chooseLeniency() {
	noise := &f.sensor.noise
	if noise.lenient < jumpyRatio*noise.strict {
		return
	}
	present := f.explainable()
	noise.setLenient(!noise.isLenient)
	f.filter()
	if f.explainable() < present+switchingOdds {
		noise.setLenient(!noise.isLenient)
		f.filter()
	}
}

// explainable adds up the log odds of the chosen actuators, beyond what the best of as many false ones would have.
func (f *fitter) explainable() (sum float64) {
	for _, actuator := range f.order {
		earlier := f.model.find(actuator)
		f.load(actuator, earlier.shift(), earlier)
		sum += max(0, f.pair.weigh(&f.prior)-math.Log(float64(len(f.sensor.pairs))))
	}
	return sum
}
