//go:build unix

package e2e

import (
	"crypto/tls"
	"fmt"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/sasl/scram"
)

const topic = "calls"

func startKafka(t *testing.T, options ...kfake.Opt) (_ *kfake.Cluster, brokers string) {
	cluster, err := kfake.NewCluster(options...)
	must(t, err)
	t.Cleanup(cluster.Close)
	return cluster, `["` + strings.Join(cluster.ListenAddrs(), `", "`) + `"]`
}

func kafkaProducer(t *testing.T, cluster *kfake.Cluster, options ...kgo.Opt) *kgo.Client {
	producer, err := kgo.NewClient(append(options,
		kgo.SeedBrokers(cluster.ListenAddrs()...), kgo.DefaultProduceTopic(topic), kgo.RecordPartitioner(kgo.ManualPartitioner()))...)
	must(t, err)
	t.Cleanup(producer.Close)
	return producer
}

func (j *sourcedJob) produce(producer *kgo.Client, partitions int32, count int, body func() []byte) {
	j.Helper()
	var records []*kgo.Record
	for i := range int32(count) {
		records = append(records, &kgo.Record{Partition: i % partitions, Value: body()})
	}
	must(j.T, producer.ProduceSync(j.Context(), records...).FirstErr())
}

func neverCounted() []byte { return []byte("+ never counted") }

func TestTopicCountsOnceThroughKillsTransactionsAndNewPartitions(t *testing.T) {
	t.Parallel()
	cluster, brokers := startKafka(t, kfake.SeedTopics(3, topic))
	j := newSourcedJob(t, startNATS(t, "").url(), "{kafka: "+brokers+", topic: calls}")
	producer, transactional := kafkaProducer(t, cluster), kafkaProducer(t, cluster, kgo.TransactionalID("t"))
	j.produce(producer, 3, 500, j.event)
	serve := j.start("--checkpoint-interval", "200ms")
	for round := range 4 {
		serve.says("is ready at")
		must(t, transactional.BeginTransaction())
		if round%2 == 0 {
			j.produce(transactional, 3, 50, j.event)
		} else {
			j.produce(transactional, 3, 50, neverCounted)
		}
		j.produce(producer, 3, j.random.IntN(3000)+1, j.event)
		must(t, transactional.EndTransaction(t.Context(), round%2 == 0))
		cluster.ShufflePartitionLeaders()
		j.pauseUpTo(200e6)
		serve.kill()
		serve = serve.again()
	}
	j.checkCounts()

	grow := kmsg.NewPtrCreatePartitionsRequest()
	grow.Topics = []kmsg.CreatePartitionsRequestTopic{{Topic: topic, Count: 5}}
	_, err := grow.RequestWith(t.Context(), producer)
	must(t, err)
	producer = kafkaProducer(t, cluster)
	j.produce(producer, 5, 100, j.event)
	j.produce(producer, 1, 1, func() []byte { return nil }) // a tombstone
	j.produce(producer, 1, 1, func() []byte { return []byte("{bad") })
	j.produce(producer, 5, 100, j.event)
	if status := j.checkCounts(); status.Rejected != 1 || status.Problem != "" {
		t.Errorf("the status is %+v", status)
	}
}

func TestTopicThatIsAbsentTrimmedOrMadeAgainIsNamed(t *testing.T) {
	t.Parallel()
	cluster, brokers := startKafka(t)
	j := newSourcedJob(t, startNATS(t, "").url(), "{kafka: "+brokers+", topic: calls, start: latest}")
	serve := j.start()
	j.awaitProblem("source calls: it does not exist")
	must(t, cluster.CreateTopic(topic, 2, nil))
	producer := kafkaProducer(t, cluster)
	j.produce(producer, 2, 20, j.event)
	j.checkCounts()

	serve.stop()
	j.produce(producer, 1, 5, neverCounted)
	must(t, cluster.DeleteRecords(topic, 0, 15))
	j.produce(producer, 2, 20, j.event)
	serve.again()
	j.awaitProblem("in partition 0, offsets 10 to 14 were dropped before they were read")
	j.checkCounts()

	must(t, cluster.DeleteTopic(topic))
	must(t, cluster.CreateTopic(topic, 2, nil))
	j.produce(kafkaProducer(t, cluster), 2, 200, j.event)
	j.checkCounts()
	j.awaitProblem("the topic was made again")
}

func TestKafkaTakesTLSAndSASLAndItsPasswordStaysSecret(t *testing.T) {
	t.Parallel()
	const password = "a long secret"
	certificate, key, _ := selfSigned(t)
	pair, err := tls.LoadX509KeyPair(certificate, key)
	must(t, err)
	cluster, brokers := startKafka(t, kfake.SeedTopics(1, topic), kfake.TLS(&tls.Config{Certificates: []tls.Certificate{pair}}),
		kfake.EnableSASL(), kfake.Superuser("SCRAM-SHA-512", "ann", password))
	server := startNATS(t, "")
	source := func(secret string) string {
		return fmt.Sprintf("{kafka: %s, topic: calls, start: latest, tls_ca: %q, sasl: scram-sha-512, user: ann, password: %s}", brokers, certificate, secret)
	}
	newSourcedJob(t, server.url(), source("{env: NOT_SET}")).start().exits(1, "the variable NOT_SET is not set")

	producer := kafkaProducer(t, cluster, kgo.DialTLSConfig(&tls.Config{InsecureSkipVerify: true}), kgo.SASL(scram.Auth{User: "ann", Pass: password}.AsSha512Mechanism()))
	j := newSourcedJob(t, server.url(), source(fmt.Sprintf("{file: %q}", writeFile(t, "password", password+"\n"))))
	j.produce(producer, 1, 5, neverCounted)
	serve := j.start("--log-level", "debug").says("is ready at")
	j.produce(producer, 1, 50, j.event)
	status := j.checkCounts()
	serve.stop()
	seen := serve.text() + fmt.Sprint(status)
	eachFile(t, server.dir, func(_ string, content []byte) { seen += string(content) })
	if strings.Contains(seen, password) {
		t.Error("the password is in the log, the status or the stored data")
	}

	wrong := newSourcedJob(t, server.url(), source("wrong"))
	wrong.start()
	wrong.awaitProblem("source calls: ")
}
