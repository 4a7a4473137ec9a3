package discover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/opcua"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// OPCUAScheme begins the URL of an OPC UA server.
const OPCUAScheme = "opc.tcp://"

// A Login is how to get into an OPC UA server.
type Login struct {
	// Access has no Password. It comes from the variable PasswordEnv or from PasswordFile, which the agent's file names in its place.
	opcua.Access
	PasswordEnv, PasswordFile string
}

// A Server is an OPC UA server that has not been asked anything yet.
type Server struct {
	config opcua.Config
	device Device
}

// NewServer checks a URL, and reads the login's files. The timeout may be 0.
func NewServer(address string, login Login, timeout time.Duration) (*Server, error) {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || parsed.User != nil || strings.ContainsAny(address, "?#") {
		// It is not shown, as it may hold a password.
		return nil, fmt.Errorf("write the server's URL like %s192.0.2.7:4840, and give a login with --username", OPCUAScheme)
	}
	parsed.Host = net.JoinHostPort(parsed.Hostname(), cmp.Or(parsed.Port(), opcua.DefaultPort))
	s := &Server{config: opcua.Config{URL: parsed.String(), Timeout: timeout}}
	if login.Password, err = login.password(); err != nil {
		return nil, err
	}
	if s.config.Security, err = login.Load(); err != nil {
		return nil, err
	}
	s.device = Device{Name: parsed.Hostname(), ID: "port " + parsed.Port(), Protocol: "opcua", PointKey: "node"}
	s.device.keys = append([]field{text("url", s.config.URL)}, login.keys()...)
	if timeout != 0 {
		s.device.keys = append(s.device.keys, literal("timeout", timeout.String()))
	}
	return s, nil
}

// Browse reads the variables at and below root, which may be empty for all. The filter sees their names and their paths.
func (s *Server) Browse(ctx context.Context, root string, filter Filter) (*Device, error) {
	points, err := opcua.Browse(ctx, s.config, root, func(p driver.Listed) bool {
		return filter.keepsAny(p.Name, strings.Join(append(slices.Clone(p.Folders), p.Name), "/"))
	})
	if err != nil {
		return nil, err
	}
	device := s.device
	device.Points = points
	return &device, nil
}

func (l Login) password() (string, error) {
	switch {
	case l.PasswordEnv != "":
		if password := os.Getenv(l.PasswordEnv); password != "" {
			return password, nil
		}
		return "", errors.New("the environment variable that --password-env names is empty or not set: export the password in it")
	case l.PasswordFile != "":
		content, err := textfile.Read(l.PasswordFile)
		if content = strings.TrimRight(content, "\r\n"); err == nil && content == "" {
			err = fmt.Errorf("%s is empty: put the password in it", l.PasswordFile)
		}
		return content, err
	}
	return "", nil
}

// keys have absolute paths, since the agent's file may be saved anywhere.
func (l Login) keys() []field {
	absolute := func(path string) string {
		if full, err := filepath.Abs(path); err == nil && path != "" && !strings.HasPrefix(path, opcua.FingerprintPrefix) {
			return full
		}
		return path
	}
	keys := []field{
		text("security", string(l.Mode)), text("server_cert", absolute(l.ServerCert)), text("ca", absolute(l.CA)),
		text("cert", absolute(l.Cert)), text("key", absolute(l.Key)),
		text("username", l.Username), text("password.env", l.PasswordEnv), text("password.file", absolute(l.PasswordFile)),
	}
	if l.AllowPlainPassword {
		keys = append(keys, literal("allow_plain_password", "true"))
	}
	return slices.DeleteFunc(keys, func(f field) bool { return f.value == "" })
}
