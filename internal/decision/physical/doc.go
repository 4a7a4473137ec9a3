// Package physical decides the edges of a plant whose actuators and sensors lag, or whose time is continuous.
//
// # The question
//
// In the paper's model an offset is added to a node's state, and shows in its neighbours on the next tick and in theirs
// on the tick after. Timing alone then tells an edge from a path. A heater is different: it acts after a dead time, its
// room warms over many ticks, and the sensor trails behind. Within those ticks the warmth has passed on to the
// neighbours' neighbours. So this package asks instead: once the levels of the other nodes are allowed for, does the
// level of node j still explain the steps of node i?
//
// The whole model is fitted again in rounds as the record grows. A round has these stages.
//
// # Each node's own response
//
// Each actuator is paired with the sensor that it moves most clearly, which is its own unless the wiring is crossed.
// That sensor's node gets a [Response]: a gain, a dead time, the pole of its state and the pole of its sensor. It serves
// twice. Inverting the sensor gives the state x from the readings y,
//
//	x[t] = (y[t] − SensorPole·y[t−1]) / (1 − SensorPole)
//
// and running our offsets u through the response, with a free correction, gives z: the state as those offsets alone
// would have it.
//
// # Each node's row
//
// The steps of node i are regressed on its own state and offsets, and on a few parents j, each through a filter F:
//
//	x_i[t+1] − x_i[t] = a·x_i[t] + Σ_k b_k·u_i[t−k] + Σ_j F_ij(w_ij·level_j + s_ij·slope_j)[t] + e[t]
//
// A level is x[t] on a discrete plant and (x[t] + x[t+1])/2 on a continuous one. The weight of the edge is w_ij. The
// slope takes up the paths that pass through j within one tick, and what is left of its lag. Those have no lasting
// effect, so they are no edge. F is a delay, which may be followed by a first-order lag, as in a wall that stores heat.
// A row takes further terms of its own where the record asks for them: a hidden mass, a controller, an integrator.
// Among eight or more sources, it also has the mean of the other rows' errors, which is the weather.
//
// Nodes with inertia have one of two other forms. Where the reading is a rate, such as a machine's frequency, F is a
// running sum, and the row has one of its own. Where it is a position, the second pole is the node's speed and not
// its sensor's, and others see y itself.
//
// Least squares would be biased here. The weather is in e and in every level, and a sensor's noise is in both a level
// and the step that follows it. So the row is fitted by instrumental variables [1], with each term of z as the
// instrument for that of x:
//
//	θ = (ZᵀX)⁻¹ Zᵀy,    Var θ = σ² (ZᵀX)⁻¹ ZᵀZ (XᵀZ)⁻¹
//
// An instrument must follow its regressor and be independent of e. The second holds by construction, because z is made
// from signs that we drew. The variance needs white errors, so everything is first filtered by an autoregression of the
// residuals, and σ² is inflated for the autocorrelation that remains. Parents and their filters are chosen stepwise.
// A source that is no parent is measured by the weight that it would get if it were added, at each lag.
//
// A node that is not excited has no instrument, and cannot be a parent. A path through it is explained by proxies: the
// source's instrument, as that node's row would pass it on. Its own row takes its decay and its sensor's lag to be
// about a typical node's, and corrects them under normal priors. Where that is plainly wrong, no pair of it is absent.
//
// # The verdicts
//
// Each estimate is looked at many times, and a fixed threshold in standard errors would be crossed by chance sooner or
// later. So [ResponseTest] uses normal-mixture martingales [2]. For an estimate that lies d beyond its null hypothesis
// with standard error s, and with r = (m/s)² for a usual weight m,
//
//	ln M = (d/s)²/2 · r/(1+r) − ln(1+r)/2
//
// This is the likelihood ratio averaged over alternatives that are normal about the null with standard deviation m.
// Under the null it is a martingale of mean 1, so by Ville's inequality it ever reaches 1/α with a chance of at most α.
// Package holm gives each pair its threshold 1/α.
//
// A pair is present if its weight is beyond a slack: a tenth of min weight, and what paths through other nodes could
// leak into it. It is absent if at every lag up to the max lag a weight of nearly min weight is rejected in favour of
// one near 0. A verdict is taken back if a later round contradicts it, which can add no wrong one.
//
// [Calibrator] runs the same test to give advice instead of verdicts. [Recheck] runs one test after another to watch
// for changes.
//
// # What it assumes
//
// Unlike that of package betting, this error is approximate, and is checked on simulated plants. The estimates are only
// close to normal, and the instruments, the parents and the filters are fitted on the same record. The error of missing
// a link is shared only among the pairs that are near enough to min weight to be missed. The model also assumes that:
//
//   - the plant is about linear within the offsets, and does not change during the test;
//   - a dead time is at most [MaxDeadTime] ticks;
//   - each actuator acts on one node alone.
//
// # Where it fails
//
// Verdicts are withheld if an actuator shows no response, if the tick does not suit the plant, if a link is later than
// the max lag or could be a path, or if they would take more ticks than there are. Other failures go unseen:
//
//   - A quick path through a node without a sensor is an edge.
//   - A heater that warms another node's sensor as well as its own can give that node false edges.
//   - The sensor of a node that is not excited is taken to be typical. If it is much slower, edges to it look too weak.
//   - An on/off thermostat, or a wall that stores heat for long, can make a link look weaker than it is.
//   - Where some nodes are not excited, a link through such a wall can pass for a path through one of them.
//
// # Sources
//
//  1. The manual of the Python package linearmodels, at IV2SLS, which gives the estimator.
//  2. S. R. Howard, A. Ramdas, J. McAuliffe and J. Sekhon, "Time-uniform, nonparametric, nonasymptotic confidence
//     sequences", Annals of Statistics 49(2), 2021.
package physical
