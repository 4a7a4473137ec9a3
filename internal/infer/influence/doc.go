// Package influence runs the influence test without agents. It writes a [Plan] that users run through their own
// control system, and puts their log on the plan's ticks for [commission.Analyse].
//
// The test's error is exact only if nothing that a bet may see carries the coin that it bets on. Hence these rules:
//
//   - The bets are on the plan's own tosses, drawn again from its seed. What the log shows was applied only informs the model.
//   - A tick's reading is the latest from before its offsets. Where the start is uncertain, the earliest possible one is taken,
//     so a response may look late, but never early.
//   - The start is found from the logged inputs or given by the user, and never from a sensor.
//   - One start holds for the whole log. A change shows only where two tosses differ, so timing each toss by its own change
//     would let the coin choose the readings.
package influence
