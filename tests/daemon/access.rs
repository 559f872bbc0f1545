//! TLS, mutual TLS, bearer tokens, and the guard on listening beyond loopback.

use std::fs;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use tonic::Code;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};

use crate::support::*;

const TLS: [&str; 4] = ["--tls-cert", "server.pem", "--tls-key", "server.key"];

struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    fn new() -> Self {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        Self(CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap())
    }

    /// A certificate for 127.0.0.1, and its key.
    fn issue(&self) -> (String, String) {
        self.issue_until(4000)
    }

    fn issue_until(&self, year: i32) -> (String, String) {
        let key = KeyPair::generate().unwrap();
        let mut params = CertificateParams::new(["127.0.0.1".into()]).unwrap();
        params.not_after = rcgen::date_time_ymd(year, 1, 1);
        (
            params.signed_by(&key, &self.0).unwrap().pem(),
            key.serialize_pem(),
        )
    }

    /// A setup with this authority's files at hand.
    fn setup(&self) -> Setup {
        let (setup, (certificate, key)) = (Setup::new(), self.issue());
        for (file, content) in [
            ("ca.pem", self.0.pem()),
            ("server.pem", certificate),
            ("server.key", key),
            (
                "tokens",
                "\u{feff}# ours\r\nread-only s3cret-r\r\n\r\n read-write\ts3cret-w".into(),
            ),
        ] {
            fs::write(setup.home().join(file), content).unwrap();
        }
        setup
    }

    /// A client that trusts this authority, with a certificate from `issuer`.
    fn client(&self, daemon: &Daemon, issuer: Option<&Authority>) -> Client {
        let mut tls = ClientTlsConfig::new().ca_certificate(Certificate::from_pem(self.0.pem()));
        if let Some((certificate, key)) = issuer.map(Authority::issue) {
            tls = tls.identity(Identity::from_pem(certificate, key));
        }
        let endpoint = Endpoint::from_shared(daemon.url.clone()).unwrap();
        Client::over(endpoint.tls_config(tls).unwrap().connect_lazy())
    }
}

#[tokio::test]
async fn tls_serves_only_clients_that_speak_it() {
    let authority = Authority::new();
    let daemon = authority.setup().args(&TLS).start();
    let plain = Endpoint::from_shared(daemon.url.replace("https", "http")).unwrap();
    Client::over(plain.connect_lazy()).list().await.unwrap_err();
    Authority::new()
        .client(&daemon, None)
        .list()
        .await
        .unwrap_err();
    authority
        .client(&daemon, None)
        .create("c", single("abab"))
        .await
        .unwrap();
}

#[tokio::test]
async fn mutual_tls_needs_a_certificate_from_the_authority() {
    let authority = Authority::new();
    let more = [
        "--tls-client-ca",
        "ca.pem",
        "--health-listen",
        "127.0.0.1:0",
    ];
    let mut daemon = authority.setup().args(&TLS).args(&more).start();
    authority.client(&daemon, None).list().await.unwrap_err();
    authority
        .client(&daemon, Some(&Authority::new()))
        .list()
        .await
        .unwrap_err();
    authority
        .client(&daemon, Some(&authority))
        .list()
        .await
        .unwrap();

    let probe = Client::connect(&daemon.announced("health on ").unwrap()).await;
    probe.health().await.unwrap();
    assert_fails(probe.list().await, Code::Unimplemented, &[]);
}

/// The codes of every reading call, and of every writing one.
async fn codes(client: &Client) -> ([Code; 10], [Code; 3]) {
    fn code<T>(answer: Answer<T>) -> Code {
        answer.map_or_else(|status| status.code(), |_| Code::Ok)
    }
    let source = stored("c");
    let listing = pb::ListSequencesRequest {
        corpus: "c".into(),
        ..Default::default()
    };
    let motifs = pb::FindMotifsRequest {
        source: stored("c"),
        ..Default::default()
    };
    let coverage = pb::GetCoverageRequest {
        source: stored("c"),
        shortest: true,
        ..Default::default()
    };
    let reads = [
        code(client.get("c").await),
        code(client.list().await),
        code(gather(client.corpora().list_sequences(listing)).await),
        code(client.export("c").await),
        code(client.shortest(source.clone()).await),
        code(client.count(source.clone(), None).await),
        code(client.report(report_of(source.clone())).await),
        code(client.check(source, Vec::new()).await),
        code(client.motifs(motifs).await),
        code(client.coverage(coverage).await),
    ];
    let writes = [
        code(client.create("d", single("a")).await),
        code(client.verify("d").await),
        code(client.delete("d").await),
    ];
    (reads, writes)
}

#[tokio::test]
async fn tokens_give_read_or_write_access_and_stay_out_of_the_log() {
    let setup = Authority::new()
        .setup()
        .args(&["--token-file", "tokens", "--log-level", "trace"]);
    let daemon = setup.start();
    let anonymous = daemon.client().await;
    let writer = anonymous.with_authorization("Bearer s3cret-w");
    writer.create("c", single("abab")).await.unwrap();
    assert_eq!(codes(&writer).await, ([Code::Ok; 10], [Code::Ok; 3]));
    let reader = anonymous.with_authorization("bearer s3cret-r");
    assert_eq!(
        codes(&reader).await,
        ([Code::Ok; 10], [Code::PermissionDenied; 3])
    );

    let wrong = [
        "Bearer s3cret",
        "Bearer s3cret-ww",
        "Bearer ",
        "s3cret-w",
        "Basic s3cret-w",
    ];
    for client in wrong
        .map(|value| anonymous.with_authorization(value))
        .iter()
        .chain([&anonymous])
    {
        assert_eq!(
            codes(client).await,
            ([Code::Unauthenticated; 10], [Code::Unauthenticated; 3])
        );
        client.health().await.unwrap();
    }
    assert!(setup.log().contains("UNAUTHENTICATED") && !setup.log().contains("s3cret"));
}

