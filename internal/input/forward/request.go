package forward

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/tinylib/msgp/msgp"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

// request is any of the protocol's four modes, reduced to one.
type request struct {
	entries []byte // [time, record] arrays, one after another
	chunk   []byte // what to acknowledge; nil for nothing
	salt    []byte // gives ids to the messages of a request that has no chunk
	single  bool   // it came in Message mode
}

func parseRequest(frame []byte) (r request, err error) {
	size, rest, err := msgp.ReadArrayHeaderBytes(frame)
	if err != nil || size < 2 || size > 4 {
		return r, errors.New("it is not an array of a tag, events and options")
	}
	_, rest, err = readText(rest)
	if err != nil {
		return r, fmt.Errorf("its tag: %w", err)
	}
	events := rest
	switch msgp.NextType(events) {
	case msgp.StrType, msgp.BinType: // PackedForward, perhaps compressed
		r.entries, rest, err = readText(events)
	case msgp.ArrayType: // Forward
		rest, err = msgp.Skip(events)
		if err == nil {
			_, r.entries, err = msgp.ReadArrayHeaderBytes(events[:len(events)-len(rest)])
		}
	default: // Message
		r.single = true
		rest, err = msgp.Skip(events)
		if err == nil {
			rest, err = msgp.Skip(rest)
		}
		if err == nil {
			r.entries = append(msgp.AppendArrayHeader(nil, 2), events[:len(events)-len(rest)]...)
		}
	}
	if err != nil || len(rest) == 0 || msgp.IsNil(rest) {
		return r, err
	}
	return r, r.applyOptions(rest)
}

func (r *request) applyOptions(options []byte) error {
	count, options, err := msgp.ReadMapHeaderBytes(options)
	compression := ""
	for ; count > 0 && err == nil; count-- {
		var key []byte
		key, options, err = readText(options)
		if err != nil {
			break
		}
		value, _, _ := readText(options)
		switch string(key) {
		case "chunk":
			if len(value) > 0 {
				r.chunk = value
			}
		case "compressed":
			compression = string(value)
		}
		options, err = msgp.Skip(options)
	}
	switch {
	case err != nil:
		return fmt.Errorf("its options: %w", err)
	case compression == "gzip":
		r.entries, err = gunzip(r.entries)
	case compression != "" && compression != "text":
		err = fmt.Errorf("the compression %.20q is not gzip", compression)
	}
	return err
}

func gunzip(packed []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(packed))
	unpacked := boundedBuffer{limit: maxChunk}
	if err == nil {
		_, err = io.Copy(&unpacked, r)
	}
	if err != nil {
		return nil, errors.New("decompressing: " + err.Error()) // unwrapped: this EOF is not the connection's
	}
	return unpacked.buffer.Bytes(), nil
}

// readText reads a str or a bin; clients differ in which they send.
func readText(data []byte) (text, rest []byte, err error) {
	if msgp.NextType(data) == msgp.BinType {
		return msgp.ReadBytesZC(data)
	}
	return msgp.ReadStringZC(data)
}

// messages passes the entries to store as JSON arrays of at most limit bytes,
// an entry a line. An entry that cannot be passed on becomes a note that
// says why: the job rejects and reports it, and the rest of the chunk applies.
func (r request) messages(limit int, store func(message []byte) error) error {
	var message, event []byte
	for entries := r.entries; len(entries) > 0; {
		rest, err := msgp.Skip(entries)
		if err != nil {
			return fmt.Errorf("invalid events: %w", err)
		}
		event, err = appendEvent(event[:0], entries[:len(entries)-len(rest)])
		if err == nil && len(event)+2 > limit {
			err = fmt.Errorf("it has %d bytes", len(event))
		}
		entries = rest
		if err != nil {
			event = append(textfile.AppendJSONString(append(event[:0], '['), []byte("event dropped: "+err.Error())), ']')
		}
		if message != nil && len(message)+len(event)+3 > limit {
			if err := store(append(message, ']')); err != nil {
				return err
			}
			message = nil
		}
		if message == nil {
			message = append(message, '[')
		} else {
			message = append(message, ",\n"...)
		}
		message = append(message, event...)
	}
	if message == nil {
		return nil
	}
	return store(append(message, ']'))
}
