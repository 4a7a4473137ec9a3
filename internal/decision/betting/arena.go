package betting

import "github.com/ripplemap/ripplemap/internal/decision/internal/buffer"

// arena hands out columns, and uses them again after a reset.
type arena struct {
	columns [][]float64
	taken   int
}

func (a *arena) reset() { a.taken = 0 }

// keep takes back all but the first columns.
func (a *arena) keep(count int) { a.taken = count }

// take gives a column of zeros.
func (a *arena) take(length int) []float64 {
	a.columns = buffer.Extended(a.columns, a.taken+1)
	column := buffer.Resized(a.columns[a.taken], length)
	clear(column)
	a.columns[a.taken] = column
	a.taken++
	return column
}
