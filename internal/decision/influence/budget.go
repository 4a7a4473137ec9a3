package influence

import "unsafe"

const (
	// A sensor is fitted again when the test has aged by one part in refitShare, so that a tick's cost does not grow.
	refitShare = 12
	// fitOverhead is the cost of fitting a pair beside that of its ticks, in ticks.
	fitOverhead = 250
	// tickBudget is the most that a tick spends on fits, in ticks of a pair. It takes about a quarter of a second on one core.
	tickBudget = 1_600_000
	// fitsPerSensor is about what a sensor's noise, suspects and leads cost, in pairs.
	fitsPerSensor = 14
)

// isLarge reports whether the budget may not reach to every pair in each fit.
func (t *Test) isLarge() bool { return len(t.sensors)*len(t.actuators)*fitOverhead > tickBudget/2 }

// fitPace gives the ticks between a sensor's fits, and how many actuators each can look at beside its suspects.
func (t *Test) fitPace() (period, others int) {
	round := len(t.sensors) * (t.ticks + fitOverhead)
	period = max(1, t.age()/refitShare, 2*fitsPerSensor*round/tickBudget)
	return period, tickBudget*period/round - fitsPerSensor
}

// Bytes is about the most memory that a test of so many ticks takes.
func Bytes(actuators, sensors, ticks int) float64 {
	// Slices that grow have up to a quarter to spare, and a sensor's models and bets take a few thousand bytes.
	const slack, perSensor = 1.25, 16_000
	perPair := unsafe.Sizeof(pair{}) + unsafe.Sizeof(lead{})
	perOffset := 8 + unsafe.Sizeof(shape{}) + unsafe.Sizeof(Toss{})
	a, s := float64(actuators), float64(sensors)
	return s*(perSensor+a*float64(perPair)) + slack*float64(ticks)*(8*s+a*float64(perOffset))
}
