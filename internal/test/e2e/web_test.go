//go:build integration

package e2e

import (
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

var pageURL = regexp.MustCompile(`http://127\.0\.0\.1:\d+/`)

func TestIntegrationThePageDrivesTheDemo(t *testing.T) {
	const hostile = "<img src=x onerror=alert(1)>"
	graph := writeFile(t, "plant.csv", "from,to\nboiler,"+hostile+"\n"+hostile+",attic\nattic,boiler\n")
	demo := start(t, "coordinator", "demo", "--graph", graph, "--tick", "40ms", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0").says("in a browser")
	b := newBrowser(t, false) // It starts second so that it closes first, and sees no outage.
	inBrowser(b, chromedp.Navigate(pageURL.FindString(demo.stderr.String())))
	demo.says("stays up")
	b.drawsEdge("boiler", hostile)
	b.shows("#progress", "No experiment is running")

	b.probe("boiler", "0.4")
	b.shows("#ripple", hostile+"hop 1")
	b.until(`%s.nodes(".rippled").length === 2`, drawn)
	b.click("#details > section:nth-of-type(2) .row")
	b.shows("#details .sentence", "Raising boiler by 1 raises "+hostile)
	b.shows("#details", "probe/")
	b.shows("#details", "Lag0 ticks")
	b.until(`document.querySelector("#details .plot circle") && !document.querySelector("img[src=x]")`)

	b.click("#survey")
	b.fill("amplitude", "0.2") // So gentle that it lasts until it is stopped.
	b.shows("#preview", "3 nodes, by up to ±0.2")
	b.click("#launch-start")
	b.shows("#progress", "Survey")
	b.click("#stop")
	b.click("[data-tab=activity]")
	b.shows("#activity .card", "Survey · cancelled")
	b.click("[data-tab=details]")
	inBrowser(b, chromedp.KeyEvent("\x1b\x1b"))
	b.shows("#details .tiles", "0unknown pairs")

	b.click("[data-tab=drawing]")
	inBrowser(b, chromedp.SetUploadFiles(chromedp.CSS("#drawing-file"), []string{writeFile(t, "drawing.csv", "from,to\nboiler,attic\n")}))
	b.shows("#difference", "Drawn the other way (1)")
	b.shows("#difference", "Absent means no edge at")

	b.click("[data-tab=history]")
	b.click("#changes .row:last-child")
	b.shows("#banners", "the map at revision 1 of")
	b.until("%s.edges().length === 1", drawn)

	inBrowser(b, chromedp.KeyEvent("/"))
	b.until(`document.activeElement.id === "search"`)
	b.fill("search", "att\r2")
	b.shows("#details h2", "attic")
	b.shows("[data-view][aria-pressed=true]", "Neighbourhood")
}

func TestIntegrationThePageLogsInAndSurvivesARestart(t *testing.T) {
	s, p, b := serveSecurely(t), newSharedPlant(t), newBrowser(t, true)
	page := pageURL.FindString(s.says("serving the web page").stderr.String())
	inBrowser(b, chromedp.Navigate(page))
	b.shows("#empty", "coordinator login")
	link := strings.TrimSpace(s.command("login", "--credential", s.credential("alice", "operator")).exits(0).stdout.String())
	inBrowser(b, chromedp.Evaluate[string]("location.href = `"+link+"`"))
	b.shows("#who", "alice · operator")
	b.shows("#empty", "No agent has connected")

	agent := writeFile(t, "agent.yaml", "coordinator: "+s.address+"\n"+p.agentKeys(200, p.Names...))
	start(t, "agent", "run", "--config", agent, "--token", strings.TrimSpace(s.command("token", "create", "--node", "*").exits(0).stdout.String()))
	parentOf := func(node int) string { return p.Names[p.Parents[node][0].From] }
	b.probe(parentOf(0), "0.4")
	b.drawsEdge(parentOf(0), p.Names[0])
	b.shows("#ripple", "hop 1")
	const places = "JSON.stringify(" + drawn + ".nodes().map((node) => node.position()))"
	b.until("!%s.nodes().some((node) => node.animated())", drawn)
	before := inBrowser(b, chromedp.Evaluate[string](places))

	s.kill()
	b.shows("#banners", "cannot be reached")
	again := start(t, "coordinator", "serve", "--listen", s.address, "--tick", "40ms", "--http", strings.TrimSuffix(strings.TrimPrefix(page, "http://"), "/"))
	b.until(`document.body.dataset.link === "live" && !%s.nodes(".offline").length`, drawn)
	b.drawsEdge(parentOf(0), p.Names[0])
	b.until("%s === %q", places, before)
	s.command("probe", p.Names[0], "--min-weight", "0.4", "--error", "1e-5").exits(0)
	b.until(`%s.edges().not(".unknown").some((edge) => edge.data("from") === %q)`, drawn, p.Names[0])

	viewer := strings.TrimSpace(s.command("login", "--credential", s.credential("bob", "viewer")).exits(0).stdout.String())
	inBrowser(b, chromedp.Evaluate[string]("location.href = `"+viewer+"`"))
	b.shows("#who", "bob · viewer")
	b.until(`["stop", "survey", "probe"].every((id) => document.getElementById(id).disabled)`)

	_, secret, _ := strings.Cut(link, "#login=")
	if strings.Contains(s.stderr.String()+again.stderr.String(), secret) {
		t.Error("the link's secret is in the log")
	}
}
