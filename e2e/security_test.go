//go:build unix

package e2e

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/bladyg/bladyg/client"
)

type keyPair struct {
	nkeys.KeyPair
	public, seed string
}

func newKeyPair(t *testing.T, kind nkeys.PrefixByte) keyPair {
	pair, err := nkeys.CreatePair(kind)
	must(t, err)
	public, err := pair.PublicKey()
	must(t, err)
	seed, err := pair.Seed()
	must(t, err)
	return keyPair{pair, public, string(seed)}
}

// selfSigned returns the files of a certificate for loopback that is its own authority, and a line of its key.
func selfSigned(t *testing.T) (certificate, key, secret string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	must(t, err)
	encoded, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	keyText := string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encoded}))
	return writeFile(t, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}))),
		writeFile(t, "key.pem", keyText), strings.Split(keyText, "\n")[2]
}

// admission is one way to be let in.
type admission struct {
	right, wrong []string // flags
	secret       string
}

// check uses a job with the right flags, is refused with the wrong ones or none, and
// then looks for the secret in all that was printed and in the folder dir.
func (a admission) check(j *liveJob, dir string, servers ...*process) {
	j.Helper()
	updates := writeFile(j.T, "updates.txt", "+ let in\n")
	commands := []*process{
		j.command("feed", append(a.wrong, updates)...).exits(1, "cannot connect to NATS"),
		j.command("feed", updates).exits(1, "cannot connect to NATS"),
		j.command("worker").exits(1, "cannot connect to NATS"),
		j.command("status", append(a.right, "--json")...).exits(0, `"sequence":0,"pending":0`),
		j.command("feed", append(a.right, updates)...).exits(0, "sent 1 update"),
		j.command("query", append(a.right, "kcore", "vertex=let", "--json")...).exits(0, `"core":1`),
	}
	for _, p := range slices.Concat(commands, servers) {
		p.kill()
		if strings.Contains(p.text(), a.secret) {
			j.Errorf("%v printed the secret", p.command.Args)
		}
	}
	eachFile(j.T, dir, func(path string, content []byte) {
		if bytes.Contains(content, []byte(a.secret)) {
			j.Errorf("%s holds the secret", path)
		}
	})
}

func TestEmbeddedServerAdmitsOnlyWithCredentials(t *testing.T) {
	t.Parallel()
	secret, user := rand.Text(), newKeyPair(t, nkeys.PrefixByteUser)
	certificate, key, keyLine := selfSigned(t)
	for name, a := range map[string]admission{
		"token":    {[]string{"--nats-token", secret}, []string{"--nats-token", secret + "x"}, secret},
		"password": {[]string{"--nats-user", "ann", "--nats-password", secret}, []string{"--nats-user", "bob", "--nats-password", secret}, secret},
		"nkey": {
			[]string{"--nats-nkey", writeFile(t, "right.nk", user.seed)},
			[]string{"--nats-nkey", writeFile(t, "wrong.nk", newKeyPair(t, nkeys.PrefixByteUser).seed)}, user.seed,
		},
		"certificate": {
			[]string{"--nats-tls-ca", certificate, "--nats-tls-cert", certificate, "--nats-tls-key", key},
			[]string{"--nats-tls-ca", certificate}, keyLine,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			j := newServedJob(t)
			a.check(j, j.data, j.serve(append(a.right, "--log-level", "debug")...))
		})
	}
}

func (a admission) checkOn(t *testing.T, server *natsNode) {
	t.Helper()
	j, flags := newJob(t, server.url()), slices.Concat(a.right, []string{"--log-level", "debug"})
	a.check(j, server.dir, j.worker(flags...), j.coordinator(flags...).says("is ready at"))
}

func TestPasswordInTheURL(t *testing.T) {
	t.Parallel()
	secret := rand.Text()
	server := startNATS(t, fmt.Sprintf("authorization {user: ann, password: %q}", secret))
	as := func(user string) []string {
		return []string{"--nats", fmt.Sprintf("nats://%s:%s@%s", user, secret, server.address)}
	}
	admission{as("ann"), as("bob"), secret}.checkOn(t, server)
}

