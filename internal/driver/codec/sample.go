package codec

import (
	"sync"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// SampleAll fetches each distinct source of the sensors once, all at the same time,
// and decodes every sensor from its source's document. Sensors and samples are by node.
func SampleAll[Sensor, Document any](
	sensors map[string]Sensor,
	source func(Sensor) string,
	fetch func(source string) (Document, error),
	decode func(Sensor, Document) driver.Sample,
) map[string]driver.Sample {
	type result struct {
		document Document
		err      error
	}
	results := map[string]*result{}
	var fetches sync.WaitGroup
	for _, sensor := range sensors {
		if from := source(sensor); results[from] == nil {
			r := &result{}
			results[from] = r
			fetches.Go(func() { r.document, r.err = fetch(from) })
		}
	}
	fetches.Wait()
	samples := make(map[string]driver.Sample, len(sensors))
	for node, sensor := range sensors {
		if r := results[source(sensor)]; r.err != nil {
			samples[node] = driver.Sample{Err: r.err}
		} else {
			samples[node] = decode(sensor, r.document)
		}
	}
	return samples
}
