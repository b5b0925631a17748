package codec

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"reflect"
	"unsafe"
)

// streamBuffer is how much of a stream is held at once. Larger runs of bytes pass without a copy.
const streamBuffer = 64 << 10

// Writer writes a stream of values, each after its length, without holding a whole encoding.
type Writer struct {
	out    *bufio.Writer
	buffer []byte
}

// NewWriter returns a writer to out. Flush must follow the last value.
func NewWriter(out io.Writer) *Writer { return &Writer{out: bufio.NewWriterSize(out, streamBuffer)} }

// Flush returns the first error of any write.
func (w *Writer) Flush() error { return w.out.Flush() }

// Write adds *v to the stream.
func Write[T any](w *Writer, v *T) {
	s, p := For[T]().shape, unsafe.Pointer(v)
	w.length(s.measure(p))
	w.encode(s, p)
}

func (w *Writer) write(data []byte) { _, _ = w.out.Write(data) } // Flush has the error

func (w *Writer) length(n int) { w.write(binary.AppendUvarint(w.out.AvailableBuffer(), uint64(n))) }

// encode gives the same bytes as append. It goes into what may hold large slices, and leaves the rest to append.
func (w *Writer) encode(s *shape, p unsafe.Pointer) {
	switch {
	case s.flat:
		w.write(raw(p, s.size))
	case s.kind == reflect.Slice:
		slice := (*sliceHeader)(p)
		w.length(slice.len)
		if s.elem.flat {
			w.write(raw(slice.data, slice.len*s.elem.size))
			return
		}
		for i := range slice.len {
			w.encode(s.elem, unsafe.Add(slice.data, i*s.elem.size))
		}
	case s.kind == reflect.Pointer && *(*unsafe.Pointer)(p) != nil:
		w.length(1)
		w.encode(s.elem, *(*unsafe.Pointer)(p))
	case s.kind == reflect.Map:
		w.length(reflect.NewAt(s.typ, p).Elem().Len())
		s.eachEntry(p, func(key, value unsafe.Pointer) {
			w.encode(s.key, key)
			w.encode(s.elem, value)
		})
	case s.kind == reflect.Struct || s.kind == reflect.Array:
		for _, part := range s.parts {
			w.encode(part.shape, unsafe.Add(p, part.offset))
		}
	default:
		w.buffer = s.append(w.buffer[:0], p)
		w.write(w.buffer)
	}
}

// Reader reads what a Writer wrote. After an error it reads only empty values.
type Reader struct {
	in     *bufio.Reader
	buffer []byte
	err    error
}

// NewReader returns a reader of in, which it reads no further than it must.
func NewReader(in io.Reader) *Reader {
	return &Reader{in: bufio.NewReader(in), buffer: make([]byte, streamBuffer)}
}

// Err returns the first error of any read.
func (r *Reader) Err() error { return r.err }

// Read replaces *v with the next value of the stream. Its large slices have room to grow.
func Read[T any](r *Reader, v *T) {
	d := decoder{stream: r, unread: r.length()}
	d.decode(For[T]().shape, unsafe.Pointer(v))
	if d.failed || d.remaining() > 0 {
		r.Fail(ErrDamaged)
	}
}

// Skip passes over the next value.
func (r *Reader) Skip() {
	_, err := r.in.Discard(r.length())
	r.Fail(err)
}

func (r *Reader) length() int {
	if r.err != nil {
		return 0
	}
	n, err := binary.ReadUvarint(r.in)
	if err == nil && n > math.MaxInt {
		err = ErrDamaged
	}
	if err != nil {
		r.Fail(err)
		return 0
	}
	return int(n)
}

// Fail records an error, unless it is nil or there is one already.
func (r *Reader) Fail(err error) {
	if r.err == nil {
		r.err = err
	}
}
