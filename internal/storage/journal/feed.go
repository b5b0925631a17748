package journal

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/storage/feed"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// feedMessageBytes is the size at which an epoch's changes go on in another message.
const feedMessageBytes = 512 << 10

// sentHeader says how far every app has come in the message's epoch, as in
// "degree=120&kcore=all". So the last message alone, which no limit ever drops,
// lets a replay go on from the middle of an epoch.
const (
	sentHeader = "Bladyg-Sent"
	sentAll    = "all"
)

// mendHeader marks a reset that makes up for lost messages, and lists the apps whose resets are still to come.
const mendHeader = "Bladyg-Mend"

// feedPosition is where the feed stands. Every epoch before that one is whole.
type feedPosition struct {
	last            uint64 // in the stream
	epoch, sequence uint64
	sent            url.Values
	time            int64
	mending         []string // from mendHeader; nil if the last message has none
}

// FindFeedEnd must precede Publish. If the feed ends with an app's failure, which
// a crash may have kept out of the catalog, it notes that in apps.
func (j *Journal) FindFeedEnd(ctx context.Context, apps []App) error {
	info, err := jsapi.Info(ctx, j.js, j.changes)
	if err != nil {
		return err
	}
	j.feed, j.apps = feedPosition{last: info.State.LastSeq, sent: url.Values{}}, len(apps)
	if info.State.Msgs == 0 {
		return nil
	}
	last, err := jsapi.Transfer(ctx, j.js, info.Config.Name, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return j.changes.GetLastMsgForSubject(ctx, j.Names.Changes("*"))
	})
	if err != nil {
		return err
	}
	var body feed.Message
	sent, err := url.ParseQuery(last.Header.Get(sentHeader))
	if err != nil || len(sent) == 0 || json.Unmarshal(last.Data, &body) != nil {
		return Permanent(fmt.Errorf("message %d of the stream %s is not the job's own: delete it", last.Sequence, info.Config.Name))
	}
	j.feed = feedPosition{last: max(j.feed.last, last.Sequence), epoch: body.Epoch, sequence: body.Sequence, sent: sent}
	if !body.Time.IsZero() {
		j.feed.time = body.Time.UnixNano()
	}
	if list := last.Header.Get(mendHeader); list != "" && json.Unmarshal([]byte(list), &j.feed.mending) != nil {
		return Permanent(fmt.Errorf("message %d of the stream %s is damaged", last.Sequence, info.Config.Name))
	}
	for i := range apps {
		if last.Subject == j.Names.Changes(apps[i].Name) && apps[i].Failure == "" {
			apps[i].Failure = body.Error
		}
	}
	return nil
}

// CheckFeed refuses a feed that is ahead of the last committed epoch, since it would swallow the next ones.
func (j *Journal) CheckFeed(epoch uint64) error {
	if j.feed.epoch <= epoch {
		return nil
	}
	return Permanent(fmt.Errorf("NATS has lost messages that it acknowledged: the feed has epoch %d, and the job only reaches %d", j.feed.epoch, epoch))
}

// FeedEnd is the sequence of the feed's last message, for a checkpoint to keep.
func (j *Journal) FeedEnd() uint64 { return j.feed.last }

// MendFeed is for a job that has just been restored to a checkpoint, at which the feed had reached end.
// A replay brings back only what the feed has lost of later epochs. If it has lost earlier changes,
// MendFeed publishes a reset for each running app, so that no follower goes on as if they had not happened.
func (j *Journal) MendFeed(ctx context.Context, at Progress, end uint64, apps []App) (lost bool, err error) {
	var owed []string
	switch {
	case j.feed.epoch == at.Epoch && j.feed.mending != nil:
		owed = j.feed.mending
	case j.feed.epoch <= at.Epoch && j.feed.last < end:
		for _, app := range apps {
			if app.Failure == "" && app.Since <= at.Epoch {
				owed = append(owed, app.Name)
			}
		}
	}
	for i, app := range owed {
		rest, _ := json.Marshal(owed[i+1:]) // plain data
		msg := j.message(app, at, sentAll, []byte("[]"), resetField)
		msg.Header.Set(mendHeader, string(rest))
		if err := j.store(ctx, msg); err != nil {
			return true, err
		}
	}
	return len(owed) > 0, nil
}

