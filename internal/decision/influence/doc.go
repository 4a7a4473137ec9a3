// Package influence tests which actuator moves which sensor.
package influence
