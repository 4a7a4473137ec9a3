// Package probe holds what every experiment shares. Package pulse probes one node, and package sweep
// surveys, monitors and calibrates many at once.
//
// # Frames and the lead
//
// An [Experiment] is a state machine. It does no I/O, reads no clock and is given its randomness, so the
// coordinator, the simulators and the Go library run the same code. Nothing here is safe for concurrent use.
// Whoever drives it repeats, once a tick:
//
//	site.History.Observe(frame)
//	offsets := experiment.Step(frame) // to be applied on tick frame.Tick + Lead
//	findings := experiment.Findings()
//
// until Done. A [Frame] has each node's reading, taken before the tick's offsets, and the offsets that were
// really applied. An answer to frame t cannot reach a device before tick t + [Lead], so two ticks' offsets are
// always on their way. The tests use only what a frame shows as applied, never what was sent.
//
// # Payback
//
// A state offset is added to its node once, and a consensus plant keeps a share of it for good. The [Ledger]
// therefore follows each offset until a frame tells its fate. When the tests end, or are cancelled, it is
// closing: each node's net offset is sent back in steps no larger than the node has already taken. It is closed,
// and the experiment done, once nothing is owed or on its way. A debt that a node keeps refusing is reported.
//
// # Holds
//
// An input offset keeps a heater or a set point off its resting value for one tick, so there is nothing to pay
// back. A slow plant needs the same offset for many ticks: a hold, whose later offsets are marked as continuing
// it and cost no write. An actuator may declare a least time between writes. The [WriteLog] follows the agents'
// own rule for it, so that no offset is planned which they would refuse.
//
// # Between experiments
//
// A [Site] outlasts an experiment. Its [History] keeps the quiet ticks from which noise is measured, and tells
// when the plant has settled after an excitation. It also keeps the [Earlier] frames that a survey starts from.
// The site's [Calibration] has the gains, lags and amplitudes.
//
// # Messages
//
// No sentence is written here. A [Failure], a note and a phase each carry a value of package message, and a
// pair without a verdict has a [decision.Reason]. Package wording puts them into the reader's terms.
package probe
