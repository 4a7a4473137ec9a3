//go:build integration

package e2e

import (
	"bufio"
	"fmt"
	"net"
	"strconv"
	"strings"
	"testing"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/mosquitto"
)

// A deviceProtocol is a way to reach a thermostat, and what an agent's file says of it.
type deviceProtocol struct {
	name string
	// serve returns the address to dial.
	serve func(*testing.T, *thermostat) string
	// driver has a place for the address.
	driver, point, readBack string
	// isConnectionless is for UDP, which has no connection for a proxy to close.
	isConnectionless bool
}

var (
	overModbus = deviceProtocol{
		name: "Modbus", serve: serveByPymodbus,
		driver: "modbus: {url: 'tcp://%s'}", point: "table: holding, address: 0, type: int16", readBack: "read_back: true",
	}
	overMQTT = deviceProtocol{
		name: "MQTT", serve: serveByMosquitto,
		driver: "mqtt: {url: 'mqtt://%s'}", point: "topic: thermostat/set, decimals: 0", readBack: "read_back: {topic: thermostat/state}",
	}
)

func (p deviceProtocol) withoutReadBack() deviceProtocol {
	p.readBack = "read_back: false"
	return p
}

func serveByPymodbus(t *testing.T, d *thermostat) string {
	_, address := startPymodbus(t, "modbus_front.py", awaitFront(t, d))
	return address
}

// awaitFront returns the port at which a server passes on each "read" and "write VALUE", and gets 16 bits back.
func awaitFront(t *testing.T, d *thermostat) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		front, err := listener.Accept()
		if err != nil {
			return
		}
		defer func() { _ = front.Close() }()
		for lines := bufio.NewScanner(front); lines.Scan(); {
			var value int
			if _, err := fmt.Sscanf(lines.Text(), "write %d", &value); err == nil {
				d.receive(int(int16(value)))
			} else {
				value = d.read()
			}
			_, _ = fmt.Fprintln(front, uint16(value)) // the next Scan notices a closed peer
		}
	}()
	return fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
}

// serveByMosquitto makes the thermostat report, retained, after every command that it takes.
func serveByMosquitto(t *testing.T, d *thermostat) string {
	broker := mosquitto.Start(t, mosquitto.Options{})
	client := broker.Connect(nil)
	subscribed := client.Subscribe("thermostat/set", 1, func(_ paho.Client, command paho.Message) {
		value, err := strconv.Atoi(string(command.Payload()))
		if err != nil {
			t.Errorf("the thermostat was sent %q", command.Payload())
			return
		}
		d.receive(value)
	})
	subscribed.Wait()
	testkit.Must(t, subscribed.Error())
	d.do(func() {
		d.publish = func(value int) { client.Publish("thermostat/state", 0, true, strconv.Itoa(value)) }
		d.show(d.value)
	})
	return strings.TrimPrefix(broker.URL, "mqtt://")
}
