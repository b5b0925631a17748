package forward

import (
	"bytes"
	"context"
	"crypto/sha512"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fluent/fluent-logger-golang/fluent"
	"github.com/klauspost/compress/gzip"
	"github.com/tinylib/msgp/msgp"
	"go.uber.org/goleak"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/message"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// job stands for a job's log: it parses what is stored, once for each id.
type job struct {
	address *net.TCPAddr

	mu       sync.Mutex
	failAt   int // the call to store that fails, counted from 1
	calls    int
	batched  int
	largest  int
	ids      map[string]bool
	edges    []string
	rejected []input.Rejected
}

func start(t *testing.T, cfg Config, failAt int) *job {
	ln, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	j := &job{address: ln.Addr().(*net.TCPAddr), failAt: failAt, ids: map[string]bool{}}
	done := make(chan error)
	cfg.StoreAll = j.storeAll
	go func() { done <- Serve(t.Context(), ln, cfg, j.store) }()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return j
}

func (j *job) store(_ context.Context, body []byte, id string) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.calls++
	if j.calls == j.failAt {
		return errors.New("the log is full")
	}
	if id != "" && j.ids[id] {
		return nil
	}
	j.ids[id], j.largest = true, max(j.largest, len(body))
	var b update.Batch
	j.rejected = append(j.rejected, message.Parse(body, input.Options{Timed: true}, &b).First...)
	for _, r := range b.Records {
		j.edges = append(j.edges, fmt.Sprintf("%s~%s@%d", b.Bytes(r.Source), b.Bytes(r.Target), r.Time))
	}
	return nil
}

