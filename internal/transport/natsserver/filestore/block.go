package filestore

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"slices"

	"github.com/minio/highwayhash"
)

// A block file is a run of records, with numbers in little-endian order:
//
//	length(4) sequence(8) time(8) subject length(2) subject [header length(4) header] body checksum(8)
//
// The checksum leaves out the three lengths. The layout is that of nats-server's filestore.go.
const (
	recordHead   = 22
	checksumSize = 8
	emptyRecord  = recordHead + checksumSize

	hasHeaderBit = 1 << 31 // of the length
	erasedBit    = 1 << 63 // of the sequence
	tombstoneBit = 1 << 62 // of the sequence: that message has been deleted
)

// Message is a stored message.
type Message struct {
	Sequence              uint64
	Subject, Header, Body []byte
}

type record struct {
	Message
	size      int
	isMessage bool
}

// block reads the records of one file.
type block struct {
	data    []byte
	hash    hash.Hash64
	subject string // of every message, unless empty
}

func newHash(key string) hash.Hash64 {
	sum := sha256.Sum256([]byte(key))
	h, _ := highwayhash.NewDigest64(sum[:]) // the key has the right length
	return h
}

// statedSize is the length that the record at an offset claims, or that of a head if not even that is there.
func (b *block) statedSize(at int) int {
	if len(b.data)-at < recordHead {
		return recordHead
	}
	return int(binary.LittleEndian.Uint32(b.data[at:]) &^ hasHeaderBit)
}

// record returns the one of a size at an offset, if it is whole.
func (b *block) record(at, size int) (r record, whole bool) {
	if size < emptyRecord || size > len(b.data)-at {
		return r, false
	}
	head, rest, checksum := b.data[at:at+recordHead], b.data[at+recordHead:at+size-checksumSize], b.data[at+size-checksumSize:at+size]
	sequence, subjectSize := binary.LittleEndian.Uint64(head[4:]), int(binary.LittleEndian.Uint16(head[20:]))
	r = record{Message{Sequence: sequence &^ (erasedBit | tombstoneBit)}, size, sequence&(erasedBit|tombstoneBit) == 0}
	if subjectSize > len(rest) {
		return r, false
	}
	subject, rest := rest[:subjectSize], rest[subjectSize:]
	if binary.LittleEndian.Uint32(head)&hasHeaderBit != 0 {
		if len(rest) < 4 || int(binary.LittleEndian.Uint32(rest)) > len(rest)-4 {
			return r, false
		}
		r.Header, rest = rest[4:4+binary.LittleEndian.Uint32(rest)], rest[4+binary.LittleEndian.Uint32(rest):]
	}
	r.Subject, r.Body = subject, rest
	if r.isMessage && (b.subject != "" && string(subject) != b.subject || isMiscut(r.Message)) {
		return r, false
	}
	b.hash.Reset()
	for _, part := range [][]byte{head[4:20], subject, r.Header, r.Body} {
		b.hash.Write(part)
	}
	return r, b.hash.Sum64() == binary.LittleEndian.Uint64(checksum)
}

var headerEnd = []byte("\r\n\r\n")

// isMiscut reports whether a header's length is not that of the header. One that its sender never ended passes.
func isMiscut(m Message) bool {
	if m.Header == nil || bytes.HasSuffix(m.Header, headerEnd) {
		return false
	}
	return bytes.Contains(slices.Concat(m.Header, m.Body), headerEnd)
}

// nextWhole returns the offset of the first whole record after one that is not, or the end of the file.
func (b *block) nextWhole(damaged int) int {
	for at := damaged + 1; at+emptyRecord <= len(b.data); at++ {
		// No stream gets to 2^48, which spares the checksums of nearly all false starts.
		if binary.LittleEndian.Uint64(b.data[at+4:])&^(erasedBit|tombstoneBit) >= 1<<48 {
			continue
		}
		if _, whole := b.record(at, b.statedSize(at)); whole {
			return at
		}
	}
	return len(b.data)
}

// isUnfinished reports whether the rest of the file is what a write leaves that a crash has interrupted:
// the start of a record, and perhaps zeros. A whole record with a damaged length is not.
func (b *block) isUnfinished(at int) bool {
	if _, whole := b.record(at, len(b.data)-at); whole {
		return false
	}
	if b.statedSize(at) > len(b.data)-at {
		return true
	}
	return len(b.data)-len(bytes.TrimRight(b.data, "\x00")) >= checksumSize
}
