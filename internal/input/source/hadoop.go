package source

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zlib"
)

// maxSnappyBlock is far above the 256 KiB that Hadoop writes unless told otherwise.
const maxSnappyBlock = 16 << 20

// isZlib recognises what Hadoop's default codec writes. Text can start with
// the same two bytes, so without the file's name they must not be ASCII.
func isZlib(head []byte, named bool) bool {
	if len(head) < 2 || head[0] != 0x78 || binary.BigEndian.Uint16(head)%31 != 0 || head[1]&0x20 != 0 {
		return false
	}
	if named || head[1] < 0x80 {
		return named
	}
	r, err := zlib.NewReader(bytes.NewReader(head))
	if err == nil {
		_, err = io.CopyN(io.Discard, r, 64)
	}
	return err == nil || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) && len(head) > 16
}

// zlibStreams reads zlib streams that follow one another, as joined part files do.
type zlibStreams struct {
	source  *bufio.Reader
	current io.Reader
}

func (z *zlibStreams) Read(p []byte) (int, error) {
	for {
		if z.current == nil {
			if _, err := z.source.Peek(1); err != nil {
				return 0, err
			}
			r, err := zlib.NewReader(z.source)
			if err != nil {
				return 0, unexpectedEOF(err)
			}
			z.current = r
		}
		n, err := z.current.Read(p)
		if !errors.Is(err, io.EOF) {
			return n, err
		}
		z.current = nil
		if n > 0 {
			return n, nil
		}
	}
}

// isHadoopSnappy reports whether head starts with three lengths that agree as hadoopSnappy's do.
func isHadoopSnappy(head []byte) bool {
	if len(head) < 10 {
		return false
	}
	block, packed := int(binary.BigEndian.Uint32(head)), int(binary.BigEndian.Uint32(head[4:]))
	chunk, err := snappy.DecodedLen(head[8:])
	return err == nil && chunk > 0 && chunk <= block && block <= maxSnappyBlock && packed > 1 && packed <= snappy.MaxEncodedLen(chunk)+64
}

// hadoopSnappy reads the blocks of Hadoop's SnappyCodec. Each is its length
// unpacked, and then chunks of raw snappy, each after its packed length.
type hadoopSnappy struct {
	source                 io.Reader
	left                   int // unpacked bytes that the block's later chunks hold
	packed, unpacked, rest []byte
}

var errSnappyLength = errors.New("a length in it is impossible")

func (h *hadoopSnappy) Read(p []byte) (int, error) {
	for len(h.rest) == 0 {
		if err := h.nextChunk(); err != nil {
			return 0, err
		}
	}
	n := copy(p, h.rest)
	h.rest = h.rest[n:]
	return n, nil
}

func (h *hadoopSnappy) nextChunk() (err error) {
	for h.left == 0 {
		h.left, err = h.length()
		if err != nil {
			return err
		}
	}
	size, err := h.length()
	if err != nil {
		return unexpectedEOF(err)
	}
	h.packed = append(h.packed[:0], make([]byte, size)...)
	if _, err := io.ReadFull(h.source, h.packed); err != nil {
		return unexpectedEOF(err)
	}
	if n, err := snappy.DecodedLen(h.packed); err != nil || n > h.left {
		return errSnappyLength
	}
	h.unpacked, err = snappy.Decode(h.unpacked[:cap(h.unpacked)], h.packed)
	h.rest, h.left = h.unpacked, h.left-len(h.unpacked)
	return err
}

func (h *hadoopSnappy) length() (int, error) {
	var n uint32
	if err := binary.Read(h.source, binary.BigEndian, &n); err != nil {
		return 0, err
	}
	if n > 2*maxSnappyBlock {
		return 0, errSnappyLength
	}
	return int(n), nil
}

func unexpectedEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
