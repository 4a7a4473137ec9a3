//go:build integration

package opcua

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// ownCertificate makes the agent's files as the error and the docs say to.
func ownCertificate(t *testing.T) Access {
	command := exec.Command("sh", "-c", certificateCommand)
	command.Dir = t.TempDir()
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return Access{Cert: filepath.Join(command.Dir, "agent.crt"), Key: filepath.Join(command.Dir, "agent.key")}
}

// writeWith closes its session at once, as the server has few.
func (s *plant) writeWith(t *testing.T, access Access) error {
	config := s.config()
	config.Security = load(t, access)
	bus, setpoint := openActuator(t, config, Actuator{Point: point(t, "ns=2;s=Double")})
	defer func() { testkit.Must(t, bus.Close()) }()
	return setpoint.Set(t.Context(), 1)
}

func TestIntegrationSecurityOfNodeOPCUA(t *testing.T) {
	t.Parallel()
	p, own := startPeer(t), ownCertificate(t)
	for _, policy := range []string{"Aes256_Sha256_RsaPss", "Basic256Sha256", "Aes128_Sha256_RsaOaep"} {
		t.Run(policy, func(t *testing.T) { testPolicy(t, p, own, policy) })
	}
	t.Run("logins", func(t *testing.T) { testLogins(t, p, own) })
	t.Run("trust", func(t *testing.T) { testTrust(t, p, own) })
	t.Run("authority", func(t *testing.T) { testAuthority(t, p, own) })
	t.Run("renewal", func(t *testing.T) { testRenewal(t, p, own) })
}

func testPolicy(t *testing.T, p peer, access Access, policy string) {
	s := p.start(t, keys{"policies": []string{"Basic256", policy}, "password": "hunter2"})
	access.ServerCert, access.Username, access.Password = s.Certificate, "operator", "hunter2"
	for mode, number := range map[Mode]int{Sign: 2, SignAndEncrypt: 3} {
		access.Mode = mode
		testkit.Must(t, s.writeWith(t, access))
		if got, want := s.now().Channel, fmt.Sprint(number, " ", policy); got != want {
			t.Errorf("%s: the write came under %q, want %q", mode, got, want)
		}
	}
	wantRefusal(t, s.writeWith(t, Access{}), "does not offer security none")
}

func testLogins(t *testing.T, p peer, own Access) {
	s := p.start(t, keys{"policies": []string{"None", "Basic256Sha256"}, "password": "hunter2"})
	own.ServerCert = s.Certificate
	for _, access := range []Access{own, {Mode: None, ServerCert: s.Certificate}, {AllowPlainPassword: true}} {
		access.Username, access.Password = "operator", "hunter2"
		testkit.Must(t, s.writeWith(t, access))
		access.Password = "hunter3"
		err := s.writeWith(t, access)
		if wantRefusal(t, err, "check username and password"); strings.Contains(fmt.Sprint(err), "hunter") {
			t.Errorf("%v shows the password", err)
		}
	}
	wantRefusal(t, s.writeWith(t, own), "takes no anonymous clients")
	if r := s.now(); len(r.Writes) != 3 || r.Sessions != 0 {
		t.Errorf("got %+v, want three writes and no session", r)
	}
}

func testTrust(t *testing.T, p peer, access Access) {
	folder := t.TempDir()
	s := p.start(t, keys{"policies": []string{"Basic256Sha256"}, "trustsAnyone": false, "folder": folder})
	defer s.stop()
	stranger := issue(t, nil, nil).certFile
	for _, other := range []Access{{ServerCert: stranger}, {CA: stranger}} {
		other.Cert, other.Key = access.Cert, access.Key
		wantRefusal(t, s.writeWith(t, other), "is not trusted")
	}
	_, advised, _ := strings.Cut(s.writeWith(t, access).Error(), `write "server_cert: `)
	access.ServerCert = strings.TrimSuffix(advised, `"`)
	wantRefusal(t, s.writeWith(t, access), "put the agent's cert in the server's trust list")
	if created := s.now().Created; created > 0 {
		t.Errorf("%d sessions were made without trust", created)
	}
	rejected, err := filepath.Glob(filepath.Join(folder, "server", "rejected", "*"))
	if err != nil || len(rejected) != 1 {
		t.Fatalf("the server has rejected %q, %v", rejected, err)
	}
	testkit.Must(t, os.Rename(rejected[0], filepath.Join(folder, "server", "trusted", "certs", "agent.pem")))
	eventually(t, "the server trusts the agent", func() bool { return s.writeWith(t, access) == nil })
}

func testAuthority(t *testing.T, p peer, access Access) {
	authority := issue(t, nil, func(c *x509.Certificate) { c.IsCA = true })
	server := issue(t, authority, nil)
	access.CA = authority.certFile
	for _, chain := range [][]*credential{{server}, {server, authority}} {
		var text []byte
		for _, c := range chain {
			text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Raw})...)
		}
		s := p.start(t, keys{
			"policies": []string{"Basic256Sha256"}, "certificateFile": save(t, text), "privateKeyFile": server.keyFile,
			"serverInfo": keys{"applicationUri": server.URIs[0].String()},
		})
		if err := s.writeWith(t, access); len(chain) == 1 {
			testkit.Must(t, err)
		} else { // a limit of gopcua's
			wantRefusal(t, err, "have it send its own alone")
		}
	}
}

func testRenewal(t *testing.T, p peer, access Access) {
	const lifetime = 2 * time.Second
	s := p.start(t, keys{"policies": []string{"Basic256Sha256"}, "defaultSecureTokenLifetime": lifetime.Milliseconds(), "password": "hunter2"})
	access.ServerCert, access.Username, access.Password = s.Certificate, "operator", "hunter2"
	config := s.config()
	config.Security = load(t, access)
	bus, setpoint := openActuator(t, config, Actuator{Point: point(t, "ns=2;s=Double")})
	var want []string
	for i := range 4 {
		testkit.Must(t, setpoint.Set(t.Context(), float64(i)))
		want = append(want, fmt.Sprint("urn:plant Double ", i))
		time.Sleep(lifetime * 3 / 4)
	}
	cutConnection(t, bus)
	wantValue(t, setpoint.Inspect(t.Context()), 3)
	if r := s.now(); r.Created != 1 || !slices.Equal(r.Writes, want) {
		t.Errorf("got %+v, want %q in one session", r, want)
	}
}
