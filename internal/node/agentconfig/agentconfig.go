// Package agentconfig reads an agent's YAML file, and the sheets of nodes that it names.
//
// It walks the parsed document itself, instead of decoding into structs, so that
// every error can give a line and speak of the file and not of Go types.
package agentconfig

import (
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ripplemap/ripplemap/internal/access/identity"
	"github.com/ripplemap/ripplemap/internal/access/locate"
	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/exec"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
	"github.com/ripplemap/ripplemap/internal/node"
)

// Config is a checked file. Its paths are absolute.
type Config struct {
	// Name identifies the agent to people. It defaults to the host name.
	Name string
	// Coordinator is host:port, or several with commas between.
	Coordinator string
	// Insecure is true for plain text and no login.
	Insecure bool
	// Token is what the agent enrolls with, or nil.
	Token *identity.Token
	// File is the path of the file itself.
	File string
	// StateDir is node.DefaultStateDir if the file names none.
	StateDir string
	// Exec is the program that serves what no bus does, or nil. It runs in the file's folder.
	Exec *exec.Config
	// Buses has the other drivers that a node uses, by name. None has touched its device yet.
	Buses map[string]driver.Bus
	// Nodes is in the order of the file.
	Nodes []node.Node
	// Warnings are about what is allowed but probably a mistake. Each begins "path:line:".
	Warnings []string
}

// Options has all that the file settles about an agent.
func (c *Config) Options() node.Options {
	return node.Options{Name: c.Name, Coordinator: c.Coordinator, Nodes: c.Nodes, StateDir: c.StateDir, File: c.File}
}

// Load reads and checks the file at path. An error in it reads "path:line: cause: fix".
func Load(path string) (*Config, error) { return load(path, false) }

// LoadSimulator is Load for a file that is run in lock-step. It may have no driver but exec, and
// what it says of a coordinator is not read.
func LoadSimulator(path string) (*Config, error) { return load(path, true) }

func load(path string, isSimulator bool) (*Config, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	doc := &document{path: path, dir: dir, isSimulator: isSimulator, outcome: &outcome{}}
	config := readConfig(doc.parse(text))
	if doc.err != nil {
		return nil, doc.err
	}
	config.Warnings = doc.warnings
	return config, nil
}

func readConfig(root value) *Config {
	file := root.mapping("coordinator", "insecure", "token", "state_dir", "name", "driver", "drivers", "nodes")
	path := filepath.Join(root.doc.dir, filepath.Base(root.doc.path))
	config := &Config{
		File:     path,
		Name:     readAgentName(file.get("name")),
		StateDir: node.DefaultStateDir(path),
	}
	if !root.doc.isSimulator {
		config.Coordinator = readAddresses(file.require("coordinator", "coordinator: 127.0.0.1:7411"))
	}
	refuseGaps(root)
	drivers := readDrivers(file)
	wire(config, readNodes(file.require("nodes", "nodes: [{name: room-1}]"), drivers))
	if root.doc.isSimulator {
		if config.Exec == nil {
			root.failf("no node has a sensor or an actuator: give them some")
		}
		return config
	}
	if dir := file.get("state_dir"); dir.present() {
		config.StateDir = dir.path()
	}
	if config.Insecure = optional(file.get("insecure"), value.boolean); config.Insecure {
		file.forbid(`is for TLS: remove it or "insecure: true"`, "token")
	}
	config.Token = optional(file.get("token"), readToken)
	return config
}

func readToken(v value) *identity.Token {
	token, err := identity.ParseToken(readSecret(v))
	v.check(err)
	return &token
}

// readAddresses takes a list, or text with commas, and returns the latter.
func readAddresses(v value) string {
	const want = "a host and port such as 127.0.0.1:7411, or several with commas between"
	items := []value{v}
	if v.is(yaml.SequenceNode) {
		items = v.list(want)
	}
	var all []string
	for _, item := range items {
		if !AreAddresses(item.text()) {
			item.reject(want)
		}
		all = append(all, locate.Split(item.scalar())...)
	}
	return strings.Join(all, ",")
}

// AreAddresses reports whether the key "coordinator" takes the text.
func AreAddresses(text string) bool {
	addresses := locate.Split(text)
	return len(addresses) > 0 && !slices.ContainsFunc(addresses, isNoAddress)
}

func isNoAddress(address string) bool {
	host, port, err := net.SplitHostPort(address)
	number, _ := strconv.ParseUint(port, 10, 64)
	return err != nil || number < 1 || number > 65535 || strings.ContainsAny(host, "/ ")
}

func readAgentName(v value) string {
	if v.present() {
		return readName(v)
	}
	name, err := os.Hostname()
	if err != nil {
		v.failf(`the host name is unknown (%v): add a line such as "name: boiler-room"`, err)
	}
	return name
}
