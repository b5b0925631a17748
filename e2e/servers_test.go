//go:build unix

package e2e

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/transport/follow"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// These tests are of NATS servers that are not like the embedded one: older, limited, far away or failing.

// eachServerVersion runs a test on the embedded server's version, and on the programs in OLD_NATS_SERVERS.
func eachServerVersion(t *testing.T, test func(*testing.T, natsSetup)) {
	t.Parallel()
	setups := map[string]natsSetup{"current": {}}
	for _, program := range filepath.SplitList(os.Getenv("OLD_NATS_SERVERS")) {
		setups[filepath.Base(filepath.Dir(program))] = natsSetup{command: []string{program}}
	}
	if len(setups) == 1 {
		t.Log("OLD_NATS_SERVERS names no older server to try; .ci/run sets it")
	}
	for name, setup := range setups {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, setup)
		})
	}
}

func TestClusterLosesANode(t *testing.T) {
	eachServerVersion(t, func(t *testing.T, setup natsSetup) {
		nodes, urls := startWholeCluster(t, setup)
		j := newJob(t, urls)
		workers := []*process{j.worker(), j.worker()}
		j.coordinator("--workers", "2", "--replicas", "3", "--checkpoint-interval", "500ms", "--timeout", "2s")
		j.awaitWorkers(workers...)
		j.sendRandom(3)
		var lost *natsNode
		for _, leadsTheLog := range []bool{true, false} {
			if lost != nil {
				lost.restart()
				j.awaitReplicas(3)
			}
			leader := j.stream(logStream).CachedInfo().Cluster.Leader
			for _, n := range nodes {
				if (n.name == leader) == leadsTheLog {
					lost = n
				}
			}
			j.underLoad(10, 10*time.Millisecond, func() {
				j.pauseUpTo(500 * time.Millisecond)
				lost.kill()
			})
			j.sendRandom(3)
			j.verify()
		}
		workers[0].stop() // a recovery from the two copies that are left
		j.awaitWorkers(workers[1])
		j.sendRandom(3)
		j.verify()
	})
}

// A 2.10 cluster keeps the id of a message that it has refused, and acknowledges a resend without storing it.
func TestMessageThatAClusterRefusedIsStoredWhenItIsSentAgain(t *testing.T) {
	eachServerVersion(t, func(t *testing.T, setup natsSetup) {
		_, urls := startWholeCluster(t, setup)
		j := newJob(t, urls)
		j.coordinator("--replicas", "3", "--log-limit", fmt.Sprint(logLimit), "--timeout", "3s")
		worker := j.worker()
		j.awaitWorkers(worker)
		worker.stop()
		j.fillLog()
		bulky := func(id string) string { return "+ resent " + id + "\n" + strings.Repeat("\n", 600_000) }
		if _, err := j.client.TryPublish(t.Context(), []byte(bulky("later")), "later"); !errors.Is(err, client.ErrLogFull) {
			t.Fatalf("a full log answered %v", err)
		}
		time.AfterFunc(time.Second/2, func() { worker.again() })
		for _, id := range []string{"at-once", "later"} { // by the call that was refused, and by another
			sequence, err := j.client.Publish(t.Context(), []byte(bulky(id)), id)
			must(t, err)
			j.expectEmptyThrough(sequence - 1)
			j.expect("+ resent " + id + "\n")
			j.resend(bulky(id), id, sequence)
		}
		j.verify()
	})
}

// resend publishes a message under an id, and expects a sequence.
func (j *liveJob) resend(message, id string, want uint64) {
	j.Helper()
	if sequence, err := j.connect().Publish(j.Context(), []byte(message), id); err != nil || sequence != want {
		j.Fatalf("the message with the id %s has the sequence %d, want %d: %v", id, sequence, want, err)
	}
}

var allStreams = []string{logStream, epochStream, feedStream, checkpointStream, "KV_bladyg_default_catalog", "KV_bladyg_default_lease"}

// awaitReplicas waits until every stream has a number of copies that are up to date.
func (j *liveJob) awaitReplicas(copies int) {
	j.Helper()
	for _, name := range allStreams {
		eventually(j.T, fmt.Sprint(name, " has ", copies, " copies"), func() bool {
			current := 1
			for _, replica := range j.stream(name).CachedInfo().Cluster.Replicas {
				if replica.Current && !replica.Offline {
					current++
				}
			}
			return current == copies
		})
	}
}

