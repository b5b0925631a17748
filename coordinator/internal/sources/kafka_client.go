package sources

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"

	"github.com/bladyg/bladyg/internal/job"
)

func kafkaOptions(spec job.Source) ([]kgo.Opt, error) {
	options := []kgo.Opt{
		kgo.SeedBrokers(spec.Kafka...), kgo.ClientID("bladyg"), kgo.DisableClientMetrics(),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.KeepControlRecords(), kgo.ConsumeResetOffset(kgo.NoResetOffset()),
		// Small fetches bound the memory, and keep the partitions of a backlog in step.
		kgo.FetchMaxBytes(4 << 20), kgo.FetchMaxPartitionBytes(maxBatchBytes), kgo.FetchMaxWait(pollInterval),
		kgo.MetadataMinAge(pollInterval),
	}
	if spec.TLS {
		config, err := clientTLS(spec)
		if err != nil {
			return nil, err
		}
		options = append(options, kgo.DialTLSConfig(config))
	}
	if spec.SASL == "" {
		return options, nil
	}
	password, err := spec.Password.Read()
	if err != nil {
		return nil, fmt.Errorf("password: %w", err)
	}
	mechanism := map[string]sasl.Mechanism{
		"plain":         plain.Auth{User: spec.User, Pass: password}.AsMechanism(),
		"scram-sha-256": scram.Auth{User: spec.User, Pass: password}.AsSha256Mechanism(),
		"scram-sha-512": scram.Auth{User: spec.User, Pass: password}.AsSha512Mechanism(),
	}[spec.SASL]
	return append(options, kgo.SASL(mechanism)), nil
}

func clientTLS(spec job.Source) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if spec.TLSCA != "" {
		authority, err := os.ReadFile(spec.TLSCA)
		if err != nil {
			return nil, err
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authority) {
			return nil, fmt.Errorf("%s has no certificate", spec.TLSCA)
		}
	}
	if spec.TLSCert != "" {
		certificate, err := tls.LoadX509KeyPair(spec.TLSCert, spec.TLSKey)
		if err != nil {
			return nil, fmt.Errorf("the TLS certificate %s and key %s: %w", spec.TLSCert, spec.TLSKey, err)
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	return config, nil
}

// topicState is a topic as its brokers have it now.
type topicState struct {
	id         string
	partitions map[int32]*partitionOffsets
}

// partitionOffsets has the first, the one after the last, and the first that may belong to an open transaction.
type partitionOffsets struct{ first, end, stable uint64 }

func (s *topicState) ends() map[int32]uint64 {
	ends := map[int32]uint64{}
	for partition, offsets := range s.partitions {
		ends[partition] = offsets.stable
	}
	return ends
}

const (
	describeTimeout = 10 * time.Second
	// The times by which a partition's first and last offsets are asked for.
	earliestTime, latestTime = -2, -1
	readCommitted            = 1
)

func describeTopic(ctx context.Context, kafka *kgo.Client, topic string) (*topicState, error) {
	ctx, cancel := context.WithTimeout(ctx, describeTimeout)
	defer cancel()
	request := kmsg.NewPtrMetadataRequest()
	request.Topics = []kmsg.MetadataRequestTopic{{Topic: &topic}}
	metadata, err := request.RequestWith(ctx, kafka)
	if err != nil {
		return nil, err
	}
	if len(metadata.Topics) != 1 {
		return nil, errors.New("the broker does not describe the topic")
	}
	if err := kerr.ErrorForCode(metadata.Topics[0].ErrorCode); err != nil {
		return nil, err
	}
	state := &topicState{topicID(metadata.Topics[0].TopicID), map[int32]*partitionOffsets{}}
	for _, p := range metadata.Topics[0].Partitions {
		state.partitions[p.Partition] = new(partitionOffsets)
	}
	for _, ask := range []struct {
		time      int64
		isolation int8
		set       func(*partitionOffsets, uint64)
	}{
		{earliestTime, 0, func(p *partitionOffsets, offset uint64) { p.first = offset }},
		{latestTime, readCommitted, func(p *partitionOffsets, offset uint64) { p.stable = offset }},
		{latestTime, 0, func(p *partitionOffsets, offset uint64) { p.end = offset }},
	} {
		if err := state.listOffsets(ctx, kafka, topic, ask.time, ask.isolation, ask.set); err != nil {
			return nil, err
		}
	}
	return state, nil
}

func (s *topicState) listOffsets(ctx context.Context, kafka *kgo.Client, topic string, at int64, isolation int8, set func(*partitionOffsets, uint64)) error {
	request, asked := kmsg.NewPtrListOffsetsRequest(), kmsg.ListOffsetsRequestTopic{Topic: topic}
	for partition := range s.partitions {
		p := kmsg.NewListOffsetsRequestTopicPartition()
		p.Partition, p.Timestamp = partition, at
		asked.Partitions = append(asked.Partitions, p)
	}
	request.IsolationLevel, request.Topics = isolation, []kmsg.ListOffsetsRequestTopic{asked}
	response, err := request.RequestWith(ctx, kafka)
	if err != nil {
		return err
	}
	answered := 0
	for _, t := range response.Topics {
		for _, p := range t.Partitions {
			// A partition that is new or between leaders is no sign that the topic has gone, so the cause is not wrapped.
			if err := kerr.ErrorForCode(p.ErrorCode); err != nil || p.Offset < 0 || s.partitions[p.Partition] == nil {
				return fmt.Errorf("partition %d has no offsets: %s", p.Partition, fmt.Sprint(err))
			}
			set(s.partitions[p.Partition], uint64(p.Offset))
			answered++
		}
	}
	if answered != len(s.partitions) {
		return errors.New("the brokers do not give every partition's offsets")
	}
	return nil
}
