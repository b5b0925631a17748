package forward

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"testing"
	"time"

	"github.com/tinylib/msgp/msgp"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

func TestTimeOfZeroOrNilIsNoTime(t *testing.T) {
	j := start(t, Config{}, 0)
	edge := record{"source": "a", "target": "b"}
	zero := &msgp.RawExtension{Data: make([]byte, 8)}
	entries := list{list{nil, edge}, list{0, edge}, list{10, edge}, list{0.0, edge}, list{zero, edge}, list{list{0, record{}}, edge}}
	if !j.dial(t).isAcked(pack(list{"tag", nil, edge}, list{"tag", entries, chunk})) {
		t.Fatal("no acknowledgement")
	}
	none := fmt.Sprint("a~b@", update.NoTime)
	j.expect(t, 0, none, none, none, "a~b@10000000000", none, none, none)
}

func packed(chunk string, sources ...string) []byte {
	var entries []byte
	for _, source := range sources {
		entries = append(entries, pack(list{0, record{"source": source, "target": "x", "time": 0}})...)
	}
	return pack(list{"tag", entries, record{"chunk": chunk}})
}

func (c client) send(t *testing.T, data []byte) {
	t.Helper()
	if _, err := c.Write(data); err != nil {
		t.Fatal(err)
	}
}

func TestSmallChunkDoesNotOvertakeALargeOne(t *testing.T) {
	j := start(t, Config{}, 0)
	j.dial(t) // an idle connection holds up nobody for long
	large, frame := j.dial(t), packed("c1", "first", "second")
	large.send(t, frame[:20])
	small := j.dial(t)
	small.send(t, packed("c1", "third"))
	time.Sleep(2 * openingGrace)
	j.expect(t, 0)
	if !large.isAcked(frame[20:]) || !small.isAcked(nil) {
		t.Error("no acknowledgement")
	}
	j.expect(t, 0, "first~x@0", "second~x@0", "third~x@0")
}

func TestChunkBehindAFailedOneIsSentAgainToo(t *testing.T) {
	j := start(t, Config{}, 1)
	earlier, frame := j.dial(t), packed("c1", "first")
	earlier.send(t, frame[:20])
	later := j.dial(t)
	later.send(t, packed("c1", "second"))
	time.Sleep(openingGrace) // until it is accepted
	if earlier.isAcked(frame[20:]) || later.isAcked(nil) {
		t.Error("a chunk was acknowledged")
	}
	j.expect(t, 0)
}

func TestChunkBehindOneThatBreaksIsSentAgainToo(t *testing.T) {
	j := start(t, Config{}, 0)
	earlier := j.dial(t)
	earlier.send(t, packed("c1", "first")[:20])
	later := j.dial(t)
	later.send(t, packed("c1", "second"))
	time.Sleep(openingGrace) // until it is accepted
	earlier.Close()
	if later.isAcked(nil) {
		t.Error("the later chunk was acknowledged")
	}
	j.expect(t, 0)
}

func TestRequestsThatArriveTogetherAreStoredTogether(t *testing.T) {
	j := start(t, Config{}, 0)
	c := j.dial(t)
	var want []string
	for round := range 2 {
		var frames []byte
		for i := range 100 {
			request := list{"tag", 0, record{"source": i, "target": round, "time": 0}}
			if i%2 == 1 {
				request = append(request, record{"chunk": strconv.Itoa(i)})
			}
			frames, want = append(frames, pack(request)...), append(want, fmt.Sprintf("%d~%d@0", i, round))
		}
		c.send(t, frames)
		for i := 1; i < 100; i += 2 {
			if answer, _ := c.exchange(nil).(record); answer["ack"] != strconv.Itoa(i) {
				t.Fatalf("request %d was answered with %v", i, answer)
			}
		}
	}
	j.expect(t, 0, want...)
	if j.batched < 100 {
		t.Errorf("%d messages were stored together", j.batched)
	}
}

func TestHeartbeatByUDP(t *testing.T) {
	j := start(t, Config{}, 0)
	if !j.dial(t).isAcked(packed("c1")) { // so the server has started
		t.Fatal("no acknowledgement")
	}
	conn, err := net.Dial("udp", j.address.String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	answer := make([]byte, 8)
	_, unsent := conn.Write([]byte{0})
	unset := conn.SetReadDeadline(time.Now().Add(30 * time.Second))
	if n, err := conn.Read(answer); errors.Join(unsent, unset, err) != nil || string(answer[:n]) != "\x00" {
		t.Errorf("got %q, %v", answer[:n], err)
	}
}
