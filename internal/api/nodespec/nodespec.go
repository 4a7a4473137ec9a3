// Package nodespec checks node declarations, so that an agent's file and the
// coordinator accept exactly the same ones.
package nodespec

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	// MaxNameBytes bounds a node's name, and each label's key and value.
	MaxNameBytes = 200
	// MaxUnitBytes bounds a unit, which is printed beside every figure.
	MaxUnitBytes = 40
	// MaxLabels bounds the labels of one node.
	MaxLabels = 64
	// MaxMinInterval bounds an actuator's least time between writes. It is the longest tick.
	MaxMinInterval = 24 * time.Hour
)

// Validate returns the first thing that is wrong with spec. The error names the node.
func Validate(spec *ripplemapv1.NodeSpec) error {
	if err := ValidateName(spec.GetName()); err != nil {
		return err
	}
	if err := validateParts(spec); err != nil {
		return fmt.Errorf("node %q: %w", spec.GetName(), err)
	}
	return nil
}

// ValidateName accepts any non-empty UTF-8 text of at most MaxNameBytes that
// has no control characters and no space at either end.
func ValidateName(name string) error {
	if name == "" {
		return errors.New("the name is empty: give one such as room-1")
	}
	return validateText("name", name, MaxNameBytes)
}

// ValidateLabel checks one label. Its value may be empty.
func ValidateLabel(key, value string) error {
	if key == "" {
		return errors.New("a label key is empty: give one such as floor")
	}
	if err := validateText("label key", key, MaxNameBytes); err != nil {
		return err
	}
	// Nodes are chosen by lists of key=value.
	if strings.ContainsAny(key, "=,") {
		return fmt.Errorf("label key %q has an equals sign or a comma: remove it", key)
	}
	return validateText("label value", value, MaxNameBytes)
}

// ValidateUnit checks the unit of readings or of offsets. It may be empty.
func ValidateUnit(unit string) error { return validateText("unit", unit, MaxUnitBytes) }

func validateParts(spec *ripplemapv1.NodeSpec) error {
	if actuator := spec.GetActuator(); actuator != nil {
		if err := validateActuator(actuator); err != nil {
			return err
		}
	} else if !spec.GetHasSensor() {
		return errors.New("it has neither a sensor nor an actuator: give it at least one")
	}
	if scale := spec.GetScale(); !finite(scale) || scale < 0 {
		return fmt.Errorf("scale is %v: give a finite number above 0, or leave it out", scale)
	}
	if err := ValidateUnit(spec.GetUnit()); err != nil {
		return err
	}
	labels := spec.GetLabels()
	if len(labels) > MaxLabels {
		return fmt.Errorf("it has %d labels: keep at most %d", len(labels), MaxLabels)
	}
	for _, key := range slices.Sorted(maps.Keys(labels)) {
		if err := ValidateLabel(key, labels[key]); err != nil {
			return err
		}
	}
	return nil
}

func validateActuator(actuator *ripplemapv1.Actuator) error {
	switch actuator.GetKind() {
	case ripplemapv1.ActuatorKind_ACTUATOR_KIND_STATE, ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT:
	default:
		return errors.New("the actuator's kind is unknown: use state or input")
	}
	if limit := actuator.GetMaxAmplitude(); !finite(limit) || limit <= 0 {
		return fmt.Errorf("max_amplitude is %v: give a finite number above 0", limit)
	}
	if interval := time.Duration(actuator.GetMinIntervalNanos()); interval < 0 || interval > MaxMinInterval {
		return fmt.Errorf("min_interval is %v: give a duration of up to %v, or leave it out", interval, MaxMinInterval)
	}
	switch budget := actuator.GetMaxWritesPerDay(); {
	case budget < 0:
		return fmt.Errorf("max_writes_per_day is %d: give a number above 0, or leave it out", budget)
	case budget == 1 && actuator.GetKind() == ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT:
		return errors.New("max_writes_per_day is 1, but an offset and its return to rest are two writes: give 2 or more")
	}
	switch travel := actuator.GetTravel(); {
	case ripplemapv1.Acts_name[int32(actuator.GetActs())] == "":
		return errors.New("the actuator's acts is unknown: use raises or lowers")
	case ripplemapv1.Travel_name[int32(travel)] == "":
		return errors.New("the actuator's travel is unknown: use up, down or switch")
	case travel != ripplemapv1.Travel_TRAVEL_UNSPECIFIED && actuator.GetKind() != ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT:
		return errors.New("travel needs an actuator of kind input, as the offsets of a state must be paid back the other way")
	}
	return ValidateUnit(actuator.GetUnit())
}

func validateText(what, text string, maxBytes int) error {
	switch {
	case len(text) > maxBytes:
		return fmt.Errorf("%s %.20q... has %d bytes: shorten it to %d", what, text, len(text), maxBytes)
	case !utf8.ValidString(text):
		return fmt.Errorf("%s %q is not valid UTF-8: retype it", what, text)
	case strings.ContainsFunc(text, unicode.IsControl):
		return fmt.Errorf("%s %q has a control character: remove it", what, text)
	case strings.TrimSpace(text) != text:
		return fmt.Errorf("%s %q starts or ends with a space: remove it", what, text)
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
