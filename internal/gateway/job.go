package gateway

import (
	"log/slog"

	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/transport/broker"
)

// ForJob starts the HTTP server if the job asks for one, or returns nil.
func ForJob(j *job.Job, log *slog.Logger) (*Server, error) {
	secure, err := broker.ServerTLS(j.HTTP.TLSCert, j.HTTP.TLSKey)
	if err != nil {
		return nil, err
	}
	listener, err := j.Listen(j.HTTP, "--http-token")
	if listener == nil {
		return nil, err
	}
	return Start(listener, Config{Address: j.HTTP.Listen, Token: j.HTTP.Secret, ReadToken: j.HTTP.ReadSecret, TLS: secure, Log: log}), nil
}
