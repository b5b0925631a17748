package job

import (
	"errors"
	"fmt"
	"net/url"

	"go.yaml.in/yaml/v3"
)

// Webhook is where a live job posts a rule's feed. It is not stored with the job.
type Webhook struct {
	Rule        string
	URL, Secret Secret
}

// CheckWebhookURL does not quote the URL, which may hold a secret.
func CheckWebhookURL(text string) error {
	if u, err := url.Parse(text); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return errors.New("it is not a URL that starts with http:// or https://")
	}
	return nil
}

// The keys of a rule that are not its options, since they are not stored and changing them computes nothing afresh.
const (
	webhookKey       = "webhook"
	webhookSecretKey = "webhook_secret"
)

func (f *file) readWebhookKey(rule, key string, node *yaml.Node) error {
	secret, err := f.readSecret(key, node)
	if err == nil && key == webhookKey && secret.text != "" {
		if fault := CheckWebhookURL(secret.text); fault != nil {
			return f.errorf(node, "webhook: %w", fault)
		}
	}
	f.secrets["rules."+rule+"."+key] = secret
	return err
}

// chooseWebhooks lets a variable, such as BLADYG_RULES_DENSE_WEBHOOK, beat the file.
func (j *Job) chooseWebhooks(l layers) error {
	for _, choice := range j.Apps {
		if !choice.IsRule() {
			continue
		}
		given := func(key string) Secret {
			path := "rules." + choice.Name + "." + key
			if name := l.variable(path); name != "" {
				return Secret{variable: name}
			}
			return l.file.secrets[path]
		}
		switch w := (Webhook{choice.Name, given(webhookKey), given(webhookSecretKey)}); {
		case w.URL.IsGiven():
			j.Webhooks = append(j.Webhooks, w)
		case w.Secret.IsGiven():
			return l.file.blameAny(fmt.Errorf("the rule %s has a webhook_secret and no webhook", choice.Name), "rules."+choice.Name)
		}
	}
	return nil
}
