//go:build !purego

package vector

import "golang.org/x/sys/cpu"

func addProducts(sum, a, b []float64, size int) {
	if cpu.X86.HasAVX2 {
		addProductsAVX2(&sum[0], &a[0], &b[0], size, len(a)/size)
	} else {
		addProductsPortably(sum, a, b, size)
	}
}

func match(best *[Lanes]int32, cells, probe []int16) {
	if cpu.X86.HasAVX2 {
		matchAVX2(best, &cells[0], &probe[0], len(cells)/(Lanes*len(probe)), len(probe)/2)
	} else {
		matchPortably(best, cells, probe)
	}
}

func multiplyTile(dots *[Lanes]int32, cells, probe []int16) {
	if cpu.X86.HasAVX2 {
		multiplyTileAVX2(dots, &cells[0], &probe[0], len(probe)/2)
	} else {
		multiplyTilePortably(dots, cells, probe)
	}
}

func extend(t, before, factors *Table, steps []Step) {
	if cpu.X86.HasAVX2 {
		extendAVX2(t, before, factors, &steps[0], len(steps))
	} else {
		extendPortably(t, before, factors, steps)
	}
}

func multiplyLookups(products []Pair, tables *[Tables]Table, entries *[Tables][]uint8) {
	if cpu.X86.HasAVX2 {
		multiplyLookupsAVX2(&products[0], tables, &entries[0][0], &entries[1][0], &entries[2][0], &entries[3][0], len(products))
	} else {
		multiplyLookupsPortably(products, tables, entries)
	}
}

//go:noescape
func addProductsAVX2(sum, a, b *float64, size, depth int)

//go:noescape
func matchAVX2(best *[Lanes]int32, cells, probe *int16, tiles, pairs int)

//go:noescape
func multiplyTileAVX2(dots *[Lanes]int32, cells, probe *int16, pairs int)

//go:noescape
func extendAVX2(t, before, factors *Table, steps *Step, count int)

//go:noescape
func multiplyLookupsAVX2(products *Pair, tables *[Tables]Table, first, second, third, fourth *uint8, count int)
