//go:build !amd64 || purego

package vector

func addProducts(sum, a, b []float64, size int) { addProductsPortably(sum, a, b, size) }

func match(best *[Lanes]int32, cells, probe []int16) { matchPortably(best, cells, probe) }
