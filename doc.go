// Package ripplemap finds out which node of a network directly drives which.
//
// Implement [Plant] for your model, and call [Survey] for the whole map or [Probe] for the nodes that
// one node reaches. [Influence] asks instead which actuator moves which sensor, by any path, and what is
// wired wrongly. [Infer] makes a map from readings that you already have. They run the same
// statistics as the coordinator, in the caller's goroutine and as fast as the plant can step.
//
// Every pair of nodes is present, absent or unknown. Absent means that there is no edge as strong as
// the min weight, up to the max lag. A pair that the evidence does not settle is unknown, and never absent.
//
// For a map, the plant must be about linear over the size of an offset. Where offsets are added to the state, the
// stated error holds whatever the noise. For an [Input] it rests on a fitted model, and the result says so.
// The error of [Influence] holds on any plant, linear or not.
//
// [Probe] and the formulas follow Yushan Li, Jianping He, Cailian Chen and Xinping Guan, "Inferring
// Topology of Networked Dynamical Systems by Active Excitations", which is called the paper here.
//
// This package is for models. It has no guards and no journal, so connect real devices through an agent.
package ripplemap
