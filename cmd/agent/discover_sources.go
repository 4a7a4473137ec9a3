package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ripplemap/ripplemap/internal/node/discover"
)

// sources are what the command line names, by kind.
type sources struct{ bacnet, opcua, ede []string }

var listExtensions = []string{".csv", ".tsv", ".txt", ".ede", ".xlsx", ".xls", ".xlsm", ".ods"}

func (s *sources) register(flags *pflag.FlagSet) {
	flags.StringArrayVar(&s.bacnet, "bacnet", nil, "take this `SOURCE` for a BACnet device, whatever it looks like")
	flags.StringArrayVar(&s.opcua, "opcua", nil, "the same for a `SOURCE` that is an OPC UA server")
	flags.StringArrayVar(&s.ede, "ede", nil, "the same for a `SOURCE` that is an EDE list")
}

func (s *sources) add(args []string) error {
	for _, arg := range args {
		info, err := os.Stat(arg)
		scheme, _, isURL := strings.Cut(arg, "://")
		switch {
		case strings.HasPrefix(arg, discover.OPCUAScheme):
			s.opcua = append(s.opcua, arg)
		case isURL && scheme != "bacnet":
			return fmt.Errorf("a %s:// address cannot be listed: give a BACnet device's address, an %s URL or an EDE list", scheme, discover.OPCUAScheme)
		case slices.Contains([]string{"bacnet", "opcua", "ede"}, arg) && err != nil:
			return fmt.Errorf("%q is not a source: leave the word out, or write --%[1]s", arg)
		case err == nil && !info.IsDir(), slices.Contains(listExtensions, strings.ToLower(filepath.Ext(arg))):
			s.ede = append(s.ede, arg)
		default:
			s.bacnet = append(s.bacnet, arg)
		}
	}
	return nil
}

// check refuses a flag that would be ignored. A flag's help begins with the kinds of source that it is for.
func (s *sources) check(flags *pflag.FlagSet) (err error) {
	var kinds []string
	switch {
	case len(s.opcua) > 0 && len(s.bacnet)+len(s.ede) > 0:
		return errors.New("give sources of one kind: run the command once for BACnet, and once for OPC UA")
	case len(s.ede) > 1:
		return errors.New("give one EDE list: several can be pasted one below the other")
	case len(s.ede) > 0 && len(s.bacnet) > 0:
		return fmt.Errorf("%q is given beside an EDE list: if it is a device's address, write --address before it", s.bacnet[0])
	case len(s.opcua) > 0:
		kinds = []string{"OPC UA"}
	case len(s.ede) > 0:
		kinds = []string{"EDE", "BACnet"}
	case len(s.bacnet) > 0 || flags.Changed("broadcast"):
		kinds = []string{"BACnet"}
	default:
		return errors.New(`name a BACnet device's address, an OPC UA server's URL or an EDE list; see "agent discover --help"`)
	}
	flags.Visit(func(flag *pflag.Flag) {
		if kind, _, _ := strings.Cut(flag.Usage, ":"); slices.Contains([]string{"BACnet", "EDE", "OPC UA"}, kind) && !slices.Contains(kinds, kind) {
			err = fmt.Errorf("--%s is for %s, and the source is %s: remove it", flag.Name, kind, kinds[0])
		}
	})
	return err
}
