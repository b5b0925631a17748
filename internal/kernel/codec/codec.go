// Package codec packs plain Go values into bytes, so that neither apps nor the
// runtime write encoders. A value without pointers is copied as it lies in
// memory, which makes a slice of them one memmove; slices, strings, maps and
// pointers get a varint length. Layout tells whether two builds agree.
package codec

import (
	"encoding/binary"
	"errors"
	"reflect"
	"unsafe"

	"github.com/bladyg/bladyg/internal/kernel/memory"
)

// ErrDamaged means that the bytes are not an encoding of the type asked for.
var ErrDamaged = errors.New("damaged encoding")

// Codec encodes values of one type.
type Codec[T any] struct{ shape *shape }

// For returns the codec of T. It panics if T holds a function, channel or
// interface, which is a mistake in the program and not in its input.
func For[T any]() Codec[T] { return Codec[T]{shapeOf(reflect.TypeFor[T]())} }

// Append appends the encoding of *v to dst.
func (c Codec[T]) Append(dst []byte, v *T) []byte { return c.shape.append(dst, unsafe.Pointer(v)) }

// Size is the length of the encoding of *v.
func (c Codec[T]) Size(v *T) int { return c.shape.measure(unsafe.Pointer(v)) }

// Decode replaces *v with the value in data, to which it keeps no reference.
func (c Codec[T]) Decode(data []byte, v *T) error { return c.shape.decodeAll(data, unsafe.Pointer(v)) }

// Encode is For[T]().Append with a buffer of the right size.
func Encode[T any](v *T) []byte {
	c := For[T]()
	return c.Append(memory.Make[byte](0, c.Size(v)), v)
}

// Decode returns the value in data.
func Decode[T any](data []byte) (T, error) {
	var v T
	err := For[T]().Decode(data, &v)
	return v, err
}

// DecodeAs is Decode for a type that is known only at run time.
func DecodeAs(t reflect.Type, data []byte) (reflect.Value, error) {
	v := reflect.New(t)
	return v.Elem(), shapeOf(t).decodeAll(data, v.UnsafePointer())
}

// sliceHeader is how every slice lies in memory.
type sliceHeader struct {
	data     unsafe.Pointer
	len, cap int
}

func raw(p unsafe.Pointer, size int) []byte { return unsafe.Slice((*byte)(p), size) }

func (s *shape) append(dst []byte, p unsafe.Pointer) []byte {
	if s.flat {
		return append(dst, raw(p, s.size)...)
	}
	switch s.kind {
	case reflect.String:
		text := *(*string)(p)
		return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
	case reflect.Slice:
		slice := (*sliceHeader)(p)
		dst = binary.AppendUvarint(dst, uint64(slice.len))
		if s.elem.flat {
			return append(dst, raw(slice.data, slice.len*s.elem.size)...)
		}
		for i := range slice.len {
			dst = s.elem.append(dst, unsafe.Add(slice.data, i*s.elem.size))
		}
	case reflect.Pointer:
		if target := *(*unsafe.Pointer)(p); target != nil {
			return s.elem.append(append(dst, 1), target)
		}
		return append(dst, 0)
	case reflect.Map:
		dst = binary.AppendUvarint(dst, uint64(reflect.NewAt(s.typ, p).Elem().Len()))
		s.eachEntry(p, func(key, value unsafe.Pointer) { dst = s.elem.append(s.key.append(dst, key), value) })
	default:
		for _, part := range s.parts {
			dst = part.shape.append(dst, unsafe.Add(p, part.offset))
		}
	}
	return dst
}

func (s *shape) measure(p unsafe.Pointer) int {
	if s.flat {
		return s.size
	}
	size := 0
	switch s.kind {
	case reflect.String:
		n := len(*(*string)(p))
		return varintSize(n) + n
	case reflect.Slice:
		slice := (*sliceHeader)(p)
		size = varintSize(slice.len)
		if s.elem.flat {
			return size + slice.len*s.elem.size
		}
		for i := range slice.len {
			size += s.elem.measure(unsafe.Add(slice.data, i*s.elem.size))
		}
	case reflect.Pointer:
		if target := *(*unsafe.Pointer)(p); target != nil {
			return 1 + s.elem.measure(target)
		}
		return 1
	case reflect.Map:
		size = varintSize(reflect.NewAt(s.typ, p).Elem().Len())
		s.eachEntry(p, func(key, value unsafe.Pointer) { size += s.key.measure(key) + s.elem.measure(value) })
	default:
		for _, part := range s.parts {
			size += part.shape.measure(unsafe.Add(p, part.offset))
		}
	}
	return size
}

func (s *shape) eachEntry(p unsafe.Pointer, visit func(key, value unsafe.Pointer)) {
	key, value := reflect.New(s.key.typ), reflect.New(s.elem.typ)
	for entries := reflect.NewAt(s.typ, p).Elem().MapRange(); entries.Next(); {
		key.Elem().SetIterKey(entries)
		value.Elem().SetIterValue(entries)
		visit(key.UnsafePointer(), value.UnsafePointer())
	}
}

func varintSize(n int) int {
	size := 1
	for ; n >= 0x80; n >>= 7 {
		size++
	}
	return size
}
