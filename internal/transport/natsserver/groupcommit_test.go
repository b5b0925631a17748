package natsserver

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const updates = "bladyg.job.updates"

// startLog returns a log with a committer, and a producer's connection.
func startLog(t *testing.T, limit int64) (jetstream.Stream, *nats.Conn) {
	t.Parallel()
	server := must(Embed(broker.Settings{Listen: "127.0.0.1:0"}, t.TempDir(), false, slog.New(slog.DiscardHandler)))
	t.Cleanup(server.Close)
	conn := must(nats.Connect(server.URL()))
	t.Cleanup(conn.Close)
	stream := must(must(jetstream.New(conn)).CreateStream(t.Context(), jetstream.StreamConfig{
		Name: "bladyg_job_updates", Subjects: []string{updates}, MaxBytes: limit, Discard: jetstream.DiscardNew,
	}))
	if err := broker.ShareSyncs(t.Context(), conn, "job"); err != nil {
		t.Fatal(err)
	}
	return stream, conn
}

type ack struct {
	jetstream.PubAck
	Error *jetstream.APIError
}

// publishAll sends the messages without waiting, and returns their answers, which must come in order.
func publishAll(t *testing.T, conn *nats.Conn, messages []*nats.Msg) []ack {
	inbox := conn.NewInbox()
	answers := must(conn.SubscribeSync(inbox + ".*"))
	for i, msg := range messages {
		msg.Subject, msg.Reply = updates, fmt.Sprint(inbox, ".", i)
		if err := conn.PublishMsg(msg); err != nil {
			t.Fatal(err)
		}
	}
	acks := make([]ack, len(messages))
	for i, msg := range messages {
		answer := must(answers.NextMsg(time.Minute))
		if err := json.Unmarshal(answer.Data, &acks[i]); err != nil || answer.Subject != msg.Reply {
			t.Fatalf("answer %d is %s on %s", i, answer.Data, answer.Subject)
		}
	}
	return acks
}

func numbered(count int) []*nats.Msg {
	messages := make([]*nats.Msg, count)
	for i := range messages {
		messages[i] = &nats.Msg{Data: fmt.Appendf(nil, "+ a %d", i), Header: nats.Header{jetstream.MsgIDHeader: {fmt.Sprint("id", i)}}}
	}
	return messages
}

// checkStored checks that the log holds just the acknowledged messages, in order, and returns how many came in batches.
func checkStored(t *testing.T, stream jetstream.Stream, messages []*nats.Msg, acks []ack) (batched int) {
	t.Helper()
	last := uint64(0)
	for i, a := range acks {
		if a.Error != nil || a.Duplicate {
			continue
		}
		last++
		stored := must(stream.GetMsg(t.Context(), last))
		if a.Sequence != last || a.Stream != "bladyg_job_updates" || stored.Subject != updates || string(stored.Data) != string(messages[i].Data) {
			t.Fatalf("message %d got %+v, and the log has %.40q at %d", i, a, stored.Data, last)
		}
		if stored.Header.Get(jsapi.BatchIDHeader) != "" {
			batched++
		}
	}
	if end := must(stream.Info(t.Context())).State.LastSeq; end != last {
		t.Errorf("the log ends at %d, and %d messages were acknowledged", end, last)
	}
	return batched
}

func TestEachMessageOfABatchGetsItsOwnAnswer(t *testing.T) {
	stream, conn := startLog(t, 64<<20)
	messages := numbered(2000)
	messages[700].Header.Set(jetstream.MsgIDHeader, "id690")
	messages[900].Header.Set(jetstream.ExpectedLastSeqHeader, "5")
	messages[1100].Data = []byte(strings.Repeat("\n", int(conn.MaxPayload())-64))
	messages[1300].Header = nil
	messages[1400].Header, messages[1400].Data = nats.Header{"Status": {"503"}}, nil
	acks := publishAll(t, conn, messages)
	if batched := checkStored(t, stream, messages, acks); batched == 0 {
		t.Error("no message was stored in a batch")
	}
	for i, a := range acks {
		if (a.Error != nil) != (i == 900) || a.Duplicate != (i == 700) || i == 700 && a.Sequence != acks[690].Sequence {
			t.Errorf("message %d got %+v", i, a)
		}
	}
	for i, a := range publishAll(t, conn, numbered(300)) {
		if !a.Duplicate || a.Sequence != acks[i].Sequence {
			t.Fatalf("the resend of message %d got %+v", i, a)
		}
	}
}

func TestBatchThatOverfillsTheLogStoresWhatFits(t *testing.T) {
	stream, conn := startLog(t, 40<<10)
	messages := numbered(1500)
	acks := publishAll(t, conn, messages)
	checkStored(t, stream, messages, acks)
	if last := acks[len(acks)-1]; acks[0].Error != nil || last.Error == nil || !strings.Contains(last.Error.Description, "maximum bytes exceeded") {
		t.Errorf("the first got %+v and the last %+v", acks[0], last)
	}
}

func TestDeletedLogHasNoResponders(t *testing.T) {
	_, conn := startLog(t, 1<<20)
	if err := must(jetstream.New(conn)).DeleteStream(t.Context(), "bladyg_job_updates"); err != nil {
		t.Fatal(err)
	}
	if _, err := conn.Request(updates, []byte("+ a b"), time.Minute); !errors.Is(err, nats.ErrNoResponders) {
		t.Error(err)
	}
}
