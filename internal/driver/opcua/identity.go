package opcua

import (
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

const (
	// certificateCommand gives the extensions that OPC 10000-6 asks of an application's certificate.
	certificateCommand = `openssl req -x509 -newkey rsa:2048 -nodes -days 1825 -keyout agent.key -out agent.crt -subj /CN=ripplemap/O=ripplemap ` +
		`-addext "subjectAltName=URI:urn:$(hostname):ripplemap,DNS:$(hostname)" -addext basicConstraints=CA:FALSE ` +
		`-addext keyUsage=digitalSignature,nonRepudiation,keyEncipherment,dataEncipherment,keyCertSign -addext extendedKeyUsage=clientAuth,serverAuth`
	makeCertificate = "make them with `" + certificateCommand + "`"

	// The policies that the driver takes all have these bounds on a key.
	leastKeyBits, mostKeyBits = 2048, 4096
	longestFile               = 1 << 20
)

// An identity is the agent's certificate. It is empty without security.
type identity struct {
	certificate []byte
	key         *rsa.PrivateKey
	// uri is taken from the certificate, as a server refuses a client that gives any other.
	uri string
}

func loadIdentity(certPath, keyPath string) (identity, error) {
	certificates, err := readCertificates("cert", certPath)
	if err != nil {
		return identity{}, err
	}
	blocks, err := readBlocks("key", keyPath, "PRIVATE KEY")
	if err != nil {
		return identity{}, err
	}
	certificate, key := certificates[0], parseKey(blocks[0])
	switch {
	case key == nil || key.N.BitLen() < leastKeyBits || key.N.BitLen() > mostKeyBits:
		return identity{}, fmt.Errorf("key %s is not an unencrypted RSA key of %d to %d bits: %s", keyPath, leastKeyBits, mostKeyBits, makeCertificate)
	case !key.PublicKey.Equal(certificate.PublicKey):
		return identity{}, fmt.Errorf("key %s does not belong to cert %s: give the two that were made together", keyPath, certPath)
	case len(certificate.URIs) == 0:
		return identity{}, fmt.Errorf("cert %s has no application URI, which servers require of a cert and key: %s", certPath, makeCertificate)
	}
	return identity{slices.Clip(certificate.Raw), key, certificate.URIs[0].String()}, nil
}

func parseKey(der []byte) *rsa.PrivateKey {
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key
	}
	parsed, _ := x509.ParsePKCS8PrivateKey(der) // nil is the answer then
	key, _ := parsed.(*rsa.PrivateKey)
	return key
}

// readCertificates returns at least one. name is the key that gave the path.
func readCertificates(name, path string) ([]*x509.Certificate, error) {
	blocks, err := readBlocks(name, path, "CERTIFICATE")
	if err != nil {
		return nil, err
	}
	certificates, err := x509.ParseCertificates(slices.Concat(blocks...))
	if err != nil || len(certificates) == 0 {
		return nil, fmt.Errorf("%s %s holds no usable certificate: give one in PEM or DER", name, path)
	}
	return certificates, nil
}

// readBlocks returns a file's PEM blocks of one kind, or else the whole file, as servers export DER.
func readBlocks(name, path, kind string) (blocks [][]byte, err error) {
	var content []byte
	file, err := os.Open(path)
	if err == nil {
		content, err = io.ReadAll(io.LimitReader(file, longestFile))
		_ = file.Close() // it was only read
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s (%w): check the path", name, err)
	}
	for block, rest := pem.Decode(content); block != nil; block, rest = pem.Decode(rest) {
		if strings.HasSuffix(block.Type, kind) {
			blocks = append(blocks, block.Bytes)
		}
	}
	if blocks == nil {
		blocks = [][]byte{content}
	}
	return blocks, nil
}
