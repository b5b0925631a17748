package jsapi

import (
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

// CanSendHeader reports whether the client library takes a header's name. The wire allows more, such as example.com/trace.
func CanSendHeader(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(c rune) bool {
		return c <= ' ' || c > '~' || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, c)
	})
}

// StoredHeader is when a message that comes from a backup was first stored, in Unix nanoseconds.
const StoredHeader = "Bladyg-Stored"

// FirstStored returns when a message was first stored, given the time that the server has for it.
func FirstStored(header nats.Header, stored time.Time) time.Time {
	if text := header.Get(StoredHeader); text != "" {
		if nanoseconds, err := strconv.ParseInt(text, 10, 64); err == nil {
			return time.Unix(0, nanoseconds)
		}
	}
	return stored
}
