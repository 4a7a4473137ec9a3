package decision

import (
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/cpu"
)

// batch is how many rows a worker takes at a time. A plant with fewer than a few batches is not worth a second core.
const batch = 32

// crew shares rows out over the cores. Each worker keeps a W to work in.
// No row's result may depend on which worker took it, so that a survey replays alike on any machine.
type crew[W any] struct{ workers []*W }

// hire returns the first few workers.
func (c *crew[W]) hire(count int) []*W {
	for len(c.workers) < count {
		c.workers = append(c.workers, new(W))
	}
	return c.workers[:count]
}

func (c *crew[W]) each(rows int, work func(w *W, row int)) {
	count := 1
	if most := rows / (4 * batch); most > 1 {
		count = min(most, runtime.GOMAXPROCS(0))
	}
	workers := c.hire(count)
	if count == 1 {
		for row := range rows {
			work(workers[0], row)
		}
		return
	}
	// A worker starts on the same share each time, which is then in its core's cache, and goes on to help with the others.
	shares := make([]struct {
		taken atomic.Int64
		_     cpu.CacheLinePad
	}, count)
	var left sync.WaitGroup
	left.Add(rows)
	run := func(worker int) {
		done := 0
		for turn := range count {
			share := (worker + turn) % count
			first, end := rows*share/count, rows*(share+1)/count
			for next := first; next < end; {
				next = first + int(shares[share].taken.Add(batch)) - batch
				for row := next; row < min(next+batch, end); row++ {
					work(workers[worker], row)
					done++
				}
			}
		}
		// The wait is for rows and not for workers, as a core can take longer to wake than all of the work does.
		if done > 0 {
			left.Add(-done)
		}
	}
	for worker := 1; worker < count; worker++ {
		go run(worker)
	}
	run(0)
	left.Wait()
}

// resized reuses a buffer at another length. What it holds is left over from before.
func resized[T any](buffer []T, length int) []T {
	if length > cap(buffer) {
		return make([]T, length, length+length/2)
	}
	return buffer[:length]
}

// extended adds zeros until a slice has the given length.
func extended[S ~[]T, T any](s S, length int) S {
	return append(s, make(S, max(0, length-len(s)))...)
}
