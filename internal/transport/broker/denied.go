package broker

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// Denial is the server's refusal of a subject to a user who lacks the right. It comes
// apart from any request, so the request itself would only time out.
type Denial struct {
	Subject   string
	Subscribe bool // or else publish
}

func (d *Denial) Error() string {
	switch {
	case !d.Subscribe:
		return fmt.Sprintf("the NATS user may not publish to %s", d.Subject)
	case strings.HasPrefix(d.Subject, nats.InboxPrefix):
		return fmt.Sprintf("the NATS user may not subscribe to %s>, where replies arrive: give a prefix that it may have as --nats-inbox-prefix", nats.InboxPrefix)
	}
	return fmt.Sprintf("the NATS user may not subscribe to %s", d.Subject)
}

func (*Denial) Unwrap() error { return nats.ErrPermissionViolation }

// optionalSubjects are asked only to give a better answer or to tidy up sooner.
var optionalSubjects = regexp.MustCompile(`^bladyg\.[^.]+\.status$|\.API\.(INFO$|CONSUMER\.DELETE\.|STREAM\.INFO\.KV_bladyg_.*_lease$)`)

// Hinders reports whether work cannot go on without the subject. One who waits for the answer of an optional subject must check by itself.
func (d *Denial) Hinders() bool { return d.Subscribe || !optionalSubjects.MatchString(d.Subject) }

var violation = regexp.MustCompile(`(?i)for (publish|subscription) to "([^"]+)"`)

// LastDenial returns the connection's last error if that is a denial, and otherwise nil.
func LastDenial(conn *nats.Conn) *Denial {
	err := conn.LastError()
	if !errors.Is(err, nats.ErrPermissionViolation) {
		return nil
	}
	match := violation.FindStringSubmatch(err.Error())
	if match == nil {
		return nil
	}
	return &Denial{Subject: match[2], Subscribe: strings.EqualFold(match[1], "subscription")}
}

const denialInterval = 50 * time.Millisecond

// AwaitDenial returns the first denial that matters, or nil once ctx has ended. It
// polls, so that it can leave the handlers of a caller's own connection alone.
func AwaitDenial(ctx context.Context, conn *nats.Conn, matters func(*Denial) bool) error {
	for jsapi.Sleep(ctx, denialInterval) == nil {
		if denial := LastDenial(conn); denial != nil && matters(denial) {
			return denial
		}
	}
	return nil
}
