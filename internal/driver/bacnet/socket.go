package bacnet

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
)

const (
	// An invoke id whose answer may still come is not used again for this long, or that answer would pass for a fresh one.
	quarantine = 2 * time.Minute
	// At the start of a tick, hundreds of devices answer at once.
	receiveBuffer = 1 << 20
)

var errClosed = errors.New("the driver is closed")

// A peer is one device as a socket sees it.
type peer struct {
	address netip.AddrPort
	station wire.Station
}

// A socket is our own end, which many devices can share. It opens when it is first used.
type socket struct {
	local   string
	hearing sync.Mutex // held while announced is set

	mu    sync.Mutex
	users int
	conn  *net.UDPConn
	peers map[peer]*invokeIDs
	// announced, if set, hears of each device that says "I am".
	announced func(peer, wire.Object)
}

// invokeIDs are the 256 numbers that tie one device's answers to requests.
type invokeIDs struct {
	next    uint8
	calls   map[uint8]*call
	tainted map[uint8]time.Time // when each was given up
}

// A call is a request that waits for its answer.
type call struct {
	socket  *socket
	to      peer
	invoke  uint8
	request wire.Request
	answer  chan wire.Message
}

func (s *socket) open() (*net.UDPConn, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.users == 0 {
		return nil, errClosed
	}
	if s.conn == nil {
		conn, err := net.ListenPacket("udp4", s.local)
		if err != nil {
			return nil, fmt.Errorf(`%w: give local an address of this machine and a port that is free, such as "0.0.0.0:0"`, err)
		}
		s.conn = conn.(*net.UDPConn)
		_ = s.conn.SetReadBuffer(receiveBuffer) // the system may allow less
		go s.listen(s.conn)
	}
	return s.conn, nil
}

func (s *socket) acquire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.users++
}

func (s *socket) release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.users--; s.users == 0 && s.conn != nil {
		_ = s.conn.Close() // nothing is left to send
		s.conn = nil
	}
}

func (s *socket) send(to netip.AddrPort, datagram []byte) error {
	conn, err := s.open()
	if err == nil {
		_, err = conn.WriteToUDPAddrPort(datagram, to)
	}
	return err
}

func (s *socket) listen(conn *net.UDPConn) {
	buffer := make([]byte, wire.MaxDatagram+1) // so that one which is too long is not cut to a length that passes
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if message, unusable := wire.Decode(buffer[:n]); err == nil && unusable == nil {
			s.deliver(netip.AddrPortFrom(from.Addr().Unmap(), from.Port()), message)
		}
	}
}

// deliver drops whatever no call is waiting for from that very device.
func (s *socket) deliver(from netip.AddrPort, m wire.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch ids := s.peers[peer{from, m.From}]; {
	case m.Announces != nil:
		if m.Origin.IsValid() {
			from = m.Origin
		}
		if s.announced != nil {
			s.announced(peer{from, m.From}, *m.Announces)
		}
	case m.Unreachable != 0:
		for to, ids := range s.peers {
			if to.address == from && to.station.Network == m.Unreachable {
				for _, c := range ids.calls {
					c.offer(m)
				}
			}
		}
	case ids != nil && ids.calls[m.Invoke] != nil && !m.Origin.IsValid():
		ids.calls[m.Invoke].offer(m)
	}
}

func (c *call) offer(m wire.Message) {
	if c.request.AnsweredBy(m) {
		select {
		case c.answer <- m:
		default: // a repeat
		}
	}
}

// begin gives a request its invoke id. The caller must end the call.
func (s *socket) begin(to peer, request wire.Request) *call {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.peers[to] == nil {
		// Answers to the agent's last life may still be on their way.
		s.peers[to] = &invokeIDs{next: uint8(rand.Uint32()), calls: map[uint8]*call{}, tainted: map[uint8]time.Time{}}
	}
	ids := s.peers[to]
	c := &call{socket: s, to: to, invoke: ids.take(), request: request, answer: make(chan wire.Message, 1)}
	ids.calls[c.invoke] = c
	return c
}

// take goes round the ids. If all are tainted, it takes the one that was given up first.
func (ids *invokeIDs) take() (id uint8) {
	oldest := time.Now()
	for range 256 {
		ids.next++
		if given := ids.tainted[ids.next]; ids.calls[ids.next] == nil && !given.After(oldest) {
			if id, oldest = ids.next, given; time.Since(given) > quarantine {
				break
			}
		}
	}
	delete(ids.tainted, id)
	return id
}

func (c *call) send() error {
	return c.socket.send(c.to.address, c.request.Datagram(c.to.station, c.invoke))
}

// end frees the id. moreMayCome is whether a datagram that was sent under it has gone unanswered.
func (c *call) end(moreMayCome bool) {
	c.socket.mu.Lock()
	defer c.socket.mu.Unlock()
	ids := c.socket.peers[c.to]
	if delete(ids.calls, c.invoke); moreMayCome {
		ids.tainted[c.invoke] = time.Now()
	}
}