// Announce tells those who follow the feed that every app's changes up to an epoch are in it.
// It passes on the apps' summaries of that epoch, which a standby could not work out from the changes.
func (j *Journal) Announce(at Progress, summaries map[string][]byte) {
	a := feed.Announcement{Position: feed.Position{Epoch: at.Epoch, Sequence: at.Sequence}, End: j.feed.last}
	if at.Time != 0 {
		a.Time = time.Unix(0, at.Time).UTC()
	}
	a.Summaries = map[string]json.RawMessage{}
	for app, summary := range summaries {
		if summary != nil && len(summary) < int(j.Conn.MaxPayload())/(2*len(summaries)) {
			a.Summaries[app] = summary
		}
	}
	text, _ := json.Marshal(a) // plain data
	// It goes the way of the answers, so that a standby hears of an epoch before any client does.
	_ = j.ForReaders().Conn.Publish(feed.AnnouncementSubject(j.Names), text) // the next one makes up for it
}

// FeedLacks reports whether the feed may lack some of an app's changes in an epoch.
func (j *Journal) FeedLacks(app string, epoch uint64) bool {
	return epoch > j.feed.epoch || epoch == j.feed.epoch && j.feed.sent.Get(app) != sentAll
}

// Publish stores those of an epoch's changes that the feed lacks. Each is a JSON object.
func (j *Journal) Publish(ctx context.Context, app string, at Progress, changes [][]byte) error {
	if !j.FeedLacks(app, at.Epoch) {
		return nil
	}
	sent := 0
	if at.Epoch == j.feed.epoch {
		sent, _ = strconv.Atoi(j.feed.sent.Get(app)) // zero if nothing was
	}
	room := min(int(j.Conn.MaxPayload())/2, feedMessageBytes)
	for sent < len(changes) {
		list := append([]byte{'['}, changes[sent]...)
		for sent++; sent < len(changes) && len(list)+len(changes[sent]) < room; sent++ {
			list = append(append(list, ','), changes[sent]...)
		}
		progress := strconv.Itoa(sent)
		if sent == len(changes) {
			progress = sentAll
		}
		if err := j.publish(ctx, app, at, progress, append(list, ']'), ""); err != nil {
			return err
		}
	}
	return nil
}

// LargestChange is the size in bytes of the largest change that a message can hold.
func (j *Journal) LargestChange() int { return int(j.Conn.MaxPayload()) - 1024 - 48*j.apps }

// PublishFailure tells subscribers that an app's feed ends before this epoch or,
// if the app has failed on a replay of an epoch that it once got through, where the feed now stands.
func (j *Journal) PublishFailure(ctx context.Context, app string, at Progress, cause string) error {
	if at.Epoch < j.feed.epoch {
		at.Epoch, at.Sequence, at.Time = j.feed.epoch, j.feed.sequence, j.feed.time
	}
	text, err := json.Marshal(cause)
	if err != nil {
		return err
	}
	return j.publish(ctx, app, at, sentAll, []byte("[]"), `,"error":`+string(text))
}

// PublishReset tells subscribers that an app was computed afresh on this epoch.
func (j *Journal) PublishReset(ctx context.Context, app string, at Progress) error {
	return j.publish(ctx, app, at, sentAll, []byte("[]"), resetField)
}

const resetField = `,"reset":true`

func (j *Journal) publish(ctx context.Context, app string, at Progress, sent string, changes []byte, fields string) error {
	return j.store(ctx, j.message(app, at, sent, changes, fields))
}

// message makes the feed's next message, and moves the feed's position on as if it were stored.
func (j *Journal) message(app string, at Progress, sent string, changes []byte, fields string) *nats.Msg {
	if at.Epoch != j.feed.epoch {
		clear(j.feed.sent)
	}
	j.feed.epoch, j.feed.sequence, j.feed.time = at.Epoch, at.Sequence, at.Time
	j.feed.sent.Set(app, sent)
	data := fmt.Appendf(make([]byte, 0, len(changes)+128), `{"epoch":%d,"sequence":%d`, at.Epoch, at.Sequence)
	if at.Time != 0 {
		data = fmt.Appendf(data, `,"time":%q`, time.Unix(0, at.Time).UTC().Format(time.RFC3339Nano))
	}
	return &nats.Msg{
		Subject: j.Names.Changes(app),
		Header:  nats.Header{subjects.EpochHeader: {strconv.FormatUint(at.Epoch, 10)}, sentHeader: {j.feed.sent.Encode()}},
		Data:    fmt.Appendf(data, `,"last":%t%s,"changes":%s}`, sent == sentAll, fields, changes),
	}
}

func (j *Journal) store(ctx context.Context, msg *nats.Msg) error {
	if err := j.appendAfter(ctx, j.changes, j.feed.last, msg); err != nil {
		return fmt.Errorf("publishing the changes of epoch %d: %w", j.feed.epoch, err)
	}
	j.feed.last++
	return nil
}
