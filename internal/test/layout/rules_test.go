package layout

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// maxFolders keeps internal/ small enough to take in at a glance.
const maxFolders = 16

// mayImport has a row for each folder of internal/: the others that it may import. The simulator, the commands and
// the public package have none, and may import any but internal/test.
var mayImport = map[string][]string{
	"decision":    {},
	"driver":      {},
	"files":       {},
	"test":        {},
	"proto":       {},
	"probe":       {"decision"},
	"process":     {"files"},
	"store":       {"files", "proto"},
	"api":         {"probe", "decision", "files", "proto"},
	"access":      {"api", "store", "files", "proto"},
	"node":        {"access", "api", "driver", "files", "proto"},
	"coordinator": {"access", "api", "store", "probe", "decision", "proto"},
	"infer":       {"api", "probe", "decision", "files", "proto"},
	"ui":          {"access", "api", "files", "proto"},
}

// mayAlsoImport is what single packages need beyond their folder's row.
var mayAlsoImport = map[string]string{
	"internal/store/storetest": "internal/test/testkit",
	"internal/ui/web":          "internal/coordinator/...",
}

const grpc, protobuf = "google.golang.org/grpc/...", "google.golang.org/protobuf/..."

// A ban keeps some packages from others. As for the go command, a name that ends in /... takes in all below it.
type ban struct {
	why      string
	from, to []string
	// byAnyPath also bans imports by way of other packages, ours or not.
	byAnyPath bool
}

var methods = inside("decision/paper/...", "decision/quiet/...", "decision/betting/...", "decision/physical/...", "decision/logfit/...", "decision/influence/...")

func bans() []ban {
	all := []ban{
		{why: "the core does no I/O and reads no clock",
			from: inside("decision/...", "probe/..."), to: []string{"os/...", "io/...", "net/...", "time", grpc, protobuf}},
		{why: "the statistics draw nothing at random", from: inside("decision/..."), to: []string{"math/rand/..."}},
		{why: "the shared words know no method", from: inside("decision"), to: methods},
		{why: "what experiments share knows none of them", from: inside("probe"), to: inside("probe/sweep/...", "probe/pulse/...", "probe/commission/...")},
		{why: "a sweep needs no pulse", from: inside("probe/sweep/..."), to: inside("probe/pulse/...")},
		{why: "the agent runs on small devices", byAnyPath: true, from: []string{"cmd/agent"},
			to: append(inside("decision/...", "probe/...", "store/...", "coordinator/...", "ui/...", "sim/...", "infer/...",
				"api/edges", "access/role", "access/caller"), "gonum.org/...", "go.etcd.io/...")},
		{why: "logs and the command line's output need no server or simulator", byAnyPath: true,
			from: inside("infer/...", "ui/client", "ui/render", "ui/export"), to: inside("coordinator/...", "store/...", "sim/...")},
		{why: "the library brings no server with it", byAnyPath: true, from: []string{root},
			to: append(inside("store/...", "ui/web"), grpc, protobuf, "proto/...", "go.etcd.io/...", "net/http/...")},
	}
	for at, method := range methods {
		all = append(all, ban{why: "each method stands alone", from: []string{method}, to: slices.Concat(methods[:at], methods[at+1:])})
	}
	return all
}

func inside(names ...string) (paths []string) {
	for _, name := range names {
		paths = append(paths, "internal/"+name)
	}
	return paths
}

func matches(pkg string, patterns ...string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		parent, andBelow := strings.CutSuffix(pattern, "/...")
		return pkg == parent || andBelow && strings.HasPrefix(pkg, parent+"/")
	})
}

// folderOf is the name under which one of our packages would have a row.
func folderOf(pkg string) string {
	folder, _, _ := strings.Cut(strings.TrimPrefix(pkg, "internal/"), "/")
	return folder
}

// faults lists every way in which the module breaks the rules.
func (m module) faults() (faults []string) {
	if len(m.folders) > maxFolders {
		faults = append(faults, fmt.Sprintf("internal/ has %d folders, and may have %d", len(m.folders), maxFolders))
	}
	for _, folder := range m.folders {
		if _, hasRow := mayImport[folder]; !hasRow && folder != "sim" {
			faults = append(faults, fmt.Sprintf("internal/%s needs a row in mayImport", folder))
		}
	}
	for _, pkg := range slices.Sorted(maps.Keys(m.ours)) {
		for _, imported := range m.imports[pkg] {
			if m.ours[imported] && !rowAllows(pkg, imported) {
				faults = append(faults, fmt.Sprintf("%s -> %s: the folder may not import that one", pkg, imported))
			}
		}
		for _, b := range bans() {
			if !matches(pkg, b.from...) {
				continue
			}
			if path := m.pathTo(pkg, b); path != "" {
				faults = append(faults, path+": "+b.why)
			}
		}
	}
	return faults
}

func rowAllows(pkg, imported string) bool {
	from, to := folderOf(pkg), folderOf(imported)
	row, hasRow := mayImport[from]
	return from == to || slices.Contains(row, to) || matches(imported, mayAlsoImport[pkg]) || !hasRow && to != "test"
}

// pathTo gives a shortest chain of imports that breaks a ban, or "".
func (m module) pathTo(start string, b ban) string {
	paths := map[string]string{start: start}
	for queue := []string{start}; len(queue) > 0; queue = queue[1:] {
		for _, imported := range m.imports[queue[0]] {
			path := paths[queue[0]] + " -> " + imported
			if matches(imported, b.to...) {
				return path
			}
			if b.byAnyPath && paths[imported] == "" {
				paths[imported] = path
				queue = append(queue, imported)
			}
		}
	}
	return ""
}
