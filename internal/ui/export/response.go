package export

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// The sizes of a step response's chart, and the edges of its plot, in pixels.
const (
	chartWidth, chartHeight                  = 280, 150
	plotLeft, plotRight, plotTop, plotBottom = 56, 272, 10, 124
)

// responseChart draws a step response from the moment of the step, inside its 95% interval.
func responseChart(i *pb.Influence) string {
	values, lows, highs := []float64{0}, []float64{0}, []float64{0}
	for at, value := range i.GetStepResponse() {
		var margin float32
		if at < len(i.GetStepMargin()) {
			margin = i.GetStepMargin()[at]
		}
		values, lows, highs = append(values, float64(value)), append(lows, float64(value-margin)), append(highs, float64(value+margin))
	}
	horizon, bottom, top := float64(max(1, len(values)-1)), slices.Min(lows), slices.Max(highs)
	if top == bottom {
		top = 1
	}
	y := func(value float64) float64 { return plotBottom - (value-bottom)/(top-bottom)*(plotBottom-plotTop) }
	points := func(series []float64) (list []string) {
		for tick, value := range series {
			list = append(list, fmt.Sprintf("%.1f,%.1f", plotLeft+float64(tick)/horizon*(plotRight-plotLeft), y(value)))
		}
		return list
	}
	back := points(lows)
	slices.Reverse(back)

	var t text
	t.line(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" width="%[1]d" height="%[2]d" role="img" font-family="sans-serif" font-size="11" fill="#566172">`, chartWidth, chartHeight)
	t.line(`<title>The response of %s to a step of 1 in %s</title>`, markup(i.GetSensor()), markup(i.GetActuator()))
	t.line(`<path d="M%d %dV%dM%[1]d %.1[4]fH%d" stroke="#8b95a3"/>`, plotLeft, plotTop, plotBottom, y(0), plotRight)
	t.line(`<path d="M%d %.1fH%d" stroke="%s" stroke-dasharray="3 3"/>`, plotLeft, y(i.GetGain()), plotRight, gridColour)
	t.line(`<polygon points="%s" fill="%s" fill-opacity="0.2"/>`, strings.Join(append(points(highs), back...), " "), colour(i.GetGain()))
	t.line(`<polyline points="%s" fill="none" stroke="%s" stroke-width="2"/>`, strings.Join(points(values), " "), colour(i.GetGain()))
	for _, level := range []float64{0, i.GetGain()} {
		t.line(`<text x="%d" y="%.1f" text-anchor="end">%s</text>`, plotLeft-5, y(level)+4, wording.Figure(level))
	}
	t.line(`<text x="%d" y="%d">step</text><text x="%d" y="%[2]d" text-anchor="end">%[4]s</text>`, plotLeft, chartHeight-8, plotRight, wording.Ticks(horizon, i.GetTickSeconds()))
	t.line("</svg>")
	return t.String()
}
