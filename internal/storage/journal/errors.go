package journal

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// ErrPermanent marks a failure that trying again will not mend.
var ErrPermanent = errors.New("permanent failure")

// Permanent marks err as ErrPermanent and keeps its text. Nil stays nil.
func Permanent(err error) error {
	if err == nil {
		return nil
	}
	return permanent{err}
}

type permanent struct{ error }

func (p permanent) Unwrap() []error { return []error{p.error, ErrPermanent} }

const tooLittleStorage = "NATS has too little storage (max_file_store, or the account's max_file) to reserve --log-limit and --feed-limit"

// lastingRefusals are those that only a change of settings mends.
var lastingRefusals = map[jetstream.ErrorCode]string{
	jsapi.StorageExceeded:          tooLittleStorage,
	jsapi.AccountResourcesExceeded: tooLittleStorage,
	jsapi.ReplicasNotSupported:     "--replicas needs a NATS cluster",
	jsapi.SubjectsOverlap:          "another stream already takes this job's subjects",
	jsapi.TooManyStreams:           "a job needs six streams, which the NATS account's max_streams does not allow",
	jsapi.MaxStreamBytesExceeded:   "--log-limit or --feed-limit is over the NATS account's disk_max_stream_bytes",
	jsapi.NoLimitsForTier:          "the NATS account has no JetStream limits for this number of --replicas",
	jsapi.NotEnabledForAccount:     "the NATS account does not have JetStream",
	jsapi.InvalidStreamConfig:      "NATS refuses the settings of a stream",
}

// explain says what the user can do about a failure to make or change a stream.
func explain(err error) error {
	if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) {
		return fmt.Errorf("JetStream does not answer; does the NATS server run with -js, or is --nats-domain wrong or missing? (%w)", err)
	}
	refusal, refused := errors.AsType[*jetstream.APIError](err)
	if !refused {
		return err
	}
	if cause, lasting := lastingRefusals[refusal.ErrorCode]; lasting {
		return Permanent(fmt.Errorf("%s: %w", cause, err))
	}
	if refusal.ErrorCode != jsapi.NoPeers {
		return err
	}
	// A cluster has one code for every failure to place a stream. Servers that are missing may yet come.
	if strings.Contains(refusal.Description, "insufficient storage") && !strings.Contains(refusal.Description, "offline") {
		return Permanent(fmt.Errorf("%s: %w", tooLittleStorage, err))
	}
	return fmt.Errorf("the NATS cluster has too few servers up for --replicas: %w", err)
}