func TestReplicasCanBeRaised(t *testing.T) {
	eachServerVersion(t, func(t *testing.T, setup natsSetup) {
		nodes, urls := startWholeCluster(t, setup)
		j := newJob(t, urls)
		j.worker()
		first := j.coordinator().says("is ready at")
		j.sendRandom(3)
		holder := j.stream(logStream).CachedInfo().Cluster.Leader
		first.stop()
		j.coordinator("--replicas", "3", "--timeout", "2s").says("is ready at")
		j.awaitReplicas(3)
		j.coordinator("--replicas", "1").exits(1, "has replicas 3, not 1")
		for _, n := range nodes {
			if n.name == holder {
				n.kill()
			}
		}
		j.sendRandom(3)
		j.verify()
	})
}

// The end of the log according to a server that is cut off would look like the loss of the messages after it.
func TestServerThatIsCutOffIsNotBelieved(t *testing.T) {
	eachServerVersion(t, func(t *testing.T, setup natsSetup) {
		nodes, _ := startWholeCluster(t, setup)
		js, err := jetstream.New(dial(t, nodes[0].url()))
		must(t, err)
		stream, err := jsapi.Stream(t.Context(), js, trialStream)
		must(t, err)
		_, err = jsapi.Info(t.Context(), js, stream)
		must(t, err)

		nodes[1].kill()
		nodes[2].kill()
		time.Sleep(4 * time.Second) // after which the others, if they lived, could have another leader
		if info, err := jsapi.Info(t.Context(), js, stream); err == nil {
			t.Errorf("believed %+v", info.Cluster)
		}
	})
}

func TestJobWorksWithinAServersLimits(t *testing.T) {
	eachServerVersion(t, func(t *testing.T, version natsSetup) {
		for name, setup := range map[string]natsSetup{
			"small pulls":    {jetStream: "limits { max_request_batch: 10 }"},
			"large messages": {config: "max_payload: 64MB\nmax_pending: 128MB"},
			"sized streams":  {config: account("max_bytes_required: true")},
			"few consumers":  {config: account("max_consumers: 4")},
		} {
			t.Run(name, func(t *testing.T) {
				setup.command = version.command
				j := newJob(t, setup.start(t).url())
				serve := j.command("serve", j.flags(alwaysSaving)...).says("is ready at")
				for round := range 6 { // each makes a consumer for each feed
					j.sendRandom(15)
					if round == 3 {
						serve.kill()
						serve.again()
					}
					j.verify()
				}
			})
		}
	})
}

func TestLimitThatWillNeverPassIsNamed(t *testing.T) {
	t.Parallel()
	for limit, config := range map[string]string{
		"max_streams":           account("max_streams: 3"),
		"disk_max_stream_bytes": account("disk_max_stream_bytes: 1MB"),
		"too little storage":    account("max_file: 1MB"),
	} {
		newJob(t, startNATS(t, config).url()).command("serve").exits(1, limit)
	}
}

func (j *liveJob) changeCheckpointStream(change func(*jetstream.StreamConfig)) {
	config := j.stream(checkpointStream).CachedInfo().Config
	change(&config)
	_, err := j.js.UpdateStream(j.Context(), config)
	must(j.T, err)
}

func refuseCheckpoints(c *jetstream.StreamConfig) { c.MaxMsgSize = 100 }

func TestFirstCheckpointThatDoesNotFitGetsRoomOrIsNamed(t *testing.T) {
	t.Parallel()
	start := func(change func(*jetstream.StreamConfig)) *process {
		j := newJob(t, startNATS(t, account("max_bytes_required: true")).url())
		coordinator := j.coordinator()
		j.await("it waits", func(s *client.Status) bool { return s.State == "waiting for workers" })
		j.changeCheckpointStream(change)
		j.worker()
		return coordinator
	}
	start(func(c *jetstream.StreamConfig) { c.MaxBytes = 1000 }).says("is ready at")
	start(refuseCheckpoints).exits(1, "needs room for three checkpoints")
}

func TestReshardingThatCannotBeSavedHoldsNothingUp(t *testing.T) {
	t.Parallel()
	j := newJob(t, startNATS(t, "").url())
	first := j.worker()
	j.command("coordinator", "--graph", j.graph, "--app", "kcore", "--app", "degree", "--timeout", "3s")
	j.awaitWorkers(first)
	j.changeCheckpointStream(refuseCheckpoints)
	j.worker()
	j.await("it is named", func(s *client.Status) bool { return s.Ready && strings.Contains(s.Problem, "cannot move to 2 blocks") })
	j.sendRandom(3)
	j.verify()
}

func TestStreamThatCouldLoseDataIsRefused(t *testing.T) {
	t.Parallel()
	j := newJob(t, startNATS(t, "").url())
	j.command("serve").says("is ready at").stop()
	for fault, change := range map[string]func(*jetstream.StreamConfig){
		"a max_age of 1h":    func(c *jetstream.StreamConfig) { c.MaxAge = time.Hour },
		"a max_msgs of 100":  func(c *jetstream.StreamConfig) { c.MaxMsgs = 100 },
		"the discard policy": func(c *jetstream.StreamConfig) { c.Discard = jetstream.DiscardOld },
	} {
		good := j.stream(logStream).CachedInfo().Config
		bad := good
		change(&bad)
		_, err := j.js.UpdateStream(t.Context(), bad)
		must(t, err)
		j.command("serve").exits(1, fault)
		_, err = j.js.UpdateStream(t.Context(), good)
		must(t, err)
	}
	j.command("serve").says("is ready at")
}

