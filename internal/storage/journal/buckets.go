package journal

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// key is the one key of a key-value bucket. It is read and written through the bucket's stream: the client
// library's reads go to any replica, even one that is behind or dead, and its writes cannot be sent again.
type key struct {
	js           jetstream.JetStream
	stream       jetstream.Stream
	bucket, name string
}

// openKey makes the bucket only if there is none.
func openKey(ctx context.Context, js jetstream.JetStream, config jetstream.KeyValueConfig, name string) (*key, error) {
	k := &key{js: js, bucket: config.Bucket, name: name}
	// This asks only once, so that a server without JetStream is named at once.
	err := jsapi.Attempt(ctx, js, 1500*time.Millisecond, func(ctx context.Context) (err error) {
		k.stream, err = js.Stream(ctx, "KV_"+k.bucket)
		return err
	})
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		_, err = js.CreateKeyValue(ctx, config)
		if jsapi.Is(err, jsapi.MaxBytesRequired) {
			config.MaxBytes = bucketBytes
			_, err = js.CreateKeyValue(ctx, config)
		}
		if err == nil {
			k.stream, err = jsapi.Stream(ctx, js, "KV_"+k.bucket)
		}
	}
	if err != nil {
		return nil, explain(err)
	}
	k.stream = fromLeader(k.stream)
	return k, nil
}

// last returns the key's newest entry, or jetstream.ErrMsgNotFound.
func (k *key) last(ctx context.Context) (*jetstream.RawStreamMsg, error) {
	return jsapi.Get(ctx, k.js, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return k.stream.GetLastMsgForSubject(ctx, "$KV."+k.bucket+"."+k.name)
	})
}

// subject is where to write the key. Another domain's buckets are reached only through its API.
func (k *key) subject() string {
	subject := "$KV." + k.bucket + "." + k.name
	if k.js.Options().Domain != "" {
		return jsapi.Prefix(k.js) + subject
	}
	return subject
}

// fromLeader makes a stream's reads go to its leader, until its Info is next called.
// A follower that is behind would pass off what it lacks as gone.
func fromLeader(stream jetstream.Stream) jetstream.Stream {
	stream.CachedInfo().Config.AllowDirect = false
	return stream
}
