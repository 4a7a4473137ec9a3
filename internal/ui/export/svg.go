package export

import (
	"math"
	"slices"
	"unicode/utf8"

	"gonum.org/v1/gonum/spatial/r2"
)

// The sizes of a picture, in pixels.
const (
	radius, fontSize = 7, 13
	// room is the side of the square that each node should have to itself.
	room = 120
	// bow parts the two directions of a link.
	bow = 9
)

// strokeWidths draws the typical edge 2 wide, and others by the root of their weight.
func strokeWidths(arrows []arrow) func(weight float64) float64 {
	sizes := []float64{0}
	for _, a := range arrows {
		sizes = append(sizes, math.Abs(a.weight))
	}
	slices.Sort(sizes)
	typical := max(sizes[len(sizes)/2], math.SmallestNonzeroFloat64)
	return func(weight float64) float64 { return max(0.7, min(5, 2*math.Sqrt(math.Abs(weight)/typical))) }
}

// picture draws the nodes and their arrows. Hovering over an edge gives its weight and lag.
func (m Map) picture() string {
	places, size := fit(layout(m), m.Nodes)
	var t text
	t.line(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %.0f %.0f" width="%.0[1]f" height="%.0[2]f" role="img" font-family="sans-serif" font-size="%d">`, size.X, size.Y, fontSize)
	t.line(`<title>Which node drives which: %d nodes and %d edges</title>`, len(m.Nodes), len(m.Edges))
	t.line(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	for _, c := range []string{positiveColour, negativeColour} {
		t.line(`<marker id="arrow-%s" viewBox="0 0 10 10" refX="4" refY="5" markerUnits="userSpaceOnUse" markerWidth="11" markerHeight="11" orient="auto"><path d="M0 0L10 5L0 10z" fill="%s"/></marker>`, c[1:], c)
	}
	// A label goes below its node if more arrowheads come from above, as it would hide them.
	arrows := m.graph().arrows
	width, fromAbove := strokeWidths(arrows), make([]float64, len(m.Nodes))
	for at, edge := range m.Edges {
		from, to := places[m.index(edge.GetFrom())], places[m.index(edge.GetTo())]
		along := direction(from, to)
		middle := r2.Add(r2.Scale(0.5, r2.Add(from, to)), r2.Scale(2*bow, r2.Vec{X: -along.Y, Y: along.X}))
		fromAbove[m.index(edge.GetTo())] -= math.Pow(direction(to, middle).Y, 3)
		from, to = r2.Add(from, r2.Scale(radius, direction(from, middle))), r2.Add(to, r2.Scale(radius+8, direction(to, middle)))
		t.line(`<path d="M%.1f %.1fQ%.1f %.1f %.1f %.1f" fill="none" stroke="%s" stroke-opacity="0.75" stroke-width="%.1f" marker-end="url(#arrow-%s)"><title>%s → %s: %s</title></path>`,
			from.X, from.Y, middle.X, middle.Y, to.X, to.Y, colour(edge.GetWeight()), width(edge.GetWeight()), colour(edge.GetWeight())[1:], markup(edge.GetFrom()), markup(edge.GetTo()), arrows[at].label())
	}
	for node, name := range m.Nodes {
		at, baseline := places[node], places[node].Y-radius-6
		if fromAbove[node] > 0 {
			baseline = at.Y + radius + fontSize + 2
		}
		t.line(`<circle cx="%.1f" cy="%.1f" r="%d" fill="#243142"/><text x="%.1[1]f" y="%.1[4]f" text-anchor="middle" fill="#111" stroke="#fff" stroke-width="4" stroke-linejoin="round" paint-order="stroke">%s</text>`,
			at.X, at.Y, radius, baseline, markup(name))
	}
	t.line("</svg>")
	return t.String()
}

func direction(from, to r2.Vec) r2.Vec {
	if from == to {
		return r2.Vec{X: 1}
	}
	return r2.Unit(r2.Sub(to, from))
}

// fit scales a layout until its nodes have room, and moves it inside a margin that holds the labels.
func fit(places []r2.Vec, names []string) (fitted []r2.Vec, size r2.Vec) {
	margin := r2.Vec{X: 40, Y: 40}
	for _, name := range names {
		margin.X = max(margin.X, 10+float64(utf8.RuneCountInString(name))*fontSize*0.4)
	}
	low, high := r2.Vec{X: math.Inf(1), Y: math.Inf(1)}, r2.Vec{X: math.Inf(-1), Y: math.Inf(-1)}
	if len(places) == 0 {
		return nil, r2.Scale(2, margin)
	}
	for _, at := range places {
		low, high = r2.Vec{X: min(low.X, at.X), Y: min(low.Y, at.Y)}, r2.Vec{X: max(high.X, at.X), Y: max(high.Y, at.Y)}
	}
	extent := r2.Sub(high, low)
	scale := room * max(1, math.Sqrt(float64(len(places))/((extent.X+1)*(extent.Y+1))))
	for _, at := range places {
		fitted = append(fitted, r2.Add(margin, r2.Scale(scale, r2.Sub(at, low))))
	}
	return fitted, r2.Add(r2.Scale(2, margin), r2.Scale(scale, extent))
}
