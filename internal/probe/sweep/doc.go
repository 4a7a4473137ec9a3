// Package sweep holds the experiments that excite many nodes at once: [Survey], [Monitor] and [Calibrate].
//
// # Why all at once
//
// The plant is taken to be linear: x(t+1) = W·(x(t) + u(t)) + noise for state offsets u. Each source j gets
//
//	u_j(t) = a_j·s_j(t)
//
// where a_j is its amplitude and s_j(t) a fair sign of its own. That sign is independent of the past, of the
// noise and of the other signs, so node i's next reading agrees with it only through W_ij. Every pair thus gains
// evidence on every tick, and to each pair the other sources are only more noise.
//
// The stated error rests on that independence. Which nodes are excited, and by how much, is settled before any
// sign is drawn. Payback and a stranger's writes are not random, so the tests are told which offsets were.
//
// # A tick
//
//  1. The ledger books what the frame shows as applied.
//  2. Readings and offsets are divided by each node's unit, so that one min weight suits all pairs. See [Units].
//  3. Nodes that have joined are admitted as sources and targets, and the tests take the tick.
//  4. A share of the sources that are still wanted, the duty, get new signs, unless a hold goes on.
//
// With state actuators on a discrete plant the tests are those of package betting, and each sign lasts a tick.
// With an input or continuous time they are those of package physical, whose error rests on a fitted model, and
// signs are held for about a time constant, or for the longest least time between writes if that is more.
//
// # The three experiments
//
// A survey ends when every pair is decided, at its last tick, or when the open pairs have long had no readings or
// offsets. Each pair that is left gets a reason. A source that does not show its own offsets proves no absence.
// On a physical plant it starts from the site's [probe.Earlier] frames, and an actuator is excited for the node that
// it proves to serve. [Replay] repeats a survey's tests on its recorded frames.
//
// A monitor runs until it is cancelled, and reports departures from the site's map. It bounds its net offsets by
// paying back as it goes, and yields the plant to other experiments.
//
// A calibration listens to quiet ticks, measures each node's response to its own actuator, and leaves the site
// with amplitudes, a min weight and the kind of dynamics.
//
// # The check from outside
//
// A model can be confidently wrong, so package influence, which needs none, watches a physical survey's ticks. At the
// end each firmly proven response is followed through the map, where a pair without a verdict may be any edge. If no
// path gives it, or none gives its sign, the target's absent verdicts and the edges at fault become unknown.
// In a small zone such edges are also withdrawn as it goes. This only takes verdicts back, so it adds no error.
//
// # Zones
//
// Time and memory grow with the number of pairs. [Sweep.Within] parts the nodes into zones by their labels, and
// tests only the pairs inside each. The zones' shares of the error add up to at most the whole, so by the union
// bound it holds for the whole map.
package sweep
