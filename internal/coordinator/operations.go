package coordinator

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// stalledAfter is how far behind its ticks a coordinator may be and still count as alive.
const stalledAfter = time.Minute

func (c *control) operations() http.Handler {
	return operations(true, c.engine.whyUnhealthy, c.engine.whyUnready, metrics{c})
}

func operations(leads bool, whyUnhealthy, whyUnready func() string, more ...prometheus.Collector) http.Handler {
	leader := prometheus.NewGauge(prometheus.GaugeOpts{Name: "ripplemap_leader", Help: "1 while this coordinator leads, and 0 while it is a standby."})
	if leads {
		leader.Set(1)
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(append(more, leader, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))...)
	check := func(trouble func() string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			if why := trouble(); why != "" {
				http.Error(w, why, http.StatusServiceUnavailable)
				return
			}
			_, _ = w.Write([]byte("ok\n")) // The prober has gone.
		}
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.Handle("GET /healthz", check(whyUnhealthy))
	mux.Handle("GET /readyz", check(whyUnready))
	return mux
}

// whyUnhealthy does not take the engine's lock, which a stalled tick would be holding.
func (e *engine) whyUnhealthy() string {
	if e.hub.Stats().Overdue > stalledAfter {
		return "the ticks have stalled"
	}
	return ""
}

func (e *engine) whyUnready() string {
	if why := e.whyUnhealthy(); why != "" {
		return why
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.closed:
		return "shutting down"
	// After a failed write, an empty commit finds out whether the store works again.
	case e.storeFailing.Load() && e.commit() != nil:
		return "the store cannot be written"
	}
	return ""
}

// metrics takes all of its values at one moment. None has a node's or an agent's name, so their number is fixed.
type metrics struct{ *control }

func (m metrics) Describe(descriptions chan<- *prometheus.Desc) {
	prometheus.DescribeByCollect(m, descriptions)
}

func (m metrics) Collect(out chan<- prometheus.Metric) {
	emit := func(kind prometheus.ValueType) func(name, help string, value float64, label ...string) {
		return func(name, help string, value float64, label ...string) {
			half := len(label) / 2
			out <- prometheus.MustNewConstMetric(prometheus.NewDesc("ripplemap_"+name, help, label[:half], nil), kind, value, label[half:]...)
		}
	}
	gauge, counter := emit(prometheus.GaugeValue), emit(prometheus.CounterValue)
	e := m.engine
	stats, now := e.hub.Stats(), e.activity()
	edges, revision := e.topology.Size()
	influences, findings, influenceRevision := e.influences.Size()
	const nodes, excitations = "Nodes that agents have declared.", "Offsets that were sent and not refused."
	gauge("tick_seconds", "The length of a tick.", e.hub.Period().Seconds())
	gauge("tick_lag_seconds", "How long after the start of its tick the latest frame closed.", stats.Lag.Seconds())
	gauge("agent_clock_offset_seconds", "The most by which any agent's clock can be off the tick grid.", stats.ClockError.Seconds())
	gauge("agent_report_delay_seconds", "How long after the start of its tick the slowest agent's latest report came.", stats.Lateness.Seconds())
	gauge("agents", "Connected agents.", float64(stats.Agents))
	gauge("nodes", nodes, float64(stats.OnlineNodes), "state", "online")
	gauge("nodes", nodes, float64(stats.OfflineNodes), "state", "offline")
	counter("frames_total", "Frames that have closed.", float64(stats.Frames))
	counter("readings_total", "Readings that came in time.", float64(stats.Readings))
	counter("missing_readings_total", "Readings of online sensors that were missing or late.", float64(stats.MissingReadings))
	counter("excitations_total", excitations, float64(stats.Applied), "outcome", "applied")
	counter("excitations_total", excitations, float64(stats.Unconfirmed), "outcome", "unconfirmed")
	gauge("undecided_pairs", "Pairs that the running survey has yet to decide.", now.undecided)
	gauge("experiments_queued", "Experiments waiting for their turn.", now.queued)
	gauge("experiments_running", "Experiments that have started, a monitor included.", now.running)
	gauge("experiments_paused", "Experiments waiting on a guard, on the allowed hours or on a spent budget of writes.", now.paused)
	gauge("edges", "Edges on the map.", float64(edges))
	gauge("map_revision", "The map's revision.", float64(revision))
	gauge("influences", "Influences in the influence table.", float64(influences))
	gauge("findings", "Findings of influence tests that still stand.", float64(findings))
	gauge("influence_revision", "The influence table's revision.", float64(influenceRevision))
	gauge("subscribers", "Open watches of the map and of the influence table.", float64(len(m.subscribers.taken)))
}

type activity struct{ undecided, queued, running, paused float64 }

func (e *engine) activity() (a activity) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, j := range e.jobs {
		switch progress := j.state.GetProgress(); {
		case j.ended():
		case !j.started():
			a.queued++
		default:
			if a.running++; j.paused {
				a.paused++
			}
			if j.state.GetRequest().GetSurvey() != nil {
				a.undecided = float64(progress.GetTotal() - progress.GetDone())
			}
		}
	}
	return a
}
