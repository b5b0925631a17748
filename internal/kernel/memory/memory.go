// Package memory makes the large arrays that graph algorithms read at random.
package memory

import (
	"os"
	"unsafe"
)

const hugePage = 2 << 20

// Make is make, but asks for huge pages behind a large slice. With small ones,
// most random reads of a graph's arrays also miss the TLB.
func Make[T any](length, capacity int) []T {
	s := make([]T, length, capacity)
	Advise(bytesOf(s))
	return s
}

// Advise asks for huge pages behind a whole allocation that is still untouched, if it is large.
func Advise(allocation []byte) {
	if len(allocation) >= hugePage {
		adviseHuge(allocation)
	}
}

// Release gives the pages of a large slice, up to its capacity, back to the system without
// waiting for the collector. Nothing may read it afterwards, and T must hold no pointers.
func Release[T any](s []T) {
	region := bytesOf(s)
	if len(region) < hugePage {
		return
	}
	page := os.Getpagesize()
	skip := -int(uintptr(unsafe.Pointer(unsafe.SliceData(region)))) & (page - 1)
	releasePages(region[skip:][:(len(region)-skip)&^(page-1)])
}

// Bytes returns the memory of a slice, whose T must hold no pointers.
func Bytes[T any](s []T) []byte { return bytesOf(s[:len(s):len(s)]) }

func bytesOf[T any](s []T) []byte {
	var element *T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), cap(s)*int(unsafe.Sizeof(*element)))
}

// Extend lengthens s to n with zeros, leaving room to grow.
func Extend[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:max(n, len(s))]
	}
	return regrow(s, n)
}

func regrow[T any](s []T, n int) []T {
	grown := Make[T](n, n+max(n/8, len(s)/2))
	copy(grown, s)
	return grown
}

// Reuse empties a scratch slice, and lets go of one that a large epoch blew up.
func Reuse[T any](s []T) []T {
	if cap(s) > 1<<16 {
		return nil
	}
	return s[:0]
}

// Empty is Reuse in place. It writes nothing to a slice that is empty already.
func Empty[T any](s *[]T) {
	if len(*s) > 0 {
		*s = Reuse(*s)
	}
}

// Keep stops the compiler from dropping the loads that made a value, when their
// only purpose is to bring memory into the cache.
//
//go:noinline
func Keep[T ~int32 | ~uint32 | ~uint64](T) {}
