package opcua

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// A Mode is how messages are protected.
type Mode string

// The modes.
const (
	None           Mode = "none"
	Sign           Mode = "sign"
	SignAndEncrypt Mode = "sign-and-encrypt"
)

// Modes lists every mode, in the order of their numbers, which run from 1.
var Modes = []Mode{None, Sign, SignAndEncrypt}

// Access is security and a login as a file or a command line gives them. Errors call
// each field by its key in the agent's file, which is in brackets.
type Access struct {
	// Mode (security) defaults to SignAndEncrypt if any certificate is given, and otherwise to None.
	Mode Mode
	// ServerCert (server_cert) is the path of the server's own certificate, or "sha256:" and its fingerprint.
	ServerCert string
	// CA (ca) is the path of the authorities that may vouch for the server instead.
	CA string
	// Cert (cert) and Key (key) are the paths of the agent's certificate and its RSA key.
	Cert, Key string
	// Username (username) and Password (password) are the text itself. Without them the agent is anonymous.
	Username, Password string
	// AllowPlainPassword (allow_plain_password) lets the password go where others could read it.
	AllowPlainPassword bool
}

// Security is an [Access] whose files have been read and checked.
type Security struct {
	mode     Mode
	trust    trust
	identity identity

	username, password string
	allowPlainPassword bool
}

// String keeps the password and the key out of anything that prints a Config.
func (s Security) String() string { return string(cmp.Or(s.mode, None)) }

// Load reads the files, which may be PEM or DER. It touches no server.
func (a Access) Load() (Security, error) {
	s := Security{mode: a.Mode, username: a.Username, password: a.Password, allowPlainPassword: a.AllowPlainPassword}
	trustsSomeone, hasIdentity := a.ServerCert != "" || a.CA != "", a.Cert != "" || a.Key != ""
	if s.mode == "" {
		if s.mode = None; trustsSomeone || hasIdentity {
			s.mode = SignAndEncrypt
		}
	}
	var err error
	switch {
	case !slices.Contains(Modes, s.mode):
		err = fmt.Errorf("security is %q: write none, sign or sign-and-encrypt", s.mode)
	case a.ServerCert != "" && a.CA != "":
		err = errors.New("server_cert and ca are two ways to trust the server: keep one")
	case a.Password != "" && a.Username == "":
		err = errors.New("a password needs a username: add one")
	case s.mode == None && hasIdentity:
		err = errors.New(`with "security: none", cert and key would be ignored: remove them, or that line`)
	case s.mode == None && trustsSomeone && a.Password == "":
		err = errors.New(`with "security: none" and no password, the server's certificate would protect nothing: remove one of them`)
	case s.mode == None && !trustsSomeone && a.Password != "" && !a.AllowPlainPassword:
		err = errors.New(`anyone on the network could get the password: add server_cert, cert and key, or accept that with "allow_plain_password: true"`)
	case s.mode != None && (a.Cert == "" || a.Key == ""):
		err = fmt.Errorf("security %s needs the agent's own cert and key: %s", s.mode, makeCertificate)
	case s.mode != None:
		s.identity, err = loadIdentity(a.Cert, a.Key)
	}
	if err != nil {
		return Security{}, err
	}
	s.trust, err = loadTrust(a.ServerCert, a.CA)
	return s, err
}
