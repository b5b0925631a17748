package job

// networkKeys say how NATS is reached, and what listens.
func (j *Job) networkKeys() []key {
	return []key{
		{"nats.url", "nats", Connection, text(&j.NATS.URL), "", "the NATS server's `URL`, or several with commas (default: embedded for run and serve, else nats://127.0.0.1:4222)"},
		{"nats.domain", "nats-domain", Connection, text(&j.NATS.Domain), "", "the JetStream `DOMAIN` that holds the job, for a process on a leaf node"},
		{"nats.token", "nats-token", Connection, text(&j.NATS.Token), "", "the NATS `TOKEN`"},
		{"nats.user", "nats-user", Connection, text(&j.NATS.User), "", "the NATS `USER`"},
		{"nats.password", "nats-password", Connection, text(&j.NATS.Password), "", "that user's `PASSWORD`"},
		{"nats.nkey", "nats-nkey", Connection, path(&j.NATS.NKey), "", "a `FILE` with a user's nkey seed"},
		{"nats.creds", "nats-creds", Connection, path(&j.NATS.Creds), "", "a NATS credentials `FILE`"},
		{"nats.tls_cert", "nats-tls-cert", Connection, path(&j.NATS.TLSCert), "", "a `FILE` with this side's TLS certificate"},
		{"nats.tls_key", "nats-tls-key", Connection, path(&j.NATS.TLSKey), "", "a `FILE` with that certificate's key"},
		{"nats.tls_ca", "nats-tls-ca", Connection, path(&j.NATS.TLSCA), "", "a `FILE` with the authority that signs the other side's certificate"},
		{"nats.tls_first", "nats-tls-first", Connection, boolean(&j.NATS.TLSFirst), "", "the server has handshake_first; without this, finding that out takes two seconds"},
		{"nats.inbox_prefix", "nats-inbox-prefix", Connection, text(&j.NATS.InboxPrefix), "", "the `SUBJECT` under which replies arrive, for a user who may not subscribe to _INBOX.>"},
		{"nats.listen", "listen", Listening, address(&j.NATS.Listen), "127.0.0.1:4222", "the embedded NATS server's `HOST:PORT`"},
		{"data", "data", Storing, path(&j.Data), "bladyg-data", "the `DIR` for the log and checkpoints"},
		{"forward.listen", "forward", Live, address(&j.Forward.Listen), "", "take Fluentd's forward protocol on `HOST:PORT`"},
		{"forward.key", "forward-key", Live, text(&j.Forward.Secret), "", "the shared `KEY` that forward clients must have"},
		{"forward.tls_cert", "forward-tls-cert", Live, path(&j.Forward.TLSCert), "", "a `FILE` with the certificate for --forward, which then takes only TLS"},
		{"forward.tls_key", "forward-tls-key", Live, path(&j.Forward.TLSKey), "", "a `FILE` with that certificate's key"},
		{"http.listen", "http", Monitoring, address(&j.HTTP.Listen), "", "serve HTTP on `HOST:PORT`: metrics, health and, but for a worker, the page and API"},
		{"http.token", "http-token", Monitoring, text(&j.HTTP.Secret), "", "the bearer `TOKEN` that HTTP clients must have"},
		{"http.read_token", "http-read-token", Monitoring, text(&j.HTTP.ReadSecret), "", "a `TOKEN` that allows all but POST /updates and profiles"},
		{"http.tls_cert", "http-tls-cert", Monitoring, path(&j.HTTP.TLSCert), "", "a `FILE` with the certificate for --http, which then takes only HTTPS"},
		{"http.tls_key", "http-tls-key", Monitoring, path(&j.HTTP.TLSKey), "", "a `FILE` with that certificate's key"},
		{"allow_unauthenticated", "allow-unauthenticated", Monitoring, boolean(&j.AllowUnauthenticated), "", "listen beyond loopback even with no token, password or key"},
	}
}