func TestCredentialsFile(t *testing.T) {
	t.Parallel()
	sign := func(claims jwt.Claims, signer keyPair) string {
		token, err := claims.Encode(signer.KeyPair)
		must(t, err)
		return token
	}
	operator, system := newKeyPair(t, nkeys.PrefixByteOperator), newKeyPair(t, nkeys.PrefixByteAccount)
	account, user := newKeyPair(t, nkeys.PrefixByteAccount), newKeyPair(t, nkeys.PrefixByteUser)
	withStorage := jwt.NewAccountClaims(account.public)
	withStorage.Limits.DiskStorage, withStorage.Limits.MemoryStorage = jwt.NoLimit, jwt.NoLimit
	server := startNATS(t, fmt.Sprintf("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload {%[2]s: %q, %s: %q}",
		sign(jwt.NewOperatorClaims(operator.public), operator),
		system.public, sign(jwt.NewAccountClaims(system.public), operator), account.public, sign(withStorage, operator)))
	signedBy := func(issuer keyPair) []string {
		text, err := jwt.FormatUserConfig(sign(jwt.NewUserClaims(user.public), issuer), []byte(user.seed))
		must(t, err)
		return []string{"--nats-creds", writeFile(t, "user.creds", string(text))}
	}
	admission{signedBy(account), signedBy(newKeyPair(t, nkeys.PrefixByteAccount)), user.seed}.checkOn(t, server)
}

func TestDocumentedProducerMayOnlyPublishUpdates(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../docs/operating.md")
	must(t, err)
	config := regexp.MustCompile("(?s)```conf\n(authorization.*?)```").FindSubmatch(page)
	if config == nil {
		t.Fatal("docs/operating.md has no authorization block")
	}
	j := newJob(t, startNATS(t, "JOB_PASSWORD: job\nPRODUCER_PASSWORD: producer\nREADER_PASSWORD: reader\n"+string(config[1])).url())
	j.options = []nats.Option{nats.UserInfo("bladyg", "job")}
	j.command("serve", j.flags("--nats-user", "bladyg", "--nats-password", "job")...).says("is ready at")

	refusals := make(chan error, 16)
	conn, err := nats.Connect(j.url, nats.UserInfo("producer", "producer"), nats.CustomInboxPrefix("_PRODUCER"),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err }))
	must(t, err)
	defer conn.Close()
	producer, err := client.New(conn, "default")
	must(t, err)
	_, err = producer.Send(t.Context(), client.Update{Source: "a", Target: "v1"})
	must(t, err)
	j.expect("+ a v1\n")

	refused := func(subject string, err error) {
		t.Helper()
		must(t, err)
		eventually(t, subject+" is refused", func() bool { return len(refusals) > 0 })
		if err := <-refusals; !errors.Is(err, nats.ErrPermissionViolation) || !strings.Contains(err.Error(), subject) {
			t.Errorf("%s: %v", subject, err)
		}
	}
	for _, subject := range []string{
		"bladyg.default.query.kcore", "bladyg.default.changes.kcore", "bladyg.default.export.start",
		"bladyg.default.internal.epochs", "bladyg.other.updates", "$JS.API.STREAM.INFO." + logStream,
	} {
		refused(subject, conn.Publish(subject, nil))
	}
	for _, subject := range []string{"bladyg.default.updates", "bladyg.default.changes.kcore", "_INBOX.>"} {
		_, err := conn.SubscribeSync(subject)
		refused(subject, err)
	}
	j.verify()
}

func TestListeningBeyondLoopbackIsRefused(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0") // so that not even a broken check could open the port
	must(t, err)
	defer taken.Close()
	address := strings.Replace(taken.Addr().String(), "127.0.0.1", "0.0.0.0", 1)
	for flag, remedy := range map[string]string{"--listen": "--nats-token", "--http": "--http-token", "--forward": "--forward-key"} {
		newServedJob(t).serveOnly(flag, address).exits(1, "add "+remedy+", or --allow-unauthenticated")
	}
}
