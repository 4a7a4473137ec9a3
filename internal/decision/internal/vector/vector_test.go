package vector

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func normals(rng *rand.Rand, count int) []float64 {
	values := make([]float64, count)
	for at := range values {
		values[at] = rng.NormFloat64()
	}
	return values
}

func TestProductsAreGonumsAndTheSameToTheBitOnEitherPath(t *testing.T) {
	for run := range 100 {
		rng := testkit.Rand(run)
		size, depth := Width*(1+rng.IntN(5)), 1+rng.IntN(40)
		a, b, sum := normals(rng, size*depth), normals(rng, size*depth), normals(rng, size*size)
		var want mat.Dense
		want.Mul(mat.NewDense(depth, size, a).T(), mat.NewDense(depth, size, b))
		want.Add(&want, mat.NewDense(size, size, sum))
		portable := slices.Clone(sum)
		AddProducts(sum, a, b, size)
		addProductsPortably(portable, a, b, size)
		if !slices.Equal(sum, portable) || !mat.EqualApprox(&want, mat.NewDense(size, size, sum), 1e-12) {
			t.Fatalf("run %d: size %d, depth %d", run, size, depth)
		}
	}
}

func TestTheBestMatchesAreTheMostCorrelatedOfTheirLanesOnEitherPath(t *testing.T) {
	var panel Panel
	var matcher Matcher
	for run := range 100 {
		rng := testkit.Rand(run)
		columns, rows := 1+rng.IntN(300), 3+rng.IntN(100)
		values, likeness, bestOfLane := normals(rng, rows), make([]float64, columns), make([]float64, Lanes)
		panel.Reset(columns, rows)
		for column := range columns {
			cells, scale := normals(rng, rows), math.Exp(20*rng.NormFloat64())
			for row := range cells {
				cells[row] = scale * (cells[row] + 1000)
			}
			panel.Set(column, cells)
			likeness[column] = math.Abs(stat.Correlation(cells, values, nil))
			bestOfLane[column%Lanes] = max(bestOfLane[column%Lanes], likeness[column])
		}
		slices.Sort(bestOfLane)
		best := matcher.Best(nil, &panel, values, 10)
		for rank, column := range best {
			if want := bestOfLane[Lanes-1-rank]; math.Abs(likeness[column]-want) > 1e-3 {
				t.Fatalf("run %d: match %d has a correlation of %v, want %v", run, rank, likeness[column], want)
			}
		}
		var fast, portable [Lanes]int32
		match(&fast, panel.cells, matcher.probe)
		matchPortably(&portable, panel.cells, matcher.probe)
		if fast != portable || len(best) != min(10, columns) {
			t.Fatalf("run %d: %d matches of %d columns; the paths give %v and %v", run, len(best), columns, fast, portable)
		}
	}
}

func TestAColumnThatIsFlatOrNotANumberMatchesNothing(t *testing.T) {
	var panel Panel
	panel.Reset(3, 3)
	panel.Set(0, []float64{0.1, 0.1, 0.1})
	panel.Set(1, []float64{1, math.NaN(), 3})
	panel.Set(2, []float64{-2, 0, -1})
	if best := new(Matcher).Best(nil, &panel, []float64{2, 0, 1}, 3); !slices.Equal(best, []int{2}) {
		t.Errorf("matches %v", best)
	}
}

func TestCorrelationsAreTheDotProductsAtEachLagOnEitherPath(t *testing.T) {
	var correlator Correlator
	var got Correlations
	for run := range 50 {
		rng := testkit.Rand(run)
		columns, rows, last := make([][]float64, 1+rng.IntN(200)), 1+rng.IntN(100), rng.IntN(30)
		correlator.Reset(len(columns), rows)
		for at := range columns {
			columns[at] = normals(rng, rows)
			floats.Scale(float64(rng.IntN(3))*math.Exp(5*rng.NormFloat64()), columns[at])
			correlator.Set(at, columns[at])
		}
		values := normals(rng, rows)
		correlator.Correlate(&got, values, last)
		for at, column := range columns {
			for lag := range last + 1 {
				want := floats.Dot(column[:max(0, rows-lag)], values[min(rows, lag):])
				if off := math.Abs(float64(got.At(lag)[at]) - want); !(off <= 1e-3*floats.Norm(column, 2)*floats.Norm(values, 2)) {
					t.Fatalf("run %d: column %d at lag %d is off %v by %v", run, at, lag, want, off)
				}
			}
		}
		var fast, portable [Lanes]int32
		multiplyTile(&fast, correlator.panel.cells, got.probe[last:])
		multiplyTilePortably(&portable, correlator.panel.cells, got.probe[last:])
		if fast != portable {
			t.Fatalf("run %d: the paths give %v and %v", run, fast, portable)
		}
	}
}

func TestLookupsAreTheSameToTheBitOnEitherPath(t *testing.T) {
	for run := range 50 {
		rng := testkit.Rand(run)
		var tables [Tables]Table
		var entries [Tables][]uint8
		products, steps := make([]Pair, rng.IntN(1000)), make([]Step, rng.IntN(len(Table{})+1))
		for at := range tables {
			for entry := range tables[at] {
				tables[at][entry] = Pair{rng.Float64(), rng.Float64()}
			}
			for range products {
				entries[at] = append(entries[at], uint8(rng.Uint32()))
			}
		}
		for at := range products {
			products[at] = Pair{rng.Float64(), rng.Float64()}
		}
		for at := range steps {
			steps[at] = Step{uint8(rng.Uint32()), uint8(rng.Uint32())}
		}
		portable, extended := slices.Clone(products), tables[0]
		MultiplyLookups(products, &tables, entries)
		multiplyLookupsPortably(portable, &tables, &entries)
		tables[0].Extend(&tables[1], &tables[2], steps)
		extendPortably(&extended, &tables[1], &tables[2], steps)
		if !slices.Equal(products, portable) || tables[0] != extended {
			t.Fatalf("run %d: the paths differ", run)
		}
	}
}
