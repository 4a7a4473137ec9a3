package opcua

import (
	"bytes"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// FingerprintPrefix begins an Access.ServerCert that is not a path.
const FingerprintPrefix = "sha256:"

// A trust says which certificates may be the server's. Its zero value takes none.
type trust struct {
	fingerprint []byte
	authorities *x509.CertPool
}

func (t trust) isEmpty() bool { return t.fingerprint == nil && t.authorities == nil }

func fingerprint(certificate *x509.Certificate) []byte {
	sum := sha256.Sum256(certificate.Raw)
	return sum[:]
}

func loadTrust(serverCert, ca string) (trust, error) {
	switch digits, isFingerprint := strings.CutPrefix(serverCert, FingerprintPrefix); {
	case isFingerprint:
		sum, err := hex.DecodeString(strings.ReplaceAll(digits, ":", ""))
		if err != nil || len(sum) != sha256.Size {
			return trust{}, errors.New("server_cert is not a SHA-256 fingerprint: write 64 hexadecimal digits after sha256:, or a path")
		}
		return trust{fingerprint: sum}, nil
	case serverCert != "":
		certificates, err := readCertificates("server_cert", serverCert)
		if err != nil {
			return trust{}, err
		}
		return trust{fingerprint: fingerprint(certificates[0])}, nil
	case ca != "":
		certificates, err := readCertificates("ca", ca)
		return trust{authorities: pool(certificates)}, err
	}
	return trust{}, nil
}

func pool(certificates []*x509.Certificate) *x509.CertPool {
	p := x509.NewCertPool()
	for _, certificate := range certificates {
		p.AddCert(certificate)
	}
	return p
}

// parseChain returns the server's certificate, and then any issuers that it sent along.
func parseChain(der []byte) ([]*x509.Certificate, error) {
	chain, err := x509.ParseCertificates(der)
	if err != nil || len(chain) == 0 {
		return nil, errors.Join(errors.New("the server has no usable certificate: give it a new one"), err)
	}
	if _, isRSA := chain[0].PublicKey.(*rsa.PublicKey); !isRSA { // gopcua would panic
		return nil, errors.New("the server's certificate has no RSA key: give it one that has")
	}
	chain[0].Raw = slices.Clip(chain[0].Raw) // gopcua appends to it
	return chain, nil
}

// check does not ask a pinned certificate for its dates or names. It is the very one that a person chose,
// and its expiry in the midst of a run would leave a device disturbed.
func (t trust) check(chain []*x509.Certificate, host string) error {
	server := chain[0]
	why := "the agent has no server_cert or ca"
	switch {
	case bytes.Equal(t.fingerprint, fingerprint(server)):
		return nil
	case t.fingerprint != nil:
		why = "it is not the one in server_cert"
	case t.authorities != nil:
		_, err := server.Verify(x509.VerifyOptions{
			DNSName: host, Roots: t.authorities, Intermediates: pool(chain[1:]), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		})
		if err == nil {
			return nil
		}
		why = err.Error()
	}
	return fmt.Errorf(`the certificate of %.80q is not trusted (%s): if the server itself shows this fingerprint, write "server_cert: %s%x"`,
		server.Subject.CommonName, why, FingerprintPrefix, fingerprint(server))
}