// storeAll reports a failure the first time though it has stored the messages, as when the answer is lost.
func (j *job) storeAll(ctx context.Context, messages [][]byte, ids []string) error {
	for i, message := range messages {
		if err := j.store(ctx, message, ids[i]); err != nil {
			return err
		}
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	first := j.batched == 0
	j.batched += len(messages)
	if first {
		return errors.New("no answer")
	}
	return nil
}

func (j *job) expect(t *testing.T, rejected int, edges ...string) {
	t.Helper()
	j.mu.Lock()
	defer j.mu.Unlock()
	if !slices.Equal(j.edges, edges) || len(j.rejected) != rejected {
		t.Errorf("stored %q and rejected %v; want %q and %d", j.edges, j.rejected, edges, rejected)
	}
}

type (
	list   = []any
	record = map[string]any
)

func pack(values ...any) (packed []byte) {
	for _, value := range values {
		var err error
		packed, err = msgp.AppendIntf(packed, value)
		if err != nil {
			panic(err)
		}
	}
	return packed
}

func compress(data []byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	w.Write(data) //nolint:errcheck // a buffer takes everything
	w.Close()
	return out.Bytes()
}

type client struct {
	net.Conn
	*msgp.Reader
}

func (j *job) dial(t *testing.T) client {
	conn, err := net.DialTCP("tcp", nil, j.address)
	if err == nil {
		err = conn.SetDeadline(time.Now().Add(30 * time.Second))
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return client{conn, msgp.NewReader(conn)}
}

// exchange returns the server's answer, or nil if it hangs up.
func (c client) exchange(frame []byte) any {
	if _, err := c.Write(frame); err != nil {
		return nil
	}
	answer, _ := c.ReadIntf()
	return answer
}

func (c client) isAcked(frame []byte) bool {
	answer, _ := c.exchange(frame).(record)
	return answer["ack"] == "c1"
}

var (
	chunk = record{"chunk": "c1"}
	first = list{5, record{"source": "a", "target": uint64(1 << 63)}}
	other = list{list{6.5, record{}}, record{"source": []byte("b"), "target": "c\n", "more": list{true, nil}}}

	modes = map[string][]byte{
		"forward":    pack(list{"tag", list{first, other}, chunk}),
		"packed bin": pack(nil, list{"tag", pack(first, other), chunk}),
		"packed str": pack(list{"tag", string(pack(first, other)), chunk}),
		"compressed": pack(list{"tag", append(compress(pack(first)), compress(pack(other))...), record{"chunk": "c1", "compressed": "gzip"}}),
		"message":    pack(list{"tag", first[0], first[1]}, list{"tag", 6.5, other[1], chunk}),
	}
)

func TestModes(t *testing.T) {
	for mode, frame := range modes {
		t.Run(mode, func(t *testing.T) {
			j := start(t, Config{}, 0)
			if !j.dial(t).isAcked(frame) {
				t.Error("no acknowledgement")
			}
			j.expect(t, 0, "a~9223372036854775808@5000000000", "b~c\n@6500000000")
		})
	}
}

func TestFluentLogger(t *testing.T) {
	for precise, want := range map[bool]string{false: "a~7@9000000000", true: "a~7@9000000123"} {
		j := start(t, Config{}, 1) // the logger must send again
		logger, err := fluent.New(fluent.Config{
			FluentHost: "127.0.0.1", FluentPort: j.address.Port, RequestAck: true, SubSecondPrecision: precise, RetryWait: 1,
		})
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(logger.PostWithTime("edges", time.Unix(9, 123), record{"source": "a", "target": 7}), logger.Close()); err != nil {
			t.Fatal(err)
		}
		j.expect(t, 0, want)
	}
}

func TestChunkIsAckedOnlyWhenWhollyStored(t *testing.T) {
	var entries list
	var want []string
	for i := range 30 {
		entries, want = append(entries, list{1, record{"source": i % 2, "target": "x"}}), append(want, fmt.Sprintf("%d~x@1000000000", i%2))
	}
	frame := pack(list{"tag", entries, chunk})
	j := start(t, Config{MaxMessage: 150}, 3)
	if j.dial(t).isAcked(frame) || !j.dial(t).isAcked(frame) {
		t.Error("the chunk must fail once, and then be acknowledged")
	}
	j.expect(t, 0, want...)
	if j.largest > 150 {
		t.Errorf("a message had %d bytes", j.largest)
	}
}

func TestBadEventsAreRejectedOneByOne(t *testing.T) {
	var deep any
	for range 100 {
		deep = list{deep}
	}
	j := start(t, Config{MaxMessage: 1000}, 0)
	if !j.dial(t).isAcked(pack(list{"tag", list{
		list{1, record{"source": strings.Repeat("x", 2000)}}, list{1, record{"x": deep}}, list{1, "text"}, list{"now", record{}}, 7,
		list{1, record{"source": "\xff", "target": "b"}}, list{1, record{"source": "a", "target": "b"}},
	}, chunk})) {
		t.Error("no acknowledgement")
	}
	j.expect(t, 6, "a~b@1000000000")
}

func TestBadRequestsDropTheConnection(t *testing.T) {
	j := start(t, Config{}, 0)
	for name, frame := range map[string][]byte{
		"HTTP":      []byte("POST / HTTP/1.1\r\n\r\n"),
		"no events": pack(list{"tag"}),
		"cut":       pack(list{"tag", pack(first)[:5], chunk}),
		"zstd":      pack(list{"tag", pack(first), record{"chunk": "c1", "compressed": "zstd"}}),
		"too large": pack(list{"tag", bytes.Repeat(compress(make([]byte, 1<<20)), maxChunk>>20+1), record{"chunk": "c1", "compressed": "gzip"}}),
		"too deep":  bytes.Repeat([]byte{0x91}, 2*maxFrameDepth),
	} {
		if answer := j.dial(t).exchange(frame); answer != nil {
			t.Errorf("%s was answered with %v", name, answer)
		}
	}
	j.expect(t, 0)
}

func TestSharedKey(t *testing.T) {
	j := start(t, Config{SharedKey: "open", Hostname: "server"}, 0)
	for _, key := range []string{"", "wrong", "open"} {
		c := j.dial(t)
		nonce := c.exchange(nil).(list)[1].(record)["nonce"]
		digest := func(hostname string) string {
			return fmt.Sprintf("%x", sha512.Sum512(fmt.Appendf(nil, "salt%s%s%s", hostname, nonce, key)))
		}
		if key != "" {
			want := list{"PONG", false, "shared key mismatch", "", ""}
			if key == "open" {
				want = list{"PONG", true, "", "server", digest("server")}
			}
			if pong, _ := c.exchange(pack(list{"PING", "client", []byte("salt"), digest("client"), "", ""})).(list); !slices.Equal(pong, want) {
				t.Errorf("with the key %q: got %v", key, pong)
			}
		}
		if c.isAcked(pack(list{"tag", 1, record{"source": "a", "target": "key " + key}, chunk})) != (key == "open") {
			t.Errorf("with the key %q: wrong answer to an event", key)
		}
	}
	j.expect(t, 0, "a~key open@1000000000")
}

// FuzzRequest expects that whatever is stored is valid JSON, so that one
// event cannot spoil its neighbours.
func FuzzRequest(f *testing.F) {
	for _, frame := range modes {
		f.Add(frame)
	}
	f.Add([]byte("\x93\xa1t\xd7\x00\x00\x00\x00\x01\x00\x00\x00\x02\x81\x01\xca\x3f\x80\x00\x00"))
	f.Fuzz(func(t *testing.T, frame []byte) {
		r, err := parseRequest(frame)
		if err != nil {
			return
		}
		_ = r.messages(300, func(message []byte) error {
			if len(message) > 300 || !json.Valid(message) {
				t.Fatalf("stored %q", message)
			}
			return nil
		})
	})
}

func TestWithACertificateOnlyTLSIsSpoken(t *testing.T) {
	lender := httptest.NewTLSServer(nil) // for its certificate
	lender.Close()
	j := start(t, Config{TLS: &tls.Config{Certificates: lender.TLS.Certificates}}, 0)
	if j.dial(t).isAcked(packed("c1", "plain")) {
		t.Error("a chunk without TLS was acknowledged")
	}
	roots := x509.NewCertPool()
	roots.AddCert(lender.Certificate())
	secured := tls.Client(j.dial(t).Conn, &tls.Config{RootCAs: roots, ServerName: "127.0.0.1"})
	if !(client{secured, msgp.NewReader(secured)}).isAcked(packed("c1", "secret")) {
		t.Error("no acknowledgement")
	}
	j.expect(t, 0, "secret~x@0")
}
