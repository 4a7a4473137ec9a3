package ripplemap

import (
	"context"
	"errors"
	"fmt"

	"github.com/ripplemap/ripplemap/internal/probe/commission"
)

// Influence finds out which actuator moves which sensor, by any path, and what is wired wrongly. Each actuator
// holds one of two offsets, chosen by a fair coin, and the test bets on the coin from the readings that follow.
// It needs no calibration and no quiet start, and it stops by itself.
//
// The error is exact for the influences, whenever the test ends. Gains, absent pairs and findings also rest on
// the intervals of a fitted model.
//
// If ctx ends, it returns what it has proven, with ctx's error. Whenever it returns, every [Input] is at rest.
func Influence(ctx context.Context, plant Plant, nodes []Node, options Options) (InfluenceResult, error) {
	switch {
	case plant == nil || len(nodes) == 0:
		return InfluenceResult{}, errors.New("ripplemap: give a plant and at least one node")
	case options.Tick < 0:
		return InfluenceResult{}, fmt.Errorf("ripplemap: Options.Tick is %v: give a duration above 0, or leave it out", options.Tick)
	}
	b, err := benchOf(plant, nodes, options)
	if err != nil {
		return InfluenceResult{}, err
	}
	test, err := commission.New(options.influenceSpec(), b.nodes, &b.site)
	if err != nil {
		return InfluenceResult{}, worded(err)
	}
	err = b.run(ctx, test)
	if b.offRest {
		if restErr := b.rest(); restErr != nil {
			err = errors.Join(err, fmt.Errorf("ripplemap: the plant failed to return to rest: %w", restErr))
		}
	}
	if !test.Done() {
		return InfluenceResult{}, err
	}
	return newInfluenceResult(test.Result(), b.nodes, options.Tick), err
}

func (o Options) influenceSpec() commission.Spec {
	spec := commission.Spec{Nodes: o.Sources, Amplitude: o.Amplitude, MinEffect: o.MinEffect, Error: o.Error, MaxTicks: o.MaxTicks, Hold: o.Hold}
	for _, feed := range o.Drawing {
		spec.Drawing = append(spec.Drawing, commission.Feed(feed))
	}
	return spec
}
