package logfile

import "testing"

func TestLedgerNegativesAreNumbers(t *testing.T) {
	for cell, want := range map[string]float64{"(1.25)": -1.25, "1,25-": -1.25, "(1,234.5)": -1234.5, "7-": -7} {
		if got, ok := parseNumber(cell); !ok || got.Value != want {
			t.Errorf("%s is %v, %v", cell, got.Value, ok)
		}
	}
	for _, cell := range []string{"(-1)", "-1-", "(kW)", "(1", "1-2"} {
		if got, ok := parseNumber(cell); ok {
			t.Errorf("%s is %v", cell, got.Value)
		}
	}
}
