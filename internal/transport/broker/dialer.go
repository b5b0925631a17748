package broker

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

// dialer makes the main connection's sockets, so that the monitor can watch one, end it and choose the next.
type dialer struct {
	current atomic.Pointer[countingConn]
	wanted  atomic.Pointer[destination]
}

type destination struct {
	address string
	until   time.Time
}

var errOtherServer = errors.New("another server of the cluster is better connected")

func (d *dialer) Dial(network, address string) (net.Conn, error) {
	if wanted := d.wanted.Load(); wanted != nil && address != wanted.address && time.Now().Before(wanted.until) {
		return nil, errOtherServer
	}
	conn, err := net.DialTimeout(network, address, nats.DefaultTimeout)
	if err != nil {
		return nil, err
	}
	counted := &countingConn{Conn: conn, address: address}
	counted.open, counted.end = context.WithCancel(context.Background())
	if earlier := d.current.Swap(counted); earlier != nil {
		earlier.end()
	}
	return counted, nil
}

func (d *dialer) moveTo(address string, from *countingConn) {
	d.wanted.Store(&destination{address, time.Now().Add(time.Second)})
	from.Close() // the library then reconnects
}

type countingConn struct {
	net.Conn
	address string // as it was dialled
	read    atomic.Int64
	open    context.Context // ends when the socket is closed or replaced
	end     context.CancelFunc
}

func (c *countingConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.read.Add(int64(n))
	return n, err
}

func (c *countingConn) Close() error {
	c.end()
	return c.Conn.Close()
}

// siblingDialer keeps a further connection on the main one's server, so that one monitor moves them all.
type siblingDialer struct{ main *dialer }

func (d siblingDialer) Dial(network, address string) (net.Conn, error) {
	main := d.main.current.Load()
	if address != main.address || main.open.Err() != nil {
		return nil, errOtherServer
	}
	conn, err := net.DialTimeout(network, address, nats.DefaultTimeout)
	if err == nil {
		context.AfterFunc(main.open, func() { _ = conn.Close() }) // it may be closed already
	}
	return conn, err
}
