// Package jsapi is what every user of JetStream here shares: reaching it in a
// domain, the server's error codes, and sitting out the election of a leader.
package jsapi

import (
	"errors"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// New returns the JetStream of a domain, or of the connection's own server if domain is empty.
func New(conn *nats.Conn, domain string) (jetstream.JetStream, error) {
	if domain == "" {
		return jetstream.New(conn)
	}
	return jetstream.NewWithDomain(conn, domain)
}

// Prefix is what the subjects of js's API begin with.
func Prefix(js jetstream.JetStream) string {
	if domain := js.Options().Domain; domain != "" {
		return "$JS." + domain + ".API."
	}
	return jetstream.DefaultAPIPrefix
}

// The server's codes, from nats-server's errors.json.
const (
	AccountResourcesExceeded jetstream.ErrorCode = 10002
	NoPeers                  jetstream.ErrorCode = 10005
	ClusterUnavailable       jetstream.ErrorCode = 10008
	NotLeader                jetstream.ErrorCode = 10009
	TooManyConsumers         jetstream.ErrorCode = 10026
	TooManyStreams           jetstream.ErrorCode = 10027
	NotEnabledForAccount     jetstream.ErrorCode = 10039
	StorageExceeded          jetstream.ErrorCode = 10047
	InvalidStreamConfig      jetstream.ErrorCode = 10052
	MessageTooLarge          jetstream.ErrorCode = 10054
	SubjectsOverlap          jetstream.ErrorCode = 10065
	WrongLastSequence        jetstream.ErrorCode = 10071
	ReplicasNotSupported     jetstream.ErrorCode = 10074
	StreamSealed             jetstream.ErrorCode = 10109
	MaxBytesRequired         jetstream.ErrorCode = 10113
	StreamOffline            jetstream.ErrorCode = 10118
	NoLimitsForTier          jetstream.ErrorCode = 10120
	MaxStreamBytesExceeded   jetstream.ErrorCode = 10122
	DuplicateInFlight        jetstream.ErrorCode = 10158
	LastSequenceInFlight     jetstream.ErrorCode = 10164
	DuplicateInBatch         jetstream.ErrorCode = 10201
)

// Is reports whether err is the server's refusal with one of the codes.
func Is(err error, codes ...jetstream.ErrorCode) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && slices.Contains(codes, refusal.ErrorCode)
}

// ErrAgain makes Retry try again.
var ErrAgain = errors.New("JetStream has not settled the request")

// Transient reports whether err is what a request gets while a stream has no leader or the connection is down.
func Transient(err error) bool {
	for _, passing := range []error{
		ErrAgain, nats.ErrTimeout, nats.ErrNoResponders, jetstream.ErrNoStreamResponse,
		nats.ErrReconnectBufExceeded, nats.ErrConnectionReconnecting, nats.ErrDisconnected,
	} {
		if errors.Is(err, passing) {
			return true
		}
	}
	refusal, refused := errors.AsType[*jetstream.APIError](err)
	// A leader that is stepping down refuses with a bare 503.
	return refused && refusal.Code == 503 && refusal.ErrorCode == 0 || Is(err, ClusterUnavailable, NotLeader, StreamOffline)
}

// IDKey is the key of a stream's metadata that tells it from an earlier one of the same name.
const IDKey = "bladyg_id"
