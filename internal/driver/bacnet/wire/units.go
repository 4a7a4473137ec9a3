package wire

// unitNames has the engineering units that buildings, halls and grids use.
var unitNames = map[int]string{
	0: "m²", 1: "ft²", 2: "mA", 3: "A", 4: "Ω", 5: "V", 6: "kV", 7: "MV", 8: "VA", 9: "kVA", 10: "MVA", 11: "var", 12: "kvar", 13: "Mvar",
	14: "°", 15: "power factor", 16: "J", 17: "kJ", 18: "Wh", 19: "kWh", 20: "Btu", 21: "therm", 22: "ton·h", 23: "J/kg", 24: "Btu/lb",
	25: "1/h", 26: "1/min", 27: "Hz", 28: "g/kg", 29: "%RH", 30: "mm", 31: "m", 32: "in", 33: "ft", 34: "W/ft²", 35: "W/m²",
	36: "lm", 37: "lx", 38: "fc", 39: "kg", 40: "lb", 41: "ton", 42: "kg/s", 43: "kg/min", 44: "kg/h", 45: "lb/min", 46: "lb/h",
	47: "W", 48: "kW", 49: "MW", 50: "Btu/h", 51: "hp", 52: "RT", 53: "Pa", 54: "kPa", 55: "bar", 56: "psi",
	57: "cmH₂O", 58: "inH₂O", 59: "mmHg", 60: "cmHg", 61: "inHg", 62: "°C", 63: "K", 64: "°F", 65: "°C·d", 66: "°F·d",
	67: "years", 68: "months", 69: "weeks", 70: "d", 71: "h", 72: "min", 73: "s", 74: "m/s", 75: "km/h", 76: "ft/s", 77: "ft/min", 78: "mph",
	79: "ft³", 80: "m³", 81: "imp gal", 82: "L", 83: "gal", 84: "cfm", 85: "m³/s", 86: "imp gal/min", 87: "L/s", 88: "L/min", 89: "gpm",
	90: "°", 91: "°C/h", 92: "°C/min", 93: "°F/h", 94: "°F/min", 96: "ppm", 97: "ppb", 98: "%", 99: "%/s",
	100: "1/min", 101: "1/s", 102: "psi/°F", 103: "rad", 104: "rpm", 115: "in²", 116: "cm²", 117: "Btu/lb", 118: "cm", 119: "lb/s",
	120: "Δ°F", 121: "ΔK", 122: "kΩ", 123: "MΩ", 124: "mV", 125: "kJ/kg", 126: "MJ", 129: "kHz", 130: "MHz", 131: "1/h", 132: "mW",
	133: "hPa", 134: "mbar", 135: "m³/h", 136: "L/h", 137: "kWh/m²", 142: "ft³/s", 146: "MWh", 147: "kBtu", 148: "MBtu", 149: "kJ/kg",
	153: "N", 154: "g/s", 156: "ton/h", 157: "kBtu/h", 159: "ms", 160: "N·m", 161: "mm/s", 165: "m³/min", 181: "K/h", 182: "K/min",
	186: "kg/m³", 191: "ft³/h", 192: "gal/h", 193: "km", 195: "g", 199: "dB", 204: "kvarh", 206: "mmH₂O", 210: "g/kg", 215: "mg/L",
	217: "g/m³", 218: "mg/m³", 219: "µg/m³", 232: "dB(A)", 233: "NTU", 234: "pH", 240: "kVAh",
}

// UnitName is the symbol of a point's Units. It is empty for "no units", and for a rare or a vendor's code.
func UnitName(code int) string { return unitNames[code] }
