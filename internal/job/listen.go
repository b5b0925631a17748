package job

import (
	"net"

	"github.com/bladyg/bladyg/internal/transport/broker"
)

// Listen opens a listener that the job asks for, or returns nil. secretFlag is the flag that would guard it.
func (j *Job) Listen(l Listener, secretFlag string) (net.Listener, error) {
	if l.Listen == "" {
		return nil, nil
	}
	if err := broker.CheckExposure(l.Listen, l.Secret != "" || l.ReadSecret != "", j.AllowUnauthenticated, secretFlag); err != nil {
		return nil, err
	}
	return net.Listen("tcp", l.Listen)
}
