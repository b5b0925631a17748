package forward

import (
	"bytes"
	"crypto/rand"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/tinylib/msgp/msgp"
)

// maxPing is all the memory that a client can take before it has proved the key.
const maxPing = 4 << 10

// handshake exchanges HELO, PING and PONG, by which each side proves the shared key.
func (c *connection) handshake() error {
	if c.cfg.SharedKey == "" {
		return nil
	}
	nonce := []byte(rand.Text())
	helo := msgp.AppendMapHeader(msgp.AppendString(msgp.AppendArrayHeader(nil, 2), "HELO"), 3)
	helo = msgp.AppendBytes(msgp.AppendString(helo, "nonce"), nonce)
	helo = msgp.AppendBytes(msgp.AppendString(helo, "auth"), nil) // no user names
	helo = msgp.AppendBool(msgp.AppendString(helo, "keepalive"), true)
	if err := c.send(helo); err != nil {
		return err
	}
	frame, err := c.receive(maxPing, replyTimeout)
	if err != nil {
		return fmt.Errorf("waiting for the shared key: %w", err)
	}
	var ping [4][]byte // "PING", hostname, salt, digest
	_, frame, err = msgp.ReadArrayHeaderBytes(frame)
	for i := 0; i < len(ping) && err == nil; i++ {
		ping[i], frame, err = readText(frame)
	}
	if err != nil || string(ping[0]) != "PING" {
		return errors.New("the client has no shared key")
	}
	digest := func(hostname []byte) []byte {
		sum := sha512.Sum512(slices.Concat(ping[2], hostname, nonce, []byte(c.cfg.SharedKey)))
		return hex.AppendEncode(nil, sum[:])
	}
	proved := subtle.ConstantTimeCompare(bytes.ToLower(ping[3]), digest(ping[1])) == 1
	reason, hostname, proof := "shared key mismatch", "", ""
	if proved {
		reason, hostname, proof = "", c.cfg.Hostname, string(digest([]byte(c.cfg.Hostname)))
	}
	pong := msgp.AppendBool(msgp.AppendString(msgp.AppendArrayHeader(nil, 5), "PONG"), proved)
	err = c.send(msgp.AppendString(msgp.AppendString(msgp.AppendString(pong, reason), hostname), proof))
	if !proved {
		return errors.New("the client has the wrong shared key")
	}
	return err
}
