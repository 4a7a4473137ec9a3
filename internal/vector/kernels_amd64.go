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

//go:noescape
func addProductsAVX2(sum, a, b *float64, size, depth int)

//go:noescape
func matchAVX2(best *[Lanes]int32, cells, probe *int16, tiles, pairs int)
