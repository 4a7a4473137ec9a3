package probe

import (
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
)

// Calibration is what was measured of a plant at the present tick. Its zero value knows nothing.
type Calibration struct {
	Nodes     map[string]NodeCalibration
	Dynamics  decision.Dynamics
	MinWeight float64
	// SurveyTicks estimates a survey at MinWeight and the nodes' amplitudes, or is 0. It includes the calibration's own ticks.
	SurveyTicks int
	// Hold is the one that the tests settled on, or 0 if that is not known.
	Hold int
}

// NodeCalibration is one node's part. Response is zero for a node that was not excited.
type NodeCalibration struct {
	physical.Response
	Actuator ActuatorKind
	// Noise is the standard deviation of a reading, from quiet ticks.
	Noise float64
	// Amplitude is the one to use, and Swing the standard deviation by which it moves the node.
	Amplitude, Swing float64
	Excited, Dead    bool
}
