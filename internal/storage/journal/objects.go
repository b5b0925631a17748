package journal

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// The subjects of an object's chunks and of its description, within a bucket (NATS ADR-20).

func chunkSubject(bucket, id string) string { return "$O." + bucket + ".C." + id }

func metaSubject(bucket, name string) string {
	return "$O." + bucket + ".M." + base64.URLEncoding.EncodeToString([]byte(name))
}

// putObject stores an object, which is whole if there is no error.
//
// The client library's Put is not used: when the stream changes its leader, that sends chunks again
// from a buffer that it has reused, and reports success. Here nothing is sent twice. Each chunk is
// acknowledged before the next, the description comes last, and a further attempt starts over under a new id.
func (s *CheckpointStore) putObject(ctx context.Context, js jetstream.JetStream, name string, data []byte) error {
	digest := sha256.New()
	digest.Write(data)
	size := int(min(maxChunkSize, s.conn.MaxPayload()/2))
	_, err := jsapi.Transfer(ctx, js, "OBJ_"+s.bucket, func(ctx context.Context) (*jetstream.PubAck, error) {
		info := jetstream.ObjectInfo{
			ObjectMeta: jetstream.ObjectMeta{Name: name}, Bucket: s.bucket, NUID: rand.Text(),
			Size: uint64(len(data)), Digest: jetstream.GetObjectDigestValue(digest),
		}
		for chunk := range slices.Chunk(data, size) {
			if _, err := js.Publish(ctx, chunkSubject(s.bucket, info.NUID), chunk, jetstream.WithRetryAttempts(0)); err != nil {
				return nil, err
			}
			info.Chunks++
		}
		description, _ := json.Marshal(info) // plain data
		return js.PublishMsg(ctx, &nats.Msg{
			Subject: metaSubject(s.bucket, name), Header: nats.Header{jetstream.MsgRollup: {jetstream.MsgRollupSubject}}, Data: description,
		}, jetstream.WithRetryAttempts(0))
	})
	return err
}
