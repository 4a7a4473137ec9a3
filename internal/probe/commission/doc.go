// Package commission runs the influence test: which actuator moves which sensor, and what is wired wrongly.
//
// Package influence has the statistics. This one tosses the coins, chooses the hold and the horizon, rests each
// actuator when nothing is left to learn of it, and turns the evidence into verdicts and findings.
//
// Whatever reacts to readings can carry one actuator's sign to a sensor that it does not move. Resting an actuator, or
// changing its hold, is such a reaction. So the schedule is always fixed some ticks ahead, and no bet reads beyond what
// was fixed when its coin came into force. A guard cannot wait that long: the bets that it cuts short can only lose.
package commission
