package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node"
	"github.com/ripplemap/ripplemap/internal/node/setpoint"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func checkActuator(ctx context.Context, n node.Node, isPending bool) *Point {
	point, rest := readActuator(ctx, n, isPending)
	if n.Rest != nil {
		rest = *n.Rest
	}
	if why, always := n.Hindrance(rest); always {
		point.Error = cmp.Or(point.Error, why)
	} else if why != "" {
		point.addNote(why)
	} else if point.Reach = n.Reach(rest); point.Reach != 0 {
		point.addNote(describeReach(n, rest, point.Reach))
	}
	return point
}

func describeReach(n node.Node, rest, reach float64) string {
	const only = "only an influence test excites it"
	switch {
	case n.Spec.GetActuator().GetTravel() == ripplemapv1.Travel_TRAVEL_SWITCH:
		return fmt.Sprintf("%s, by switching it from %.7g to %.7g and back", only, rest, rest+reach)
	case math.IsNaN(rest):
		return fmt.Sprintf("%s, by offsets from 0 to %+.7g", only, reach)
	}
	return fmt.Sprintf("%s, between its resting value of %.7g and %.7g", only, rest, rest+reach)
}

// readActuator also returns the resting value that the device shows, or NaN.
func readActuator(ctx context.Context, n node.Node, isPending bool) (point *Point, rest float64) {
	if n.Setpoint == nil {
		return &Point{Note: "the program's actuators cannot be read"}, math.NaN()
	}
	sample, config := n.Setpoint.Inspect(ctx), n.SetpointConfig()
	point, rest = newPoint(sample), sample.Value
	point.Target = n.Setpoint.String()
	if s, ok := n.Setpoint.(skipper); ok {
		point.Skipped = s.Skipped()
	}
	switch {
	case errors.Is(sample.Err, driver.ErrNoReadBack):
		point.Error, point.Note = "", "it has no read-back"
		return point, math.NaN()
	case sample.Err != nil:
		return point, math.NaN()
	case sample.Slots != nil:
		rest = point.describeSlot(config, sample, isPending)
	case n.Rest != nil && !config.Near(*n.Rest, rest):
		point.Note = fmt.Sprintf("it is not at its declared rest of %v; if the device rounds, declare tolerance", *n.Rest)
	case config.Priority != 0:
		point.Note = "it has no priority array, so it is restored by value; if it keeps that in flash, declare max_writes_per_day"
	}
	if n.Range != nil && !math.IsNaN(rest) && !n.Range.Contains(rest) {
		point.Error = cmp.Or(point.Error, fmt.Sprintf("outside the actuator's range (%s): check the decoding, min and max", n.Range))
	}
	return point, rest
}

// describeSlot asks what a fresh agent would make of a priority array, and returns the value beneath its slot.
func (p *Point) describeSlot(config setpoint.Config, sample driver.Sample, isPending bool) (rest float64) {
	now, keeper := time.Now(), setpoint.Keep(config, time.Now(), nil, nil)
	keeper.Observe(now, sample)
	status := keeper.Status(now)
	switch p.Priority = config.Priority; {
	case status.Overridden == "":
		p.Error = status.Unready
	case isPending && !math.IsNaN(sample.Slots.At(config.Priority)):
		p.Note = fmt.Sprintf("priority %d holds %.7g, which may be the agent's own", config.Priority, sample.Slots.At(config.Priority))
	default:
		p.Note = status.Overridden
	}
	return status.Rest
}

func (p *Point) addNote(note string) { p.Note = strings.TrimPrefix(p.Note+"; "+note, "; ") }
