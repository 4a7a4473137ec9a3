package export

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// The sizes of a matrix, in pixels.
const (
	cellWidth, cellHeight = 46, 22
	// letterWidth is a generous guess, as an SVG cannot measure its text.
	letterWidth = 0.62 * fontSize
	matrixInset = 8
)

const undecidedColour, gridColour = "#eceef1", "#d5dae1"

// picture is the whole matrix.
func (all Influences) picture() string { return all.matrix(all.actuators, all.sensors) }

// matrix has a column for each of some actuators and a row for each of some sensors. A cell gives the effect, and hovering over it the gain.
func (all Influences) matrix(actuators, sensors []string) string {
	m := all.newMatrix(actuators, sensors)
	// A heading leans at 45 degrees.
	lean := textWidth(m.actuators) * math.Sqrt2 / 2
	m.left, m.top = 2*matrixInset+textWidth(m.sensors), 3*matrixInset+lean
	right, bottom := m.x(len(m.actuators)), m.y(len(m.sensors))
	m.line(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %.0f %.0f" width="%.0[1]f" height="%.0[2]f" role="img" font-family="sans-serif" font-size="%d">`,
		right+max(matrixInset, lean-cellWidth/2+matrixInset), bottom+matrixInset, fontSize)
	m.line(`<title>Which actuator moves which sensor: %d actuators and %d sensors</title>`, len(actuators), len(sensors))
	m.line(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	if all.coverage != nil {
		m.undecided(all.coverage)
	}
	m.grid(right, bottom)
	largest := map[string]float64{}
	for _, i := range all.proven {
		largest[i.GetSensorUnit()] = max(largest[i.GetSensorUnit()], math.Abs(i.GetEffect()), math.SmallestNonzeroFloat64)
	}
	for _, i := range all.proven {
		m.cell(i, math.Abs(i.GetEffect())/largest[i.GetSensorUnit()])
	}
	m.line("</svg>")
	return m.String()
}

type matrix struct {
	text
	actuators, sensors []string
	column, row        map[string]int
	left, top          float64
}

// newMatrix puts the actuators' own sensors first and in the same order, so that crossed wires leave the diagonal.
// The other sensors are grouped by the actuator that serves them.
func (all Influences) newMatrix(actuators, sensors []string) *matrix {
	m := &matrix{actuators: slices.SortedFunc(slices.Values(actuators), render.CompareNames)}
	m.column = places(m.actuators)
	servers := edges.Servers(all.proven)
	group := func(sensor string) int {
		if _, own := m.column[sensor]; own {
			return -1
		}
		if column, shown := m.column[servers[sensor].GetActuator()]; shown {
			return column
		}
		return len(actuators)
	}
	m.sensors = slices.SortedFunc(slices.Values(sensors), func(a, b string) int { return cmp.Or(group(a)-group(b), render.CompareNames(a, b)) })
	m.row = places(m.sensors)
	return m
}

func places(names []string) map[string]int {
	place := make(map[string]int, len(names))
	for at, name := range names {
		place[name] = at
	}
	return place
}

func textWidth(names []string) (width float64) {
	for _, name := range names {
		width = max(width, float64(utf8.RuneCountInString(name))*letterWidth)
	}
	return width
}

func (m *matrix) x(column int) float64 { return m.left + float64(column)*cellWidth }

func (m *matrix) y(row int) float64 { return m.top + float64(row)*cellHeight }

// corner is the top left of a pair's cell, if it is shown.
func (m *matrix) corner(pair edges.Pair) (x, y float64, shown bool) {
	column, hasColumn := m.column[pair.From]
	row, hasRow := m.row[pair.To]
	return m.x(column), m.y(row), hasColumn && hasRow
}

func (m *matrix) grid(right, bottom float64) {
	for column := range len(m.actuators) + 1 {
		m.line(`<path d="M%.1f %.1fV%.1f" stroke="%s"/>`, m.x(column), m.top, bottom, gridColour)
	}
	for row := range len(m.sensors) + 1 {
		m.line(`<path d="M%.1f %.1fH%.1f" stroke="%s"/>`, m.left, m.y(row), right, gridColour)
	}
	for column, name := range m.actuators {
		m.line(`<text transform="translate(%.1f %.1f) rotate(-45)">%s</text>`, m.x(column)+cellWidth/2, m.top-matrixInset, markup(name))
	}
	for row, name := range m.sensors {
		m.line(`<text x="%.1f" y="%.1f" text-anchor="end">%s</text>`, m.left-matrixInset, m.y(row)+cellHeight-6, markup(name))
	}
}

// undecided greys each cell that may yet hold an influence, which is all of them if they are too many to be listed.
func (m *matrix) undecided(coverage *edges.Coverage) {
	const grey = `<rect x="%.1f" y="%.1f" width="%d" height="%d" fill="` + undecidedColour + `"/>`
	if coverage.Unlisted {
		m.line(grey, m.left, m.top, len(m.actuators)*cellWidth, len(m.sensors)*cellHeight)
		return
	}
	for _, pair := range coverage.Unknown {
		if x, y, shown := m.corner(edges.Pair{From: pair.GetFrom(), To: pair.GetTo()}); shown {
			m.line(grey+`<text x="%.1f" y="%.1f" text-anchor="middle" fill="#566172">?</text>`, x, y, cellWidth, cellHeight, x+cellWidth/2, y+cellHeight-6)
		}
	}
}

// cell shades an influence by its share of the largest effect in the same unit, though never too dark for its figure.
func (m *matrix) cell(i *pb.Influence, share float64) {
	x, y, shown := m.corner(edges.FeedOf(i))
	if !shown {
		return
	}
	outline, weight := "none", "normal"
	if i.GetServes() {
		outline, weight = "#111", "bold"
	}
	m.line(`<g><title>%s → %s: effect %s, gain %s (%s)</title><rect x="%.1f" y="%.1f" width="%d" height="%d" fill="%s" fill-opacity="%.2f" stroke="%s" stroke-width="1.5"/>`+
		`<text x="%.1f" y="%.1f" text-anchor="middle" font-size="11" font-weight="%s">%s</text></g>`,
		markup(i.GetActuator()), markup(i.GetSensor()), markup(wording.Quantity(i.GetEffect(), i.GetSensorUnit())), markup(render.Gain(i)), render.GainInterval(i),
		x+1, y+1, cellWidth-2, cellHeight-2, colour(i.GetEffect()), 0.12+0.48*share, outline, x+cellWidth/2, y+cellHeight-7, weight, cellFigure(i.GetEffect()))
}

// cellFigure has two digits, to fit its cell.
func cellFigure(value float64) string {
	if math.Abs(value) >= 10 {
		return wording.Figure(math.Round(value))
	}
	return strconv.FormatFloat(value, 'g', 2, 64)
}