#[test]
fn unusable_credentials_stop_the_start() {
    let setup = Authority::new().setup();
    for (content, word) in [
        ("# none\n", "no token"),
        ("read-only a\ns3cret\n", "line 2"),
        ("admin s3cret\n", "line 1"),
        ("read-only s3cret\nread-write s3cret\n", "repeats"),
    ] {
        fs::write(setup.home().join("tokens"), content).unwrap();
        setup
            .args(&["--token-file", "tokens"])
            .assert_refused(&["--token-file", word]);
    }
    assert!(!setup.log().contains("s3cret"));
    setup
        .args(&["--token-file", "missing"])
        .assert_refused(&["--token-file", "missing"]);
    setup.args(&TLS[..2]).assert_refused(&["--tls-key"]);
    setup
        .args(&["--tls-cert", "ca.pem", "--tls-key", "server.key"])
        .assert_refused(&["TLS"]);
    setup
        .args(&TLS)
        .args(&["--tls-client-ca", "tokens"])
        .assert_refused(&["TLS"]);
}

#[test]
fn listening_beyond_loopback_needs_tls_and_authentication_or_a_flag() {
    // The data directory is a file, so a daemon that passes the guard stops before it binds.
    let setup = Authority::new().setup().args(&["--data-dir", "tokens"]);
    let passed = ["data directory"];
    let (tokens, mutual) = (["--token-file", "tokens"], ["--tls-client-ca", "ca.pem"]);
    let open = setup.args(&["--listen", "0.0.0.0:0"]);
    let declined = open.variable("TWOCOVER_ALLOW_INSECURE", "false");
    for partly in [open.clone(), open.args(&TLS), open.args(&tokens), declined] {
        partly.assert_refused(&["beyond loopback", "--allow-insecure"]);
    }
    open.args(&TLS).args(&tokens).assert_refused(&passed);
    open.args(&TLS).args(&mutual).assert_refused(&passed);
    open.args(&["--allow-insecure"]).assert_refused(&passed);
    for flag in ["--metrics-listen", "--health-listen"] {
        let open = setup.args(&[flag, "0.0.0.0:0"]);
        open.assert_refused(&["beyond loopback", "--expose-monitoring"]);
        open.variable("TWOCOVER_EXPOSE_MONITORING", "1")
            .assert_refused(&passed);
    }
}

fn install(setup: &Setup, (certificate, key): (String, String), tokens: &str) {
    for (file, content) in [
        ("server.pem", &*certificate),
        ("server.key", &key),
        ("tokens", tokens),
    ] {
        fs::write(setup.home().join(file), content).unwrap();
    }
}

#[tokio::test]
async fn sighup_takes_new_credentials_and_keeps_the_old_if_they_are_bad() {
    let (old, new) = (Authority::new(), Authority::new());
    let daemon = old
        .setup()
        .args(&TLS)
        .args(&["--token-file", "tokens"])
        .start_with_metrics();
    let ask = async |authority: &Authority, token| {
        authority
            .client(&daemon, None)
            .with_authorization(token)
            .list()
            .await
    };
    let mismatched = (new.issue().0, new.issue().1);
    let bad = [
        (new.issue(), "nonsense"),
        (mismatched, "read-only fresh"),
        (new.issue_until(2001), "read-only fresh"),
    ];
    for (failures, (identity, tokens)) in (1..).zip(bad) {
        install(&daemon.setup, identity, tokens);
        daemon.signal(rustix::process::Signal::HUP);
        eventually("the reload fails", async || {
            daemon.metric("reload_failures_total") == failures
        })
        .await;
        ask(&old, "Bearer s3cret-r").await.unwrap();
    }
    let open = old
        .client(&daemon, None)
        .with_authorization("Bearer s3cret-r");
    open.list().await.unwrap();
    install(&daemon.setup, new.issue_until(2100), "read-only fresh");
    daemon.signal(rustix::process::Signal::HUP);
    eventually("the new ones work", async || {
        ask(&new, "Bearer fresh").await.is_ok()
    })
    .await;
    assert_fails(open.list().await, Code::Unauthenticated, &[]);
    assert_eq!(
        daemon.metric("tls_certificate_expiry_timestamp_seconds"),
        4_102_444_800
    );
}

#[tokio::test]
async fn an_expired_certificate_and_its_failed_handshakes_are_seen() {
    let authority = Authority::new();
    let setup = authority.setup().args(&TLS);
    install(&setup, authority.issue_until(2001), "");
    let daemon = setup.start_with_metrics();
    let start = std::time::Instant::now();
    for _ in 0..30 {
        authority.client(&daemon, None).list().await.unwrap_err();
    }
    eventually("all are counted", async || {
        daemon.metric("tls_handshake_failures_total") >= 30
    })
    .await;
    assert_eq!(
        daemon.metric("tls_certificate_expiry_timestamp_seconds"),
        978_307_200
    );
    let says = |words| setup.log().matches(words).count() as u64;
    eventually("both are logged", async || {
        says("has expired") == 1 && says("handshake failed") > 0
    })
    .await;
    assert!(says("handshake failed") <= start.elapsed().as_secs() + 1);
}
