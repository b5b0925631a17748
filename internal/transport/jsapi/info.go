package jsapi

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Info asks a stream's leader for its state, which includes every message that was acknowledged before the call.
func Info(ctx context.Context, js jetstream.JetStream, stream jetstream.Stream) (*jetstream.StreamInfo, error) {
	return Get(ctx, js, func(ctx context.Context) (*jetstream.StreamInfo, error) {
		info, err := stream.Info(ctx)
		if err != nil {
			return nil, err
		}
		return info, CheckCurrent(info)
	})
}

// lastContact is under the 4 seconds of silence after which replicas may elect another leader.
const lastContact = 3 * time.Second

// CheckCurrent returns ErrAgain for a state that may be stale. A replica answers for a stream when
// it knows of no leader, and a leader that is cut off goes on answering for ten seconds.
func CheckCurrent(info *jetstream.StreamInfo) error {
	cluster := info.Cluster
	if cluster == nil || len(cluster.Replicas) == 0 {
		return nil
	}
	fromLeader, inContact := cluster.Leader != "", 1
	for _, other := range cluster.Replicas { // all but the server that answered
		if other.Name == cluster.Leader {
			fromLeader = false
		}
		// Active is zero for one that was never heard, and for one heard this instant.
		if (other.Active > 0 || other.Current) && other.Active < lastContact {
			inContact++
		}
	}
	if !fromLeader || 2*inContact <= len(cluster.Replicas)+1 {
		return fmt.Errorf("the stream %s has no leader in contact with most of its replicas: %w", info.Config.Name, ErrAgain)
	}
	return nil
}
