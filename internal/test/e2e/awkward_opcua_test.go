//go:build integration

package e2e

import (
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit/nodepeer"
)

var overOPCUA = deviceProtocol{
	name: "OPC UA", serve: serveByNodeOPCUA,
	driver: "opcua: {url: 'opc.tcp://%s'}", point: "node: 'nsu=urn:thermostat;s=Setpoint', type: int16", readBack: "read_back: true",
}

func serveByNodeOPCUA(t *testing.T, d *thermostat) string {
	var ready struct{ Address string }
	nodepeer.Start(t, &ready, "internal/test/e2e/testdata/opcua_front.cjs", awaitFront(t, d), t.TempDir())
	return ready.Address
}
