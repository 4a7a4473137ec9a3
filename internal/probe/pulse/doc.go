// Package pulse finds the nodes that one node drives, and how many hops away each is, moving no other node.
// It plans and runs the round test of package paper, which has the theorems and their source.
//
// # The test
//
// In a plant x(t+1) = W·x(t) + noise, a pulse of size e reaches a node h hops away in round h, and no sooner. If
// every edge weighs at least w, the min weight, the node then moves by at least
//
//	R_h = g·e·w^h
//
// where g is the actuator's gain, which is 1 for a state actuator. A node's deviation in round h is its move since
// the pulse, and its hop is the first round in which that passes a threshold. With noise σ_h, no drift and the
// threshold at R_h/2, the mean over n pulses errs in each way with a chance of about
//
//	Q(√n·R_h / (2σ_h))
//
// where Q is the normal tail, or Student's if σ_h was estimated. The rule says what is done about the plant's own
// drift: it is forecast from quiet ticks, or bounded by the spread of the readings.
//
// # The plan
//
// The plan is made before anything is excited. It adds false alarm and miss over the rounds, for the noisiest nodes,
// and takes the least single pulse that keeps the sum within the error. If that is over the node's limit, it takes
// the fewest pulses at the limit. Both are found by bisection. Repeated pulses have random signs, so that they do
// not pile up in the plant and its drift averages out. If the allowed pulses are too few, the probe refuses, and
// works out each change of a setting that would be enough.
//
// Pulses wait for the plant to settle, unless they are many and small. A node that proves noisier than planned
// earns more pulses, up to about twice the plan, and is unknown if those do not suffice. So is a node with a gap
// in its readings before its hop, since its response could have begun there. The net offset is then paid back.
//
// # Late links
//
// A response in round h > 1 may come by h hops, or by fewer that are late. It is a late link if no node moved before it,
// and has the map's hop if the map foretells its round. Otherwise a note says so. A max lag adds as many rounds.
//
// # Physical plants
//
// An input acts through a gain and a dead time, which a [Probe] measures first unless a calibration has. With sensor
// lag or continuous time a pulse reaches all hops at once, if faintly, so rounds mean nothing. Unless the plant is known
// to be free of both, the probe surveys this node's direct edges, and an influence test on the same ticks finds the
// nodes beyond. Their hops come from the map.
package pulse
