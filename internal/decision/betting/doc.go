// Package betting maps a plant, and watches it for changes, by betting on the random signs of its offsets.
//
// # The question
//
// On every tick each source gets an offset whose size is fixed first and whose sign s is then drawn by a fair coin.
// If j does not drive i, i's next reading is independent of j's sign, whatever the noise, the drift or any hidden
// cause. So a gambler who sees that reading cannot make money by betting on the sign. One who does has found an edge.
//
// # E-processes and Ville's inequality
//
// A test starts with a wealth of 1, and each tick multiplies it by a positive factor. If the factor's mean, given the
// past, is at most 1 while the null hypothesis holds, the wealth is a non-negative supermartingale, which is the
// simplest kind of e-process. Ville's inequality then says
//
//	P(the wealth ever reaches 1/α) ≤ α
//
// "Ever" is what a p-value lacks: the wealth may be looked at on every tick, and the test stopped for any reason.
// Its logarithm is the evidence, in nats.
//
// # The bets
//
// Let r be the target's next reading less a forecast that does not use s, and μ the min weight times the offset's
// size. With h for an odd, rising function within ±0.99, each pair has four tests:
//
//	Null hypothesis           Factor
//	weight ≤ 0                1 + h(λ·s·r)
//	weight ≥ 0                1 + h(−λ·s·r)
//	weight ≥ min weight       1 + h(λ·(μ − s·r))
//	weight ≤ −min weight      1 + h(λ·(μ + s·r))
//
// Under each null, h's argument is λ·(s·n + d), where the noise n does not depend on s, and d ≤ 0. The mean over the
// two signs is (h(λ·(n + d)) + h(λ·(d − n)))/2. That rises with d and is 0 at d = 0, so the factor's mean is at most
// 1 for every n. Nothing is assumed of the noise's distribution: the coin does all the work.
//
// The bet size λ is chosen before the sign is seen. For normal noise of variance σ², wealth grows fastest at about
// μ/σ², Kelly's bet, and then by μ²/2σ² nats a tick, though never by more than the sign's one bit.
//
// # The forecast
//
// The forecast makes σ² small. Each node's is a sparse regression on a few parents' readings plus offsets, chosen
// stepwise from earlier ticks only. A poor forecast or a poor λ makes a survey slow, and cannot make it wrong. That is
// why the constants that were tuned on simulated plants have no bearing on the error.
//
// Sensor noise biases such a regression, so an edge's weight and interval come from using the random offsets as an
// instrumental variable. The interval is approximate, and is no part of the promise about verdicts.
//
// # The survey
//
// A [Survey] calls a pair present when one of the first two tests passes and its weight is estimated at half of min
// weight or more. It calls it absent when both of the last two have passed. The thresholds are those of Holm's
// step-down procedure (package holm), so the chance that any of these verdicts is ever wrong is at most α.
//
// # Late links
//
// A link of lag d gives x_i(t+1) the term w·(x_j + u_j)(t − d). The bets cannot test that: the reading d+1 ticks after
// an offset also answers it through every path of two hops or more, which only a fitted model can take out. So unlike
// the bets, all that follows rests on that model being linear and whole, and on normal approximations.
//
// A pair that the bets call absent stays open until an audit of its row has cleared it:
//
//   - A search by least squares lets late parents into the forecast.
//   - The row is fitted by instrumental variables, each term with its own offsets, which sensor noise cannot bias.
//   - A screen correlates that model's errors with every source's offsets at every lag. What stands out joins the model.
//   - A source is cleared once all its lags up to the max lag are bounded under min weight.
//   - A late term that shows is cross-examined, against the lag before it and every path that is as quick. A node
//     that is not excited has only its simulated response as an instrument, which may not tell a path from a link.
//     The pair is then withheld, as it is for a link just beyond the max lag.
//
// A model is cut wherever its row or a term jumps, and each stretch has its own mean. A parent whose readings are mostly
// wild is known by its offsets alone, like one that is not read.
//
// Audits get a tenth of the error for false links and another for missed ones, and the bets the rest. No audit moves a
// threshold of the bets. By the time those end min weight is about eight standard errors, so audits cost hardly any ticks.
//
// # Deferral
//
// Updating n² wealths on every tick would be most of the cost. But all sources with offsets of one sign and size give
// a row the same factor, unless they are parents in its forecast. So on a large plant only the signs and the residuals
// are kept, in a backlog. When a typical absent pair of a row is well past its threshold, the row is reviewed: its
// wealths are worked out together, several ticks to a table look-up. Parents, and the few pairs that a review leaves
// open, are listed, and updated on every tick. Looking at an e-process less often can only make it pass later.
//
// # The monitor
//
// A wealth that has been falling for a week would take a week to recover once an edge appeared. So a [Monitor] makes
// the same bets, but keeps each as a CUSUM:
//
//	score = max(0, score + log factor)
//
// This is the log of the best wealth among gamblers who started on each past tick, and its last restart dates the
// change. The sum of all their wealths is an e-detector: without a change its mean grows by at most 1 a tick. With at
// most K tests and an alarm at a score of log(K·T), the mean time to a false alarm anywhere is therefore at least T.
// A pair without an edge has two tests, one for each sign. An edge has three: risen, fallen and gone.
//
// A late edge has the same three, on the offset at its lag, and they too lean on the forecast. New late links are found
// by audits every so often, which take the third test of a pair without an edge.
//
// # What it assumes
//
//   - The signs are fair coins, drawn after the sizes, and nothing else in the plant knows them.
//   - An offset moves its node's state at once. Package physical is for actuators that lag.
//   - A node that is neither read nor excited cannot be allowed for, so a path through it counts as a late link.
//   - Whether a reading is missing does not depend on the sign before it.
//   - For an absent verdict, the response adds to whatever else happens, and the actuator works ([Survey.Responds]).
//   - For the monitor, each mapped weight is within its tolerance of the true one.
//
// # Concurrency
//
// A Survey or a Monitor is for one goroutine. On a large plant it shares a tick's rows among a pool of workers, which
// end by themselves soon after. The result is the same to the bit on any number of cores.
//
// # Sources
//
//   - Aaditya Ramdas, Peter Grünwald, Vladimir Vovk and Glenn Shafer, "Game-Theoretic Statistics and Safe
//     Anytime-Valid Inference", 2023, arXiv:2210.01948: testing by betting, e-processes and Ville's inequality.
//   - Jaehyeok Shin, Aaditya Ramdas and Alessandro Rinaldo, "E-detectors: a Nonparametric Framework for Sequential
//     Change Detection", 2022: CUSUMs of e-processes, and their mean time to a false alarm.
package betting
