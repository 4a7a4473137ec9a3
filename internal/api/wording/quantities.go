package wording

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Figure gives three digits, with an exponent only for a size that no meter shows.
func Figure(value float64) string {
	const digits = 3
	text := strconv.FormatFloat(value, 'g', digits, 64)
	if size := math.Abs(value); size < 1 || size >= 1e9 {
		return text
	}
	rounded, _ := strconv.ParseFloat(text, 64) // It was just formatted.
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// Quantity is a figure with its unit, which may be undeclared.
func Quantity(value float64, unit string) string { return WithUnit(Figure(value), unit) }

// WithUnit puts a unit, if there is one, after a number or a range.
func WithUnit(figures, unit string) string { return strings.TrimSpace(figures + " " + unit) }

// GainUnit is the unit of a gain. It is empty if neither unit is declared.
func GainUnit(sensorUnit, actuatorUnit string) string {
	switch {
	case actuatorUnit != "":
		return WithUnit(sensorUnit, "per "+actuatorUnit)
	case sensorUnit != "":
		return sensorUnit + " per unit"
	default:
		return ""
	}
}

// Ticks gives a number of ticks with the time that they take, as in "12 ticks (1 h)". A tick of 0 s is of unknown length.
func Ticks(ticks, tickSeconds float64) string {
	ticks = math.Round(ticks*10) / 10
	text := strconv.FormatFloat(ticks, 'f', -1, 64) + " ticks"
	if ticks == 1 {
		text = "1 tick"
	}
	if tickSeconds <= 0 || ticks == 0 {
		return text
	}
	return text + " (" + Duration(ticks*tickSeconds) + ")"
}

// Duration gives a time in the units that matter at its size.
func Duration(seconds float64) string {
	const minute, hour, day = 60, 3600, 86400
	switch {
	case seconds > 0 && seconds < 1:
		return Figure(seconds*1000) + " ms"
	case seconds < minute:
		return Figure(seconds) + " s"
	case seconds < 10*minute:
		return twoUnits(seconds, minute, "min", "s")
	case seconds < hour-minute/2:
		return fmt.Sprintf("%.0f min", seconds/minute)
	case seconds < 2*day:
		return twoUnits(seconds/minute, hour/minute, "h", "min")
	default:
		return twoUnits(seconds/hour, day/hour, "d", "h")
	}
}

func twoUnits(amount float64, perLarge int, large, small string) string {
	whole := int(math.Round(amount))
	if whole%perLarge == 0 {
		return fmt.Sprintf("%d %s", whole/perLarge, large)
	}
	return fmt.Sprintf("%d %s %d %s", whole/perLarge, large, whole%perLarge, small)
}
