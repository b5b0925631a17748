package store

import (
	"encoding/binary"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/memory"
)

// Text refers to a string in a Pool. Zero is the empty string. The low byte
// is the length of a string of up to 7 bytes, which the other bytes then hold,
// so most ids and weights take no room in the pool.
type Text uint64

const (
	inlineLimit = 7
	pooled      = 0xff
)

// Pool holds strings without a pointer each, which spares the garbage collector.
type Pool struct {
	bytes []byte
	waste int
}

// Section is the pool's part of a checkpoint.
func (p *Pool) Section() codec.Section {
	return codec.Group("pool", codec.Value("bytes", &p.bytes), codec.Value("waste", &p.waste))
}

// Add stores text.
func (p *Pool) Add(text []byte) Text {
	if len(text) <= inlineLimit {
		var packed Text // in a register: reading bytes back as one word would wait for their stores
		for i := len(text) - 1; i >= 0; i-- {
			packed = packed<<8 | Text(text[i])
		}
		return packed<<8 | Text(len(text))
	}
	at := len(p.bytes)
	p.bytes = appendText(p.bytes, text)
	return Text(at)<<8 | pooled
}

// Append appends the string of t to dst.
func (p *Pool) Append(dst []byte, t Text) []byte {
	if byte(t) == pooled {
		return append(dst, p.long(t)...)
	}
	for n := byte(t); n > 0; n-- {
		t >>= 8
		dst = append(dst, byte(t))
	}
	return dst
}

// String returns the string of t.
func (p *Pool) String(t Text) string {
	var buffer [32]byte
	return string(p.Append(buffer[:0], t))
}

// Equal reports whether t refers to text.
func (p *Pool) Equal(t Text, text []byte) bool {
	if byte(t) == pooled {
		return string(p.long(t)) == string(text)
	}
	return len(text) <= inlineLimit && p.Add(text) == t
}

// Prefetch loads some strings into the cache together.
func (p *Pool) Prefetch(texts []Text) {
	var sum uint32
	for _, t := range texts {
		if byte(t) == pooled {
			sum += uint32(p.bytes[t>>8])
		}
	}
	memory.Keep(sum)
}

func (p *Pool) same(a, b Text) bool {
	return a == b || byte(b) == pooled && p.Equal(a, p.long(b))
}

// Set makes *t refer to text and gives up what it referred to.
func (p *Pool) Set(t *Text, text []byte) {
	if byte(*t) == pooled {
		p.waste += len(p.long(*t))
	}
	*t = p.Add(text)
}

// Tidy drops the strings that were given up, once they outweigh the cost of
// doing so. The columns must hold every Text still in use. It reports whether it rewrote them.
func (p *Pool) Tidy(columns ...[]Text) bool {
	cost := len(p.bytes) / 2
	for _, column := range columns {
		cost += len(column)
	}
	if p.waste <= cost {
		return false
	}
	var fresh Pool
	for _, column := range columns {
		for i, t := range column {
			if byte(t) == pooled {
				column[i] = fresh.Add(p.long(t))
			}
		}
	}
	*p = fresh
	return true
}

func (p *Pool) long(t Text) []byte {
	text, _ := cutText(p.bytes[t>>8:])
	return text
}

func appendText(dst, text []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
}

func cutText(data []byte) (text, rest []byte) {
	n, width := binary.Uvarint(data)
	return data[width : width+int(n)], data[width+int(n):]
}
