package node

import (
	"fmt"
	"testing"

	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// BenchmarkReadBacks is the agent's own work for one tick's read-backs of setpoints at rest.
func BenchmarkReadBacks(b *testing.B) {
	for _, points := range []int{500, 5000} {
		b.Run(fmt.Sprint(points), func(b *testing.B) {
			s := &site{rig: &rig{}, opts: &Options{StateDir: b.TempDir(), Log: zap.NewNop()}}
			for i := range points {
				s.addRoom(fmt.Sprint("room-", i))
			}
			store, err := openStore(*s.opts)
			testkit.Must(b, err)
			defer func() { testkit.Must(b, store.close()) }()
			workers := newActuators(b.Context(), *s.opts, store).workers
			tick := func() {
				for _, w := range workers {
					w.do(b.Context(), func() { w.output.(*setpointOutput).look(b.Context()) })
				}
			}
			tick() // the first writes the notes
			for b.Loop() {
				tick()
			}
		})
	}
}
