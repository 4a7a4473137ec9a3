package coordinator

import (
	"runtime/debug"
	runtimemetrics "runtime/metrics"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/prometheus/procfs"
)

// freeMemory is how many more bytes the process can use: the least that the machine, its control group and GOMEMLIMIT allow.
func freeMemory() float64 {
	samples := []runtimemetrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	runtimemetrics.Read(samples)
	live, held := float64(samples[0].Value.Uint64()), float64(samples[1].Value.Uint64()-samples[2].Value.Uint64())
	limit := float64(debug.SetMemoryLimit(-1))
	if group, err := memlimit.FromCgroup(); err == nil {
		limit = min(limit, float64(group))
	}
	if system, err := procfs.NewDefaultFS(); err == nil {
		if info, err := system.Meminfo(); err == nil && info.MemAvailableBytes != nil {
			limit = min(limit, float64(*info.MemAvailableBytes)+held)
		}
	}
	return max(0, limit-live)
}
