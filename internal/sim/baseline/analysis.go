package baseline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ripplemap/ripplemap/internal/probe"
)

const (
	// A sensor's past enters as its means over the latest 1, 2, 4 and so on up to 32 readings, which take up its
	// inertia and whiten its drift.
	ownLags = 6
	// An actuator enters as its mean over the latest windowTicks, and over those before them.
	windows, windowTicks = 2, 3
	// common counts the terms that are no actuator's: the own lags, a constant and the daily cycle.
	common = ownLags + 3
	// leastSpareRows leaves enough residuals to measure the noise by.
	leastSpareRows = 10
)

// Claim says that an actuator moves a sensor.
type Claim struct {
	Actuator, Sensor int
	// Strongest marks the claim with the largest partial correlation on its sensor.
	Strongest bool
}

// Claims regresses each sensor on its own past, the time of day and all actuators at once (an ARX model), and tests
// each actuator's partial correlation by an F test, with Bonferroni's share of the error.
func (m *Method) Claims(errorRate float64) (claims []Claim) {
	var sensors []int
	for index, node := range m.nodes {
		if node.Sensor {
			sensors = append(sensors, index)
		}
	}
	inputs := m.inputs()
	for _, sensor := range sensors {
		claims = append(claims, m.test(sensor, inputs, errorRate/float64(len(sensors)*len(m.actuators)))...)
	}
	return claims
}

// inputs has a row for each frame, with every term but the sensor's own lags.
func (m *Method) inputs() [][]float64 {
	rows := make([][]float64, len(m.frames))
	for tick := range rows {
		row := make([]float64, common+windows*len(m.actuators))
		row[ownLags] = 1
		row[ownLags+1], row[ownLags+2] = math.Sincos(2 * math.Pi * float64(tick) / ticksPerDay)
		for lag := range min(tick, windows*windowTicks) {
			for at, node := range m.actuators {
				row[common+windows*at+lag/windowTicks] += m.frames[tick-1-lag].Applied[node] / amplitude(m.nodes[node]) / windowTicks
			}
		}
		rows[tick] = row
	}
	return rows
}

func (m *Method) test(sensor int, inputs [][]float64, level float64) (claims []Claim) {
	var design, readings, past []float64
	for tick, row := range inputs {
		y := m.frames[tick].Readings[sensor]
		if !probe.IsNumber(y) {
			continue
		}
		if len(past) > 0 && probe.IsNumber(m.frames[tick-1].Readings[sensor]) {
			for lag := range ownLags {
				row[lag] = stat.Mean(past[max(0, len(past)-1<<lag):], nil)
			}
			design, readings = append(design, row...), append(readings, y)
		}
		past = append(past, y)
	}
	fit, ok := regress(design, readings, len(inputs[0]))
	if !ok {
		return nil
	}
	var strengths []float64
	for at, actuator := range m.actuators {
		f := fit.fStatistic(common+windows*at, common+windows*(at+1))
		if (distuv.F{D1: windows, D2: fit.freedom}).Survival(f) < level {
			claims, strengths = append(claims, Claim{Actuator: actuator, Sensor: sensor}), append(strengths, f)
		}
	}
	if len(claims) > 0 {
		claims[floats.MaxIdx(strengths)].Strongest = true
	}
	return claims
}

// regression is an ordinary least-squares fit.
type regression struct {
	terms mat.VecDense
	// covariance is that of the terms.
	covariance mat.SymDense
	freedom    float64
}

// regress fails if the rows are too few, or the readings never change.
func regress(design, readings []float64, terms int) (*regression, bool) {
	// ridge keeps the fit defined where an actuator never moved.
	const ridge = 1e-8
	rows := len(readings)
	if rows < terms+leastSpareRows || slices.Min(readings) == slices.Max(readings) {
		return nil, false
	}
	x, y, fit := mat.NewDense(rows, terms, design), mat.NewVecDense(rows, readings), &regression{freedom: float64(rows - terms)}
	var gram mat.SymDense
	gram.SymOuterK(1, x.T())
	for term := range terms {
		gram.SetSym(term, term, gram.At(term, term)+ridge)
	}
	var factor mat.Cholesky
	var moments, residuals mat.VecDense
	moments.MulVec(x.T(), y)
	if !factor.Factorize(&gram) || factor.SolveVecTo(&fit.terms, &moments) != nil || factor.InverseTo(&fit.covariance) != nil {
		return nil, false
	}
	residuals.MulVec(x, &fit.terms)
	residuals.SubVec(y, &residuals)
	fit.covariance.ScaleSym(mat.Dot(&residuals, &residuals)/fit.freedom, &fit.covariance)
	return fit, true
}

// fStatistic is Wald's, against the terms from first up to end all being 0.
func (r *regression) fStatistic(first, end int) float64 {
	terms := r.terms.SliceVec(first, end)
	var weighted mat.VecDense
	if weighted.SolveVec(r.covariance.SliceSym(first, end), terms) != nil {
		return 0
	}
	return max(0, mat.Dot(terms, &weighted)/float64(end-first))
}
