//go:build integration

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prometheus/procfs"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/nodepeer"
)

// The dearest case: both links are encrypted, and ten of the points are also read back on every tick.
func TestIntegrationAnAgentWithAHundredOPCUAPointsIsSmall(t *testing.T) {
	const points, actuators, ticks = 100, 10, 500
	folder := t.TempDir()
	var server struct {
		Address, Certificate string
		Reads, Sessions      int
	}
	peer := nodepeer.Start(t, nil, "internal/driver/opcua/testdata/plant.cjs")
	peer.Ask(map[string]any{"start": map[string]any{"folder": folder, "many": points, "policies": []string{"Basic256Sha256"}}}, &server)

	s := serveSecurely(t)
	// The server's own certificate does for the agent's too.
	file := fmt.Sprintf("coordinator: %s\ndriver: {opcua: {url: 'opc.tcp://%s', server_cert: %[3]q, cert: %[3]q, key: %q}}\nnodes:\n",
		s.address, server.Address, server.Certificate, filepath.Join(folder, "server/own/private/private_key.pem"))
	for i := range points {
		file += fmt.Sprintf("  - name: n%d\n    sensor: {node: 'nsu=urn:plant;s=A%[1]d'}\n", i)
		if i < actuators {
			file += fmt.Sprintf("    actuator: {node: 'nsu=urn:plant;s=B%d', kind: input, max_amplitude: 1}\n", i)
		}
	}
	token := strings.TrimSpace(s.command("token", "create", "--node", "*", "--name", "gateway").exits(0).stdout.String())
	agent := start(t, "agent", "run", "--token", token, "--config", writeFile(t, "agent.yaml", file)).says("connected")
	eventually(t, "every point has its reading", func() bool {
		right := 0
		for _, node := range s.command("nodes", "--json").exits(0).output().Nodes {
			if node.Reading != nil && node.Name == fmt.Sprint("n", *node.Reading) {
				right++
			}
		}
		return right == points
	})
	eventually(t, "the server has had the reads of every tick", func() bool {
		peer.Ask(struct{}{}, &server)
		return server.Reads > ticks*(1+actuators)
	})

	process, err := procfs.NewProc(agent.cmd.Process.Pid)
	testkit.Must(t, err)
	status, err := process.NewStatus()
	testkit.Must(t, err)
	binary, err := os.Stat(filepath.Join(binaries, "agent"))
	testkit.Must(t, err)
	t.Logf("%.1f MiB resident at the most; the unstripped binary is %.1f MB", float64(status.VmHWM)/(1<<20), float64(binary.Size())/1e6)
	if status.VmHWM > 25<<20 || binary.Size() > 40e6 {
		t.Error("over 25 MiB or 40 MB")
	}

	testkit.Must(t, agent.cmd.Process.Signal(os.Interrupt))
	agent.exits(0)
	if peer.Ask(struct{}{}, &server); server.Sessions != 0 {
		t.Errorf("the agent left %d sessions open", server.Sessions)
	}
}
