package influence

import "unsafe"

const (
	// A sensor is fitted again when the test has aged by one part in refitShare, so that a tick's cost does not grow.
	refitShare = 12
	// fitOverhead is the cost of fitting a pair beside that of its ticks, in ticks.
	fitOverhead = 500
	// tickBudget is the most that a tick spends on fits, in ticks of a pair. It takes about a fifth of a second on one core.
	tickBudget = 1_250_000
	// A sensor's noise, suspects and leads cost about fitsPerSensor pairs, and fitsPerInfluence for each firm influence.
	// At least fewestOthers come on top.
	fitsPerSensor, fitsPerInfluence, fewestOthers = 9, 2, 4
	// Refresh may take refreshTicks budgets at once.
	refreshTicks = 4
	// A limited test goes through its pairs for proofs once in limitedProofPeriod ticks. The odds keep their best till then.
	limitedProofPeriod = 16
)

// LimitFits lowers what a tick spends on fits to so many ticks of a pair for each sensor, for a test that runs beside other
// work. Proofs then come later, and only likely pairs are measured. Call it before Observe.
func (t *Test) LimitFits(perSensor int) {
	t.budget, t.limited = min(t.budget, perSensor*len(t.sensors)), true
	t.cues = make([]lead, len(t.actuators))
	for index := range t.sensors {
		t.sensors[index].leads = make([]lead, len(t.cues))
	}
}

// isLarge reports whether the budget may not reach to every pair in each fit.
func (t *Test) isLarge() bool {
	return t.limited || len(t.sensors)*len(t.actuators)*fitOverhead > tickBudget/2
}

// roundCost is that of fitting one pair for every sensor.
func (t *Test) roundCost() int { return len(t.sensors) * (t.age() + fitOverhead) }

// fitPace gives the ticks between a sensor's fits, and how many actuators each can look at beside its suspects.
func (t *Test) fitPace() (period, others int) {
	if t.limited {
		// Leads and suggestions say where to look.
		return max(1, t.ownFits()*t.roundCost()/t.budget), 1
	}
	period = max(1, t.age()/refitShare, ((t.ownFits()+fewestOthers)*t.roundCost()+t.budget-1)/t.budget)
	return period, t.othersWithin(period)
}

// firstFit spreads the sensors' first fits over a period. Where fits are few, none is spent on too short a record.
func (t *Test) firstFit(sensor, period int) int {
	if t.limited {
		return 2*measuringAge + sensor*period/len(t.sensors)
	}
	return sensor % period
}

// Suggest has a sensor's next fit look at an actuator, which a large site might otherwise take long to get to.
func (t *Test) Suggest(actuator, sensor int) {
	t.sensors[sensor].suggested = append(t.sensors[sensor].suggested, actuator)
}

// othersWithin is how many actuators each sensor can look at beside its suspects, for so many ticks' budget.
func (t *Test) othersWithin(ticks int) int { return t.budget*ticks/t.roundCost() - t.ownFits() }

func (t *Test) ownFits() int { return fitsPerSensor + int(fitsPerInfluence*t.site.density) }

// Bytes is about the most memory that a test of so many ticks takes.
func Bytes(actuators, sensors, ticks int) float64 {
	// Slices that grow have up to a quarter to spare, and a sensor's models and bets take a few thousand bytes.
	const slack, perSensor = 1.25, 16_000
	perPair := unsafe.Sizeof(pair{}) + unsafe.Sizeof(lead{})
	perOffset := 8 + unsafe.Sizeof(shape{}) + unsafe.Sizeof(Toss{})
	a, s := float64(actuators), float64(sensors)
	return s*(perSensor+a*float64(perPair)) + slack*float64(ticks)*(8*s+a*float64(perOffset))
}
