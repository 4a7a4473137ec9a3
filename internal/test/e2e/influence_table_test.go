//go:build integration

package e2e

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/etcdtest"
	"github.com/ripplemap/ripplemap/internal/test/testkit/house"
)

const (
	crossedHouse  = "swapped attic>attic hall>lounge lounge>hall"
	straightHouse = "attic>attic hall>hall lounge>lounge"
)

// startHouse serves a house through an enrolled agent.
func (s *haSite) startHouse() *house.House {
	var created struct{ Token string }
	s.command("token", "create", "--node", "*").exits(0).decode(&created)
	h, relay := house.New(testkit.Rand(1)), newSharedPlant(s.t)
	relay.device = h
	file := fmt.Sprintf("coordinator: [%s]\n%s", s.addresses(), relay.agentKeys(0))
	for _, room := range house.Rooms {
		file += fmt.Sprintf("  - {name: %s, unit: °C, actuator: {kind: input, max_amplitude: 1, unit: kW, travel: up}}\n", room)
	}
	start(s.t, "agent", "run", "--config", writeFile(s.t, "agent.yaml", file), "--token", created.Token)
	s.awaitHouse()
	return h
}

func (s *haSite) awaitHouse() {
	eventually(s.t, "every room has a reading", func() bool {
		read := 0
		for _, node := range s.command("nodes").exits(0).output().Nodes {
			if node.Reading != nil {
				read++
			}
		}
		return read == len(house.Rooms)
	})
}

func (s *haSite) testInfluences() {
	s.t.Helper()
	var ended struct{ ID string }
	p := s.command("influence", "--error", "1e-6").exits(0)
	p.decode(&ended)
	s.results[ended.ID] = p.stdout.String()
}

// checkInfluences returns the table's revision.
func (s *haSite) checkInfluences(want string, flags ...string) int {
	s.t.Helper()
	var table struct {
		Revision   int
		Findings   []struct{ Kind string }
		Influences []struct{ Actuator, Sensor string }
	}
	s.command(append([]string{"topology", "--influences"}, flags...)...).exits(0).decode(&table)
	var words []string
	for _, f := range table.Findings {
		words = append(words, f.Kind)
	}
	for _, i := range table.Influences {
		words = append(words, i.Actuator+">"+i.Sensor)
	}
	if got := strings.Join(words, " "); got != want {
		s.t.Fatalf("the table has %q, want %q", got, want)
	}
	return table.Revision
}

// checkInfluenceWatch wants one snapshot and then each revision once, up to the last.
func checkInfluenceWatch(t *testing.T, watch *process, last int) {
	watch.prints(fmt.Sprintf(`"revision":%d,`, last))
	watch.kill()
	counts := map[string]int{}
	for line := range strings.Lines(watch.stdout.String()) {
		var event struct {
			Type     string
			Revision int
		}
		testkit.Must(t, json.Unmarshal([]byte(line), &event))
		if counts[event.Type]++; event.Revision != counts["change"] {
			t.Fatalf("after %v came %s", counts, line)
		}
	}
	if counts["snapshot"] != 1 || counts["sync"] < 2 || counts["change"] != last {
		t.Errorf("the subscriber was sent %v, for %d revisions", counts, last)
	}
}

func TestIntegrationInfluencesOutlastAFailOverAndARestore(t *testing.T) {
	t.Parallel()
	etcd := etcdtest.Start(t, etcdtest.Options{Members: 1})
	flags := []string{"--tick", "40ms", "--etcd", strings.Join(etcd.Endpoints(), ",")}
	s := newHASite(t, newMember(t, flags...))
	first := s.awaitLeader(nil)
	s.members = append(s.members, newMember(t, flags...))
	h := s.startHouse()
	influences, edges := s.command("watch", "--influences"), s.command("watch")
	influences.prints(`"type":"sync"`)
	edges.prints(`"type":"sync"`)
	s.testInfluences()
	crossed := s.checkInfluences(crossedHouse)

	first.kill()
	s.awaitLeader(first)
	s.awaitHouse()
	s.checkInfluences(crossedHouse)
	h.Uncross()
	s.testInfluences()
	straight := s.checkInfluences(straightHouse)
	checkInfluenceWatch(t, influences, straight)
	eventually(t, "the heaters rest", h.Resting)
	if mapped := s.command("topology").exits(0).output().Edges; len(mapped) > 0 || strings.Contains(edges.stdout.String(), "hall") {
		t.Errorf("the map has %v, and its subscriber was sent %s", mapped, edges.stdout.String())
	}

	backup, embedded := filepath.Join(t.TempDir(), "site.backup"), s.members[1]
	s.command("backup", backup).exits(0)
	embedded.kill()
	embedded.folder, embedded.flags = t.TempDir(), nil
	start(t, "coordinator", "restore", backup, "--data-dir", embedded.folder).exits(0)
	s.members = []*member{embedded}
	for range 2 {
		embedded.start(t)
		s.awaitLeader(nil)
		s.checkInfluences(straightHouse)
		s.checkInfluences(crossedHouse, "--at", strconv.Itoa(crossed))
		s.checkResults()
		embedded.kill()
	}
}

func TestIntegrationThePageShowsAnInfluenceTest(t *testing.T) {
	s := newHASite(t, newMember(t, "--tick", "40ms"))
	s.awaitLeader(nil)
	s.startHouse()
	var login struct{ Link string }
	s.command("login").exits(0).decode(&login)
	b := newBrowser(t, false)
	inBrowser(b, chromedp.Navigate(login.Link))
	b.clickNode("hall")
	b.shows("#details", "+1 kW")
	b.shows("#details", "only an influence test can move it")

	endless := s.command("influence", "--amplitude", "1e-6", "--min-effect", "1e-9", "--max-ticks", "100000")
	b.shows("#progress", "Influence test")
	b.click("#stop")
	endless.exits(130)
	b.click("[data-tab=activity]")
	b.shows("#activity .card", "Influence test · cancelled")

	s.testInfluences()
	b.shows("#activity .card", "3 influences proven")
	b.shows("#activity .finding", "are swapped")
	b.until("%s.edges().length === 0", drawn)
	inBrowser(b, chromedp.Evaluate[bool](`fetch(document.querySelector("#activity .card a").href).then((r) => r.text()).then((text) => { window.report = text }), true`))
	b.until(`report.includes("are swapped")`)
}
