// Package influence tests which actuator moves which sensor, with no assumption about the plant between them.
//
// # The bet
//
// Each actuator holds one of two offsets for a few ticks, as a fair coin falls. Suppose that actuator j does not move
// sensor i at all. Then i's readings say nothing of j's coins, whatever the dynamics, the controllers or the weather.
// So wait until a toss has had time to show, guess its sign s from the readings, and bet on the guess:
//
//	wealth *= 1 + s · stake,   -1 < stake < 1
//
// The stake may rest on all that was known when the toss came into force, on i's readings since, and on the other
// actuators' offsets. It may not rest on s, on j's later signs, or on other sensors' readings since, as those carry s.
// Without an influence each bet is then fair, and the wealth is a martingale that starts at 1. By Ville's inequality
// it ever reaches 1/α with a chance of at most α. Holm's rule shares the error among the pairs. So the chance of any
// false influence is bounded, however often the wealth is looked at and whenever the test stops.
//
// One bet can at most double the wealth. A pair among 144 needs odds of 2,880 at an error of 0.05, and so twelve tosses at least.
//
// # The model
//
// A model makes the guesses good, and gives the gains. If it is wrong, proofs come later, but no more of them are false.
// It takes a reading as the sum of its actuators' responses and of noise:
//
//	y(t) = Σ_j Σ_l h_j(l) · u_j(t-l) + v(t)
//
// The noise v is an autoregression, a wandering level and white noise. A Kalman filter whitens it, skips what is
// missing, and takes a wild reading for a jump of the level, unless the jumps follow an actuator.
//
// An impulse response h is linear between 23 knots, which move along after a long dead time. Its prior is a mixture of
// templates with a dead time and two lags, weighed by this pair's readings and by what the site's other sensors show,
// plus as much latitude as the readings ask for. Each sensor is fitted by backfitting, ever more seldom as the test
// ages. A stake is the posterior mean of the sign, a little shrunk, with j's later signs as noise.
//
// Effect and Response come from the same fit under a wider prior. Their intervals are not exact. They assume that the
// plant is linear over the offsets, and that its noise is like the model's. The constants were tuned on simulated plants.
//
// # Sources
//
//   - Aaditya Ramdas, Peter Grünwald, Vladimir Vovk and Glenn Shafer, "Game-Theoretic Statistics and Safe
//     Anytime-Valid Inference", 2023, arXiv:2210.01948: testing by betting, and Ville's inequality.
package influence
