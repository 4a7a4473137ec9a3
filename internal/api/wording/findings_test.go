package wording

import (
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
)

func TestAFindingGivesItsEvidenceInTheUsersUnits(t *testing.T) {
	nodes := []probe.Node{{Name: "hall", ReadingUnit: "°C", ActuatorUnit: "kW", Acts: 1}, {Name: "lounge", ReadingUnit: "°C", Acts: -1}, {Name: "ahu"}}
	proof := func(actuator, sensor int, gain, step float64) []commission.Influence {
		return []commission.Influence{{Actuator: actuator, Sensor: sensor, Gain: decision.Estimate{Value: gain, Low: gain - 0.1, High: gain + 0.2}, Effect: gain * step, ProvenAt: 54}}
	}
	for _, c := range []struct {
		commission.Finding
		tickSeconds float64
		want        []string
	}{
		{commission.Finding{Kind: commission.Swapped, Nodes: []int{0, 1}, Influences: append(proof(0, 1, 0.9, 2), proof(1, 0, 0.5, 1)...), Bound: 0.3, Horizon: 12}, 300, []string{
			"hall and lounge are swapped: hall's actuator raises the sensor named lounge by 1.8 °C, and not its own.",
			"hall's actuator by 2 kW raises lounge's reading by 1.8 °C (95% interval 1.6 to 2.2), proven after 54 ticks (4 h 30 min).",
			"lounge's actuator by 1 raises hall's reading by 0.5 °C", "Within 12 ticks (1 h), hall's actuator moves its own reading by at most 0.3 °C."}},
		{commission.Finding{Kind: commission.Miswired, Nodes: []int{0, 2}, Influences: proof(0, 2, 0.5, -2)}, 0, []string{
			"hall is miswired", "Lowering hall's actuator by 2 kW lowers ahu's reading by 1 (95% interval 0.8 to 1.4), proven after 54 ticks."}},
		{commission.Finding{Kind: commission.Reversed, Nodes: []int{0}, Influences: proof(0, 0, -1, 2)}, 0, []string{
			"declared to raise the reading, but lowers it", "lowers hall's reading by 2 °C (95% interval 1.6 to 2.2)", "`acts: lowers`"}},
		{commission.Finding{Kind: commission.Reversed, Nodes: []int{1}, Influences: proof(1, 1, 1, 2)}, 0, []string{"declared to lower the reading, but raises it"}},
		{commission.Finding{Kind: commission.Dead, Nodes: []int{0}, Bound: 0.12, Horizon: 8}, 1, []string{"hall is dead", "Within 8 ticks (8 s)", "its own reading by at most 0.12 °C", "--hold"}},
		{commission.Finding{Kind: commission.Stuck, Nodes: []int{1}, Reading: 1013.25, Readings: 60}, 0, []string{"lounge is stuck", "exactly 1013.25 °C, 60 times"}},
		{commission.Finding{Kind: commission.Misdrawn, Nodes: []int{1, 0, 2}, Influences: proof(2, 1, 1, 1), Bound: 0.2, Horizon: 8}, 0, []string{
			"lounge is misdrawn: it is served by ahu, and the drawing says hall.", "hall moves it by at most 0.2 °C", "say that ahu feeds lounge"}},
	} {
		for _, d := range Dialects() {
			summary, evidence, advice := d.Finding(c.Finding, nodes, c.tickSeconds)
			text := strings.Join([]string{summary, evidence, advice}, " ")
			if evidence == "" || advice == "" || foreign[d].MatchString(text) || strings.Contains(text, "  ") || c.Bound == 0 && strings.Contains(text, "at most") {
				t.Errorf("for the %v: %s", d, text)
			}
			for _, want := range c.want {
				if d == CommandLine && !strings.Contains(text, want) {
					t.Errorf("no %q in: %s", want, text)
				}
			}
		}
	}
}

func TestQuantitiesReadAsAMeterShowsThem(t *testing.T) {
	for _, c := range [][2]string{
		{Figure(1234.5), "1230"}, {Figure(999.9), "1000"}, {Figure(-0.012345), "-0.0123"}, {Figure(2e12), "2e+12"},
		{Ticks(1, 0.04), "1 tick (40 ms)"}, {Ticks(0, 300), "0 ticks"}, {Ticks(2.54, 60), "2.5 ticks (2 min 30 s)"}, {Ticks(1000, 300), "1000 ticks (3 d 11 h)"},
		{Duration(3590), "1 h"}, {Duration(1510), "25 min"},
		{GainUnit("°C", "kW"), "°C per kW"}, {GainUnit("°C", ""), "°C per unit"}, {GainUnit("", "%"), "per %"}, {GainUnit("", ""), ""},
	} {
		if c[0] != c[1] {
			t.Errorf("%q, want %q", c[0], c[1])
		}
	}
}
