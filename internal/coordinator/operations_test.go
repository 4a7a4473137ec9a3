package coordinator_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"
	"time"
)

func (s *site) get(path string) (int, string) {
	response := httptest.NewRecorder()
	s.operations.ServeHTTP(response, httptest.NewRequest(http.MethodGet, path, nil))
	return response.Code, response.Body.String()
}

func TestMetricsFollowASurveyAndReadinessTheDisk(t *testing.T) {
	withSite(t, 1000, func(t *testing.T, s *site) {
		has := func(lines ...string) {
			t.Helper()
			_, metrics := s.get("/metrics")
			for _, line := range lines {
				if !regexp.MustCompile(`(?m)^ripplemap_` + regexp.QuoteMeta(line) + `$`).MatchString(metrics) {
					t.Errorf("no %s in %s", line, regexp.MustCompile(`(?m)^ripplemap.*\n`).FindAllString(metrics, -1))
				}
			}
		}
		id := s.start(survey)
		time.Sleep(5 * time.Second)
		has("undecided_pairs 56", "experiments_running 1", `nodes{state="online"} 8`)
		edges := len(s.await(id, done).GetSurvey().GetEdges())
		has("undecided_pairs 0", fmt.Sprint("edges ", edges), fmt.Sprint(`excitations_total{outcome="applied"} `, len(s.device.record())))

		s.store.full.Store(true)
		if _, err := s.StartExperiment(t.Context(), survey); err == nil {
			t.Fatal("started on a full disk")
		}
		alive, _ := s.get("/healthz")
		full, _ := s.get("/readyz")
		s.store.full.Store(false)
		if freed, _ := s.get("/readyz"); alive != http.StatusOK || full != http.StatusServiceUnavailable || freed != http.StatusOK {
			t.Errorf("alive %d; ready %d when full and %d after", alive, full, freed)
		}
	})
}
