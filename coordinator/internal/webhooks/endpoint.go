package webhooks

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/job"
)

const (
	requestTimeout = 20 * time.Second
	// maxAnswerBytes is how much of an answer is read, so that its connection can be used again.
	maxAnswerBytes = 64 << 10
	maxRetryAfter  = 5 * time.Minute
)

// Endpoint is where a rule's alerts go. It speaks Standard Webhooks 1.0 (standardwebhooks.com).
// Its URL may hold a secret, so no error has it.
type Endpoint struct {
	job, rule, url string
	key            []byte // nil if nothing is signed
	client         *http.Client
}

// Prepare reads the webhooks' secrets, and connects to nothing.
func Prepare(j *job.Job) ([]*Endpoint, error) {
	var all []*Endpoint
	for _, spec := range j.Webhooks {
		e, err := newEndpoint(j.Name, spec)
		if err != nil {
			return nil, fmt.Errorf("the rule %s: %w", spec.Rule, err)
		}
		all = append(all, e)
	}
	return all, nil
}

func newEndpoint(jobName string, spec job.Webhook) (*Endpoint, error) {
	address, err := spec.URL.Read()
	if err == nil {
		err = job.CheckWebhookURL(address)
	}
	if err != nil {
		return nil, fmt.Errorf("webhook: %w", err)
	}
	e := &Endpoint{job: jobName, rule: spec.Rule, url: address, client: &http.Client{
		Timeout: requestTimeout, Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, IdleConnTimeout: time.Minute},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	if !spec.Secret.IsGiven() {
		return e, nil
	}
	secret, err := spec.Secret.Read()
	if err != nil {
		return nil, fmt.Errorf("webhook_secret: %w", err)
	}
	e.key, err = base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimPrefix(secret, "whsec_"), "="))
	if err != nil || len(e.key) == 0 {
		return nil, errors.New("webhook_secret must be whsec_ and a key in base64, such as: echo whsec_$(openssl rand -base64 32)")
	}
	return e, nil
}

// post makes one attempt. If it fails, wait is how long the receiver has asked to be left alone.
func (e *Endpoint) post(ctx context.Context, id string, body []byte) (wait time.Duration, _ error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, e.url, bytes.NewReader(body))
	if err != nil {
		return 0, errors.New("the URL is not valid")
	}
	now := strconv.FormatInt(time.Now().Unix(), 10)
	request.Header = http.Header{
		"Content-Type": {"application/json"}, "User-Agent": {"bladyg"}, "Bladyg-Job": {e.job}, "Bladyg-Rule": {e.rule},
		"Webhook-Id": {id}, "Webhook-Timestamp": {now},
	}
	if e.key != nil {
		mac := hmac.New(sha256.New, e.key)
		mac.Write([]byte(id + "." + now + "."))
		mac.Write(body)
		request.Header.Set("Webhook-Signature", "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
	response, err := e.client.Do(request)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		return 0, withURL.Err
	} else if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, maxAnswerBytes) // the status says all
	switch response.StatusCode / 100 {
	case 2:
		return 0, nil
	case 3:
		return 0, fmt.Errorf("it answers %d, and redirects are not followed", response.StatusCode)
	}
	seconds, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16) // a date counts as none
	return min(time.Duration(seconds)*time.Second, maxRetryAfter), fmt.Errorf("it answers %d %s", response.StatusCode, http.StatusText(response.StatusCode))
}