func TestJobInADomainIsReachedFromALeafNode(t *testing.T) {
	t.Parallel()
	leafPort := freeAddress()
	hub := natsSetup{jetStream: "domain: hub", config: fmt.Sprintf("leafnodes {listen: %q}", leafPort)}.start(t)
	leaf := natsSetup{jetStream: "domain: leaf", config: fmt.Sprintf("leafnodes {remotes: [{url: %q}]}", "nats://"+leafPort)}.start(t)
	leaf.says("Leafnode connection created")
	j, fromLeaf := newJob(t, hub.url()), []string{"--nats", leaf.url(), "--nats-domain", "hub"}
	j.worker(fromLeaf...)
	first := j.coordinator(append(fromLeaf, alwaysSaving)...).says("is ready at")
	j.sendRandom(5)
	j.verify()
	first.kill()
	first.again()
	j.command("feed", append(fromLeaf, writeFile(t, "updates.txt", "+ from leaf\n"))...).exits(0, "")
	j.expect("+ from leaf\n")
	j.verify()
	j.command("watch", append(fromLeaf, "kcore", "--from", "1", "--follow=false")...).exits(0, `"leaf"`)
}

func TestFarWorkersAreFound(t *testing.T) {
	t.Parallel()
	server := startNATS(t, "")
	j, far := newJob(t, server.url()), link{delay: 120 * time.Millisecond}.to(t, server)
	workers := []*process{j.worker("--nats", far), j.worker("--nats", far)}
	j.command("coordinator", "--graph", j.graph, "--app", "degree", "--workers", "2")
	delete(j.mirrors, "kcore") // its many supersteps would only make the test slow
	j.awaitWorkers(workers...)
	j.sendRandom(3)
	j.verify()
}

func TestBacklogCrossesASlowLink(t *testing.T) {
	t.Parallel()
	server := startNATS(t, "")
	j := newJob(t, server.url())
	j.command("serve", j.flags()...).says("is ready at").stop()
	for range 4 {
		must(t, j.sendBulky())
	}
	j.command("serve", "--nats", link{bytesPerSecond: 200_000}.to(t, server))
	if status := j.verify(); status.Recoveries > 0 {
		t.Errorf("the job recovered %d times", status.Recoveries)
	}
}

// A limit on the size of files makes one server's writes fail as on a bad disk. Consumers are placed at random, so some are there.
func TestReadersLeaveAReplicaThatGetsNoMessages(t *testing.T) {
	t.Parallel()
	const readers, messages = 12, 8
	nodes, urls := startCluster(t, natsSetup{command: []string{"/bin/sh", "-c", `ulimit -f 1024 && exec nats-server "$@"`, "sh"}})
	j := newJob(t, urls)
	j.worker()
	j.coordinator("--replicas", "3", "--timeout", "2s").says("is ready at")
	eventually(t, "a sound server leads the log", func() bool {
		if j.stream(logStream).CachedInfo().Cluster.Leader != nodes[0].name {
			return true
		}
		_, _ = j.conn.Request("$JS.API.STREAM.LEADER.STEPDOWN."+logStream, nil, time.Second) // it is looked at again
		return false
	})
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var reading errgroup.Group
	for range readers {
		source := follow.Source{JS: j.js, Stream: j.stream(logStream), Window: 1 << 20}
		reading.Go(func() error {
			return source.Read(ctx, 1, func(m follow.Message) (bool, error) { return m.Sequence < messages, nil })
		})
	}
	eventually(t, "all are reading", func() bool { return j.stream(logStream).CachedInfo().State.Consumers > readers })
	for i := range messages {
		j.send(strings.Repeat("#"+strings.Repeat(".", 1022)+"\n", 256) + fmt.Sprintf("+ v1 n%d\n", i))
	}
	must(t, reading.Wait())
	j.settle()
}

func TestMessageThatLooksLikeTheServersOwnIsRead(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	serve := j.serve()
	j.connect()
	for _, status := range []string{"100", "404", "408", "409", "503", "ok"} {
		_, err := j.js.PublishMsg(t.Context(), &nats.Msg{Subject: "bladyg.default.updates", Header: nats.Header{"Status": {status}}})
		must(t, err)
		j.expect("")
		j.sendRandom(1)
	}
	j.verify()
	serve.kill()
	serve.again()
	j.sendRandom(1)
	j.verify()
}
