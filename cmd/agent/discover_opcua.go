package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ripplemap/ripplemap/internal/driver/opcua"
	"github.com/ripplemap/ripplemap/internal/node/discover"
)

type opcuaFlags struct {
	root  string
	login discover.Login
}

func (f *opcuaFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.root, "root", "", "OPC UA: browse only below this `NODE` (default: the Objects folder)")
	flags.StringVar((*string)(&f.login.Mode), "security", "", "OPC UA: the `MODE` none, sign or sign-and-encrypt (default: the last, if a certificate is given)")
	flags.StringVar(&f.login.ServerCert, "server-cert", "", "OPC UA: trust the server's certificate in this `FILE`, or with this sha256: fingerprint")
	flags.StringVar(&f.login.CA, "ca", "", "OPC UA: trust the authorities in this `FILE` instead")
	flags.StringVar(&f.login.Cert, "cert", "", "OPC UA: the `FILE` of the agent's certificate")
	flags.StringVar(&f.login.Key, "key", "", "OPC UA: the `FILE` of its key")
	flags.StringVar(&f.login.Username, "username", "", "OPC UA: log in under this `NAME`")
	flags.StringVar(&f.login.PasswordEnv, "password-env", "", "OPC UA: the environment `VARIABLE` that holds the password")
	flags.StringVar(&f.login.PasswordFile, "password-file", "", "OPC UA: the `FILE` that holds the password")
	flags.BoolVar(&f.login.AllowPlainPassword, "allow-plain-password", false, "OPC UA: send the password even where others could read it")
}

// keysAreFlags follows an error of the driver, which speaks of the agent's file.
const keysAreFlags = "(here, a key such as server_cert is the flag --server-cert)"

func (d *discovery) browseOPCUA(filter discover.Filter) (devices []*discover.Device, err error) {
	if root := d.opcua.root; root != "" {
		if _, err := opcua.ParseNodeID(root); err != nil {
			return nil, fmt.Errorf("--root: %w", err)
		}
	}
	var servers []*discover.Server
	for _, address := range slices.Compact(slices.Sorted(slices.Values(d.sources.opcua))) {
		server, err := discover.NewServer(discover.OPCUAScheme+strings.TrimPrefix(address, discover.OPCUAScheme), d.opcua.login, d.timeout)
		if err != nil {
			return nil, asFlags(err)
		}
		servers = append(servers, server)
	}
	for _, server := range servers {
		device, err := server.Browse(d.cmd.Context(), d.opcua.root, filter)
		if devices, err = d.gather(devices, device, asFlags(err)); err != nil {
			return nil, err
		}
	}
	return devices, nil
}

func asFlags(err error) error {
	if err == nil || !strings.Contains(err.Error(), "cert") && !strings.Contains(err.Error(), "security") {
		return err
	}
	return fmt.Errorf("%w %s", err, keysAreFlags)
}
