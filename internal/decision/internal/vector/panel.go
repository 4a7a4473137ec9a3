package vector

import (
	"math"
	"slices"
)

const (
	// Lanes is how many columns are matched at once.
	Lanes = 64
	// The low bits of a match hold its tile, so that one maximum finds both.
	tileMask = 1<<14 - 1
	// unit is the length that vectors are scaled to. Their products then fit 32 bits, however long they are.
	unit = 32000
)

// Panel holds many columns as 16-bit unit vectors, to find those that are most like another.
type Panel struct {
	// cells has tiles of Lanes columns. In a tile, each column's values come two at a time.
	cells []int16
	rows  int
}

// Reset makes room for up to a million columns of the given length, all 0.
func (p *Panel) Reset(columns, rows int) {
	p.rows = rows + rows%2
	size := (columns + Lanes - 1) / Lanes * Lanes * p.rows
	p.cells = slices.Grow(p.cells[:0], size)[:size]
	clear(p.cells)
}

// Set stores a column less its mean. Different columns may be set at the same time.
func (p *Panel) Set(column int, values []float64) {
	mean, scale := standardise(values)
	cells := p.column(column)
	for row, value := range values {
		cells[row&^1*Lanes+row&1] = int16((value - mean) * scale)
	}
}

// column starts at a column's first cell.
func (p *Panel) column(column int) []int16 {
	return p.cells[column/Lanes*Lanes*p.rows+2*(column%Lanes):]
}

func standardise(values []float64) (mean, scale float64) {
	var sum, squares float64
	for _, value := range values {
		value -= values[0]
		sum += value
		squares += value * value
	}
	mean = sum / float64(len(values))
	scale = unit / math.Sqrt(squares-sum*mean)
	if !(scale < math.MaxFloat64) {
		scale = 0
	}
	return values[0] + mean, scale
}

// Matcher searches panels. It holds one goroutine's working space.
type Matcher struct{ probe []int16 }

// Best appends up to count columns that correlate most with the values, in either direction, best first.
// Of columns that are a multiple of Lanes apart, only the best can be among them.
func (m *Matcher) Best(columns []int, p *Panel, values []float64, count int) []int {
	m.probe = slices.Grow(m.probe[:0], p.rows)[:p.rows]
	m.probe[p.rows-1] = 0
	mean, scale := standardise(values)
	for row, value := range values {
		m.probe[row] = int16((value - mean) * scale)
	}
	var matches [Lanes]int32
	match(&matches, p.cells, m.probe)

	// A knock-out tournament, which has no branch to mispredict.
	var tree [2 * Lanes]int64
	for lane, m := range matches {
		tree[Lanes+lane] = int64(m)*Lanes + int64(lane)
	}
	for at := Lanes - 1; at > 0; at-- {
		tree[at] = max(tree[2*at], tree[2*at+1])
	}
	for ; count > 0 && tree[1]/Lanes > tileMask; count-- {
		column := uint(tree[1]) % ((tileMask + 1) * Lanes)
		columns = append(columns, int(column))
		at, winner := Lanes+column%Lanes, int64(0)
		tree[at] = 0
		for ; at > 1; at /= 2 {
			winner = max(winner, tree[at^1])
			tree[at/2] = winner
		}
	}
	return columns
}

func matchPortably(best *[Lanes]int32, cells, probe []int16) {
	for tile := int32(0); len(cells) > 0; tile, cells = tile+1, cells[Lanes*len(probe):] {
		var dots [Lanes]int32
		multiplyTilePortably(&dots, cells, probe)
		for lane, dot := range dots {
			best[lane] = max(best[lane], max(dot, -dot)&^tileMask|tile)
		}
	}
}

func multiplyTilePortably(dots *[Lanes]int32, cells, probe []int16) {
	clear(dots[:])
	for row := 0; row < len(probe); row, cells = row+2, cells[2*Lanes:] {
		pairs, first, second := (*[2 * Lanes]int16)(cells), int32(probe[row]), int32(probe[row+1])
		for lane := range dots {
			dots[lane] += int32(pairs[2*lane])*first + int32(pairs[2*lane+1])*second
		}
	}
}
