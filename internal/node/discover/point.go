package discover

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// A point is a listed one, with what its name says.
type point struct {
	driver.Listed
	device *Device
	terms  []string
}

func (p *point) isBACnet(kind string) bool {
	objectType, _, _ := strings.Cut(p.ID, ":")
	return p.device.Protocol == bacnetProtocol && strings.Contains(objectType, kind)
}

func (p *point) hasStates() bool { return p.States > 0 || p.isBACnet("multi-state") }

func (p *point) isTarget() bool { return hasAny(p.terms, targetWords) }

// isActuator does not go by Writable alone: many devices publish their measurements in points that could be written.
func (p *point) isActuator() bool {
	switch {
	case !p.Writable:
		return false
	case p.isBACnet("output") || p.isTarget():
		return true
	case hasAny(p.terms, readingWords):
		return false
	}
	return hasAny(p.terms, commandWords, deviceWords) && !p.endsInQuantity() || !hasAny(p.terms, temperatureWords, quantityWords)
}

// endsInQuantity tells "Heating Temp" from "Temp Valve".
func (p *point) endsInQuantity() bool {
	return len(p.terms) > 0 && hasAny(p.terms[len(p.terms)-1:], temperatureWords, quantityWords)
}

// isSensor leaves out a set point that can only be read.
func (p *point) isSensor() bool { return !p.isActuator() && !p.isTarget() }

// span returns the device's range, unless it is empty or the present value belies it, as it does one that was never set.
func (p *point) span() (low, high *float64) {
	isRead := !p.device.Unread && p.Now.Err == nil
	isUsable := func(bound *float64) bool { return bound == nil || math.Abs(*bound) < math.MaxFloat32/10 }
	switch {
	case !isUsable(p.Min) || !isUsable(p.Max),
		p.Min != nil && p.Max != nil && *p.Min >= *p.Max,
		isRead && (p.Min != nil && p.Now.Value < *p.Min || p.Max != nil && p.Now.Value > *p.Max):
		return nil, nil
	}
	return p.Min, p.Max
}

// describe is for a comment.
func (p *point) describe() string {
	text := clean(p.Name)
	if description := clean(p.Description); description != "" && description != text {
		text += " (" + description + ")"
	}
	switch {
	case p.device.Unread:
		return text
	case p.Now.Err != nil:
		return text + ": " + clean(p.Now.Err.Error())
	}
	return strings.TrimSpace(fmt.Sprintf("%s: now %s %s", text, shown(p.Now.Value), clean(p.Unit)))
}

// describeAsActuator adds what a person needs to choose its limit.
func (p *point) describeAsActuator(priority int) string {
	facts := []string{p.describe()}
	switch {
	case p.States == 2:
		facts = append(facts, "a switch, whose max_amplitude is 1")
	case p.Min != nil && p.Max != nil:
		facts = append(facts, fmt.Sprintf("range %s to %s", shown(*p.Min), shown(*p.Max)))
	case p.Min != nil:
		facts = append(facts, "at least "+shown(*p.Min))
	case p.Max != nil:
		facts = append(facts, "at most "+shown(*p.Max))
	default:
		facts = append(facts, "no range given")
	}
	if low, high := p.span(); p.isBACnet("multi-state") && (low == nil || high == nil) {
		facts = append(facts, "add the min and max of its states")
	}
	switch {
	case p.Now.Slots != nil:
		facts = append(facts, describeSlots(p.Now.Slots, priority))
	case p.device.Protocol == bacnetProtocol && !p.mayHaveSlots():
		facts = append(facts, "no priority array")
	}
	return strings.Join(facts, ", ")
}

func (p *point) mayHaveSlots() bool {
	return p.Now.Slots != nil || p.device.Protocol == bacnetProtocol && (p.device.Unread || p.Now.Err != nil)
}

func describeSlots(slots *driver.Slots, ours int) string {
	var held []string
	if slots.ByHand {
		held = append(held, "overridden by a switch on the device")
	}
	for priority := 1; priority <= driver.Priorities; priority++ {
		if math.IsNaN(slots.At(priority)) {
			continue
		}
		text := fmt.Sprintf("priority %d holds %s", priority, shown(slots.At(priority)))
		if priority <= ours {
			text += " (which keeps the agent from moving it)"
		}
		held = append(held, text)
	}
	if held == nil {
		return "no priority held"
	}
	return strings.Join(held, ", ")
}

func shown(x float64) string { return strconv.FormatFloat(x, 'g', 7, 64) }
