package opcua

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// patience is generous because no test measures time.
const patience = 30 * time.Second

func point(t testing.TB, id string) Point {
	t.Helper()
	node, err := ParseNodeID(id)
	testkit.Must(t, err)
	return Point{Node: node}
}

// sensors names each point by its identifier in namespace 2.
func sensors(t testing.TB, names ...string) map[string]Point {
	points := map[string]Point{}
	for _, name := range names {
		points[name] = point(t, "ns=2;s="+name)
	}
	return points
}

func open(t testing.TB, config Config) *Bus {
	t.Helper()
	bus, err := New(config)
	testkit.Must(t, err)
	t.Cleanup(func() { testkit.Must(t, bus.Close()) })
	return bus
}

func openActuator(t testing.TB, config Config, actuator Actuator) (*Bus, driver.Setpoint) {
	config.Actuators = map[string]Actuator{"a": actuator}
	bus := open(t, config)
	return bus, bus.Setpoint("a")
}

func wantError(t testing.TB, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}

// wantRefusal is wantError for a write that is known not to have happened.
func wantRefusal(t testing.TB, err error, words string) {
	t.Helper()
	if wantError(t, err, words); errors.Is(err, driver.ErrUnconfirmed) {
		t.Errorf("%v: want a plain refusal", err)
	}
}

func wantValue(t testing.TB, sample driver.Sample, want float64) {
	t.Helper()
	if sample.Err != nil || sample.Value != want {
		t.Errorf("got %+v, want %v", sample, want)
	}
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until " + what)
		}
	}
}

// A credential is a certificate and its key, also as PEM files.
type credential struct {
	*x509.Certificate
	key               *rsa.PrivateKey
	certFile, keyFile string
}

// issue makes a certificate for 127.0.0.1, which signs itself if there is no issuer. edit may be nil.
func issue(t testing.TB, issuer *credential, edit func(*x509.Certificate)) *credential {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, leastKeyBits)
	testkit.Must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: rand.Text()}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		URIs: []*url.URL{{Scheme: "urn", Opaque: "test"}}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, BasicConstraintsValid: true,
	}
	if edit != nil {
		edit(template)
	}
	if issuer == nil {
		issuer = &credential{Certificate: template, key: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.Certificate, key.Public(), issuer.key)
	testkit.Must(t, err)
	certificate, err := x509.ParseCertificate(der)
	testkit.Must(t, err)
	return &credential{
		certificate, key, save(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})),
		save(t, pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})),
	}
}

func save(t testing.TB, content []byte) string {
	path := filepath.Join(t.TempDir(), "file.pem")
	testkit.Must(t, os.WriteFile(path, content, 0o600))
	return path
}

func load(t testing.TB, access Access) Security {
	t.Helper()
	security, err := access.Load()
	testkit.Must(t, err)
	return security
}

// numbered returns A0, A1 and so on.
func numbered(count int) (names []string) {
	for i := range count {
		names = append(names, "A"+strconv.Itoa(i))
	}
	return names
}
