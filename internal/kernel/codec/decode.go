package codec

import (
	"encoding/binary"
	"io"
	"math"
	"reflect"
	"unsafe"

	"github.com/bladyg/bladyg/internal/kernel/memory"
)

func (s *shape) decodeAll(data []byte, p unsafe.Pointer) error {
	if s.flat && len(data) == s.size { // as most orders and reports are
		copy(raw(p, s.size), data)
		return nil
	}
	r := decoder{data: data}
	r.decode(s, p)
	if r.failed || len(r.data) > 0 {
		return ErrDamaged
	}
	return nil
}

// decoder consumes an encoding. After a failure it reads only empty values.
type decoder struct {
	data   []byte
	failed bool
	// If the encoding is in a stream, data is a window on it, and unread bytes follow.
	stream *Reader
	unread int
}

func (r *decoder) remaining() int { return len(r.data) + r.unread }

func (r *decoder) fail() { r.data, r.unread, r.failed = nil, 0, true }

// fetch fills dst from the stream.
func (r *decoder) fetch(dst []byte) {
	r.unread -= len(dst)
	if _, err := io.ReadFull(r.stream.in, dst); err != nil {
		r.stream.Fail(err)
		r.fail()
	}
}

// slide moves the window on.
func (r *decoder) slide() {
	buffer := r.stream.buffer
	kept := copy(buffer, r.data)
	r.data = buffer[:min(len(buffer), kept+r.unread)]
	r.fetch(r.data[kept:])
}

func (r *decoder) read(dst []byte) {
	if len(dst) > r.remaining() {
		r.fail()
		return
	}
	if len(r.data) < len(dst) && len(dst) < streamBuffer {
		r.slide()
	}
	n := copy(dst, r.data)
	r.data = r.data[n:]
	if n < len(dst) && !r.failed {
		r.fetch(dst[n:])
	}
}

func (r *decoder) text(n int) string {
	if n == 0 {
		return ""
	}
	text := make([]byte, n)
	r.read(text)
	return unsafe.String(unsafe.SliceData(text), n)
}

// count reads a length and refuses one that the remaining bytes cannot hold,
// so that damage cannot ask for a huge allocation.
func (r *decoder) count(leastEach int) int {
	if r.unread > 0 && len(r.data) < binary.MaxVarintLen64 {
		r.slide()
	}
	n, width := binary.Uvarint(r.data)
	if width <= 0 || n > math.MaxInt || leastEach > 0 && int(n) > (r.remaining()-width)/leastEach {
		r.fail()
		return 0
	}
	r.data = r.data[width:]
	return int(n)
}

func (r *decoder) decode(s *shape, p unsafe.Pointer) {
	if s.flat {
		r.read(raw(p, s.size))
		return
	}
	switch s.kind {
	case reflect.String:
		*(*string)(p) = r.text(r.count(1))
	case reflect.Slice:
		r.decodeSlice(s, p)
	case reflect.Pointer:
		*(*unsafe.Pointer)(p) = nil
		if r.count(0) > 0 {
			target := reflect.New(s.elem.typ).UnsafePointer()
			r.decode(s.elem, target)
			*(*unsafe.Pointer)(p) = target
		}
	case reflect.Map:
		n := r.count(max(1, s.key.least()+s.elem.least()))
		entries := reflect.MakeMapWithSize(s.typ, n)
		key, value := reflect.New(s.key.typ), reflect.New(s.elem.typ)
		for range n {
			r.decode(s.key, key.UnsafePointer())
			r.decode(s.elem, value.UnsafePointer())
			entries.SetMapIndex(key.Elem(), value.Elem())
		}
		reflect.NewAt(s.typ, p).Elem().Set(entries)
	default:
		for _, part := range s.parts {
			r.decode(part.shape, unsafe.Add(p, part.offset))
		}
	}
}

func (r *decoder) decodeSlice(s *shape, p unsafe.Pointer) {
	n := r.count(s.elem.least())
	if n == 0 {
		*(*sliceHeader)(p) = sliceHeader{}
		return
	}
	capacity := n
	if r.stream != nil && n*s.elem.size > streamBuffer {
		capacity += n / 8 // or the first new vertex would have every column copied
	}
	data := reflect.MakeSlice(s.typ, n, capacity).UnsafePointer()
	*(*sliceHeader)(p) = sliceHeader{data, n, capacity}
	if s.elem.flat {
		memory.Advise(raw(data, capacity*s.elem.size))
		r.read(raw(data, n*s.elem.size))
		return
	}
	for i := range n {
		r.decode(s.elem, unsafe.Add(data, i*s.elem.size))
	}
}
