package state_test

import (
	"bytes"
	"reflect"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/coordinator/revised"
	"github.com/ripplemap/ripplemap/internal/coordinator/state"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const oddKey = "node/../Küche \"1\"\n/%"

func backup(t testing.TB, format string) []byte {
	s := &store.Memory{}
	testkit.Must(t, s.Commit(t.Context(), store.Put(store.FormatKey, []byte(format)), store.Put(revised.IDKey, []byte("old")), store.Put(oddKey, []byte{0, 255})))
	var file bytes.Buffer
	testkit.Must(t, state.Backup(t.Context(), s, &file))
	return file.Bytes()
}

func TestABackupRestoresWholeOrNotAtAll(t *testing.T) {
	good := backup(t, "1")
	s := &store.Memory{}
	get := func(key string) []byte {
		value, err := s.Get(t.Context(), key)
		testkit.Must(t, err)
		return value
	}
	bad := [][]byte{backup(t, "2")}
	for length := range good {
		bad = append(bad, good[:length])
	}
	for _, file := range bad {
		if err := state.Restore(t.Context(), s, bytes.NewReader(file)); err == nil || get(oddKey) != nil {
			t.Fatalf("restored a bad file of %d bytes: %v", len(file), err)
		}
	}
	testkit.Must(t, state.Restore(t.Context(), s, bytes.NewReader(good)))
	if !bytes.Equal(get(oddKey), []byte{0, 255}) || get(revised.IDKey) != nil {
		t.Errorf("record %v, map id %q", get(oddKey), get(revised.IDKey))
	}
	if err := state.Restore(t.Context(), s, bytes.NewReader(good)); err == nil {
		t.Error("restored over a store in use")
	}
}

func FuzzRestore(f *testing.F) {
	f.Add(backup(f, "1"))
	f.Fuzz(func(t *testing.T, file []byte) {
		s := &store.Memory{}
		restored := state.Restore(t.Context(), s, bytes.NewReader(file)) == nil
		if format, _ := s.Get(t.Context(), store.FormatKey); restored != (store.CheckFormat(format) == nil) {
			t.Errorf("restored %v with format %q", restored, format)
		}
	})
}

func TestACalibrationComesBackAsItWas(t *testing.T) {
	want := probe.Calibration{Dynamics: decision.Continuous, MinWeight: 0.02, SurveyTicks: 900, Nodes: map[string]probe.NodeCalibration{"a": {
		Response: physical.Response{Gain: 1, DeadTime: 2, Pole: 0.3, SensorPole: 0.4, Score: 50}, Actuator: probe.Input, Noise: 6, Amplitude: 7, Swing: 8, Excited: true, Dead: true,
	}}}
	s := &store.Memory{}
	op, err := state.PutCalibration(want, time.Minute)
	testkit.Must(t, err)
	testkit.Must(t, s.Commit(t.Context(), op))
	got, tick, err := state.Calibration(t.Context(), s)
	if testkit.Must(t, err); !reflect.DeepEqual(got, want) || tick != time.Minute {
		t.Errorf("%+v at %v", got, tick)
	}
}
