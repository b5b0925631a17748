package job

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// Source is a stream on the job's NATS, or a Kafka topic, that a live job takes messages from.
type Source struct {
	// Name is what its positions are stored under: by default the stream's or the topic's.
	Name   string
	Latest bool // it starts at its end

	Stream   string
	Subjects []string // none for all

	Kafka                  []string
	Topic                  string
	TLS                    bool
	TLSCA, TLSCert, TLSKey string // files
	SASL, User             string
	Password               Secret
}

const sourcesKey = "sources"

var (
	streamName = regexp.MustCompile(`^[^\s.*>/\\]{1,255}$`)
	topicName  = regexp.MustCompile(`^[A-Za-z0-9._-]{1,249}$`)
)

// sourceKey is a key of one source. Those that are not for a stream are for Kafka.
type sourceKey struct {
	value     value
	forStream bool
	doc       string
}

func (s *Source) keys() map[string]sourceKey {
	start := choice(new(string), "earliest", "latest")
	check := start.set
	start.set = func(text string) error {
		s.Latest = text == "latest"
		return check(text)
	}
	return map[string]sourceKey{
		"name":     {matching(&s.Name, topicName, "letters, digits, ., _ and -"), true, "what its position is stored under (default: the stream or topic)"},
		"start":    {start, true, "where a source that is new starts (default earliest)"},
		"stream":   {matching(&s.Stream, streamName, "the name of a stream"), true, "a JetStream stream on the job's NATS"},
		"subject":  {subjectFilters(&s.Subjects), true, "the subjects to take, with * and > (default all)"},
		"kafka":    {addresses(&s.Kafka), false, "Kafka brokers, as HOST:PORT"},
		"topic":    {matching(&s.Topic, topicName, "the name of a topic"), false, "their topic"},
		"tls":      {boolean(&s.TLS), false, "connect with TLS"},
		"tls_ca":   {path(&s.TLSCA), false, "a file with the authority that signs the brokers' certificates"},
		"tls_cert": {path(&s.TLSCert), false, "a file with this side's certificate"},
		"tls_key":  {path(&s.TLSKey), false, "a file with that certificate's key"},
		"sasl":     {choice(&s.SASL, "plain", "scram-sha-256", "scram-sha-512"), false, "the SASL mechanism"},
		"user":     {text(&s.User), false, "the SASL user"},
	}
}

func matching(to *string, pattern *regexp.Regexp, what string) value {
	return value{schema: schema{Type: "string", Pattern: pattern.String()}, set: func(s string) error {
		if *to = s; !pattern.MatchString(s) {
			return fmt.Errorf("%.80q is not %s", s, what)
		}
		return nil
	}}
}

func subjectFilters(to *[]string) value {
	return value{kind: repeated, schema: schema{Type: "string"}, set: func(s string) error {
		tokens := strings.Split(s, ".")
		for i, token := range tokens {
			if token == "" || strings.ContainsAny(token, " \t\r\n") || token == ">" && i < len(tokens)-1 {
				return fmt.Errorf("%.80q is not a subject such as payments.made or payments.>", s)
			}
		}
		*to = append(*to, s)
		return nil
	}}
}

func addresses(to *[]string) value {
	return value{kind: repeated, schema: schema{Type: "string"}, set: func(s string) error {
		*to = append(*to, "")
		return address(&(*to)[len(*to)-1]).set(s)
	}}
}

func (f *file) readSources(list *yaml.Node) error {
	if list.Kind != yaml.SequenceNode && !isNull(list) {
		return f.errorf(list, "sources must be a list, such as [{stream: PAYMENTS}]")
	}
	f.sources = []Source{}
	for i, item := range list.Content {
		s, err := f.readSource(fmt.Sprintf("%s.%d.", sourcesKey, i+1), unalias(item))
		if err != nil {
			return err
		}
		earlier := slices.IndexFunc(f.sources, func(other Source) bool { return other.Name == s.Name })
		if earlier < 0 {
			f.sources = append(f.sources, s)
			continue
		}
		// One stream is read once, so a message that two entries match counts once.
		first := &f.sources[earlier]
		switch {
		case s.Stream == "" || s.Stream != first.Stream || s.Latest != first.Latest:
			return f.errorf(item, "an earlier source has the name %s too: give one of them another with name:", s.Name)
		case len(s.Subjects) == 0 || len(first.Subjects) == 0:
			first.Subjects = nil
		default:
			first.Subjects = append(first.Subjects, s.Subjects...)
		}
	}
	return nil
}

func (f *file) readSource(prefix string, node *yaml.Node) (s Source, _ error) {
	keys, kafkaKey := s.keys(), ""
	err := f.eachEntry(prefix, node, func(name string, keyNode, node *yaml.Node) (err error) {
		k, known := keys[name]
		if !k.forStream {
			kafkaKey = name
		}
		if name == "password" {
			s.Password, err = f.readSecret(name, node)
			return err
		} else if !known {
			return f.errorf(keyNode, "%w", settings.Unknown("key", name, append(slices.Sorted(maps.Keys(keys)), "password")))
		}
		texts, err := f.scalars(name, node, k.value.kind == repeated)
		for _, text := range texts {
			if k.value.isPath {
				text = f.resolve(text)
			}
			if err := k.value.set(text); err != nil {
				return f.errorf(node, "%s: %w", name, err)
			}
		}
		return err
	})
	if err != nil {
		return s, err
	}
	hasFiles := s.TLSCA != "" || s.TLSCert != ""
	if hasFiles && !s.TLS && f.lines[prefix+"tls"] > 0 {
		return s, f.errorf(node, "a source with tls: false takes no certificates")
	}
	s.Name, s.TLS = cmp.Or(s.Name, s.Stream, s.Topic), s.TLS || hasFiles
	if err := s.check(kafkaKey); err != nil {
		return s, f.errorf(node, "%w", err)
	}
	return s, nil
}

func (s *Source) check(kafkaKey string) error {
	switch {
	case s.Stream != "" && kafkaKey != "":
		return fmt.Errorf("%s is for Kafka, and a stream is read through the job's own NATS connection", kafkaKey)
	case s.Stream == "" && (len(s.Kafka) == 0 || s.Topic == ""):
		return errors.New("a source needs stream, or else kafka and topic")
	case s.Stream == "" && len(s.Subjects) > 0:
		return errors.New("subject is for a stream, and not for Kafka")
	case (s.TLSCert == "") != (s.TLSKey == ""):
		return errors.New("a TLS certificate and key go together")
	case (s.SASL == "") != (s.User == "") || (s.SASL == "") == s.Password.IsGiven():
		return errors.New("sasl, user and password go together")
	}
	return nil
}

func sourcesSchema() *schema {
	item := object()
	for name, k := range new(Source).keys() {
		s := k.value.schema
		if k.value.kind == repeated {
			s = schema{AnyOf: oneOrMany(s)}
		}
		s.Description, item.Properties[name] = k.doc, &s
	}
	item.Properties["password"] = secretSchema("that user's password")
	return &schema{Description: "where else a live job takes messages from; run ignores them", Type: "array", Items: item}
}
