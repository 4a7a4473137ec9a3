package bacnet

import (
	"encoding/hex"
	"errors"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
)

// ParseAddress takes an IPv4 address or a host's name, and adds the usual port if there is none.
func ParseAddress(text string) (string, error) {
	host, port, err := splitAddress(text)
	if err != nil || host == "" || port == 0 || host == "0.0.0.0" {
		return "", errors.New("an IPv4 address or a host's name, with a port unless that is 47808, such as 192.0.2.7:47809")
	}
	return net.JoinHostPort(host, strconv.Itoa(port)), nil
}

// ParseLocal is ParseAddress for our own end, whose host may be left out and whose port may be 0 for any.
func ParseLocal(text string) (string, error) {
	host, port, err := splitAddress(text)
	if err != nil || text == "" {
		return "", errors.New(`an IPv4 address of this machine and a port, such as "192.0.2.5:47808", or "0.0.0.0:0" for any`)
	}
	if host == "" {
		host = "0.0.0.0"
	}
	return net.JoinHostPort(host, strconv.Itoa(port)), nil
}

func splitAddress(text string) (host string, port int, err error) {
	host, digits, hasPort := strings.Cut(strings.ToLower(text), ":")
	number := uint64(wire.Port)
	if hasPort {
		number, err = strconv.ParseUint(digits, 10, 16)
	}
	_, notIP := netip.ParseAddr(host)
	isName := strings.Trim(host, "abcdefghijklmnopqrstuvwxyz0123456789.-_") == "" && strings.Trim(host, "0123456789.") != ""
	if host != "" && notIP != nil && !isName {
		err = notIP
	}
	return host, int(number), err
}

// ParseMAC takes the number of a station on an MS/TP trunk, or the bytes of a longer address in hexadecimal after 0x.
func ParseMAC(text string) (string, error) {
	const broadcast, longest = 255, 7
	digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x")
	mac, err := hex.DecodeString(digits)
	if !isHex {
		var number uint64
		number, err = strconv.ParseUint(digits, 10, 8)
		mac = []byte{byte(number)}
	}
	if err != nil || len(mac) == 0 || len(mac) > longest || len(mac) == 1 && mac[0] == broadcast {
		return "", errors.New("the device's number on its trunk, from 0 to 254, or a longer address in hexadecimal, such as 0xc0000207bac0")
	}
	return string(mac), nil
}

// FormatMAC is the inverse of ParseMAC.
func FormatMAC(mac string) string {
	if len(mac) == 1 {
		return strconv.Itoa(int(mac[0]))
	}
	return "0x" + hex.EncodeToString([]byte(mac))
}

// isBroadcast reports whether an address reaches more than one host, as far as this machine can tell.
func isBroadcast(address netip.Addr) bool {
	own, _ := net.InterfaceAddrs() // a sandbox may hide them
	for _, a := range append(own, &net.IPNet{IP: net.IPv4zero, Mask: net.CIDRMask(0, 32)}) {
		subnet, ok := a.(*net.IPNet)
		if !ok || subnet.IP.To4() == nil {
			continue
		}
		ones, bits := subnet.Mask.Size()
		last := [4]byte(subnet.IP.To4())
		for bit := range bits - ones {
			last[3-bit/8%4] |= 1 << (bit % 8)
		}
		if bits-ones > 1 && address == netip.AddrFrom4(last) { // a subnet of one or two hosts has none
			return true
		}
	}
	return address.IsMulticast()
}
