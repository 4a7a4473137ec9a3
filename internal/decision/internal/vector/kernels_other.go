//go:build !amd64 || purego

package vector

func addProducts(sum, a, b []float64, size int) { addProductsPortably(sum, a, b, size) }

func match(best *[Lanes]int32, cells, probe []int16) { matchPortably(best, cells, probe) }

func multiplyTile(dots *[Lanes]int32, cells, probe []int16) { multiplyTilePortably(dots, cells, probe) }

func extend(t, before, factors *Table, steps []Step) { extendPortably(t, before, factors, steps) }

func multiplyLookups(products []Pair, tables *[Tables]Table, entries *[Tables][]uint8) {
	multiplyLookupsPortably(products, tables, entries)
}
