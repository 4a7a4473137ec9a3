package load

import (
	"context"
	"fmt"
	"net/http"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
)

// sample is the coordinator's own account of itself at one moment. The counts are since it started.
type sample struct {
	frames, readings, revision, resident int64
	cpuSeconds, lagSeconds               float64
}

func scrape(ctx context.Context, page string) (sample, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, page+"metrics", nil)
	if err != nil {
		return sample{}, err
	}
	// Compressing would count as the coordinator's work.
	request.Header.Set("Accept-Encoding", "identity")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return sample{}, err
	}
	defer func() { _ = response.Body.Close() }() // It was only read.
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(response.Body)
	if err != nil {
		return sample{}, fmt.Errorf("cannot read the coordinator's metrics (%s): %w", response.Status, err)
	}
	value := func(name string) (sum float64) {
		for _, metric := range families[name].GetMetric() {
			sum += metric.GetCounter().GetValue() + metric.GetGauge().GetValue()
		}
		return sum
	}
	return sample{
		frames: int64(value("ripplemap_frames_total")), readings: int64(value("ripplemap_readings_total")),
		revision: int64(value("ripplemap_map_revision")), resident: int64(value("process_resident_memory_bytes")),
		cpuSeconds: value("process_cpu_seconds_total"), lagSeconds: value("ripplemap_tick_lag_seconds"),
	}, nil
}
