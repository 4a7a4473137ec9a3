package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// With this argument the test binary is a house whose rooms each have a heater, and share no wall.
const houseArgument = "house"

// The wirings give the room that each heater warms.
const (
	soundWiring   = `{"hall": "hall", "lounge": "lounge", "study": "study"}`
	crossedWiring = `{"hall": "lounge", "lounge": "hall", "study": "study"}`
)

// runHouse reads its wiring on every tick, so that a test can mend it. A heater's gain is 1.
func runHouse(wiringFile string) {
	noise, replies, lastTick := testkit.Rand(1), json.NewEncoder(os.Stdout), -1
	levels, heat, wiring := map[string]float64{}, map[string]float64{}, map[string]string{}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		request := struct {
			Op      string
			Tick    int
			Offsets map[string]float64
		}{Offsets: heat}
		if _ = json.Unmarshal(lines.Bytes(), &request); request.Op != "read" {
			_ = replies.Encode(map[string]bool{"ok": true})
			continue
		}
		text, _ := os.ReadFile(wiringFile)
		_ = json.Unmarshal(text, &wiring) // Half a file leaves the wiring as it was.
		if request.Tick != lastTick {
			for heater, room := range wiring {
				levels[room] += 0.5 * (heat[heater] - levels[room])
			}
		}
		values := map[string]float64{}
		for _, room := range []string{"hall", "lounge", "study", "attic"} {
			values[room] = 20 + levels[room] + 0.03*noise.NormFloat64()
		}
		lastTick = request.Tick
		_ = replies.Encode(map[string]any{"values": values})
	}
}

// houseKeys are the keys of an agent's file, whose program reads its wiring from the file that is returned too.
func houseKeys(t *testing.T, wiring string) (keys, wiringFile string) {
	self, err := os.Executable()
	testkit.Must(t, err)
	wiringFile = writeFile(t, "wiring.json", wiring)
	keys = fmt.Sprintf("driver: {exec: {command: [%q, %s, %q], timeout: 1m}}\nnodes:\n  - {name: attic, unit: °C}\n", self, houseArgument, wiringFile)
	for _, room := range []string{"hall", "lounge", "study"} {
		keys += fmt.Sprintf("  - {name: %s, unit: °C, actuator: {kind: input, max_amplitude: 2, unit: kW, acts: raises}}\n", room)
	}
	return keys, wiringFile
}
