package jsapi

import (
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

func TestOnlyALeaderWithAMajorityIsBelieved(t *testing.T) {
	cluster := func(leader string, b, c time.Duration) *jetstream.ClusterInfo {
		return &jetstream.ClusterInfo{Leader: leader, Replicas: []*jetstream.PeerInfo{{Name: "b", Active: b}, {Name: "c", Active: c}}}
	}
	for name, test := range map[string]struct {
		cluster *jetstream.ClusterInfo
		current bool
	}{
		"a lone server":                {nil, true},
		"one replica":                  {&jetstream.ClusterInfo{Leader: "a"}, true},
		"a leader":                     {cluster("a", time.Second, time.Second), true},
		"a leader that has lost one":   {cluster("a", time.Minute, time.Second), true},
		"a leader that is cut off":     {cluster("a", 4*time.Second, 4*time.Second), false},
		"a leader that has heard none": {cluster("a", 0, 0), false},
		"a replica with no leader":     {cluster("", time.Second, time.Second), false},
		"a replica that is behind":     {cluster("b", time.Second, time.Second), false},
	} {
		err := CheckCurrent(&jetstream.StreamInfo{Cluster: test.cluster})
		if (err == nil) != test.current || err != nil && !Transient(err) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
