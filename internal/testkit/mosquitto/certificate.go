package mosquitto

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"time"
)

func (b *Broker) makeCertificate(dir string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	b.must(err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test broker"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
	}
	certDER, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	b.must(err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	b.must(err)
	save := func(name, kind string, der []byte) string {
		path := filepath.Join(dir, name)
		b.must(os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return path
	}
	b.CertFile, b.KeyFile = save("cert.pem", "CERTIFICATE", certDER), save("key.pem", "PRIVATE KEY", keyDER)

	pair, err := tls.LoadX509KeyPair(b.CertFile, b.KeyFile)
	b.must(err)
	b.ClientTLS = &tls.Config{RootCAs: x509.NewCertPool(), Certificates: []tls.Certificate{pair}}
	b.ClientTLS.RootCAs.AddCert(pair.Leaf)
}
