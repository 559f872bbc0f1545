//! No slow or hasty party harms another.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use futures_util::stream::{self, StreamExt};
use rustix::process::Signal;
use tokio::time::timeout;
use tonic::Code;
use tonic::transport::Endpoint;

use crate::support::*;

const DATA: u8 = 0;
const HEADERS: u8 = 1;
const RESET: u8 = 3;
const SETTINGS: u8 = 4;
const PING: u8 = 6;
const GOAWAY: u8 = 7;
const WINDOW_UPDATE: u8 = 8;
const END_STREAM: u8 = 1;
const END_HEADERS: u8 = 4;

/// HTTP/2 by hand, for what a well-mannered client will not send on demand.
struct Raw(TcpStream);

impl Raw {
    fn connect(url: &str) -> Self {
        let mut raw = Self(TcpStream::connect(url.trim_start_matches("http://")).unwrap());
        raw.0.set_read_timeout(Some(PATIENCE)).unwrap();
        raw.0
            .write_all(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
            .unwrap();
        raw.send(SETTINGS, 0, 0, &[]);
        raw
    }

    fn send(&mut self, kind: u8, flags: u8, stream: u32, payload: &[u8]) {
        let length = (payload.len() as u32).to_be_bytes();
        self.0
            .write_all(&[&length[1..], &[kind, flags], &stream.to_be_bytes(), payload].concat())
            .unwrap();
    }

    fn open(&mut self, stream: u32, path: &str, more: &[(&str, &str)]) {
        let usual = [
            (":method", "POST"),
            (":scheme", "http"),
            (":path", path),
            ("content-type", "application/grpc"),
        ];
        let literal = |(name, value): &(&str, &str)| {
            [
                &[0, name.len() as u8],
                name.as_bytes(),
                &[value.len() as u8],
                value.as_bytes(),
            ]
            .concat()
        };
        self.send(
            HEADERS,
            END_HEADERS,
            stream,
            &Vec::from_iter(usual.iter().chain(more).flat_map(literal)),
        );
    }

    /// The payload of the next frame of this kind. GOAWAY fails, unless it is the kind.
    fn wait_for(&mut self, wanted: u8) -> Vec<u8> {
        loop {
            let mut head = [0; 9];
            self.0.read_exact(&mut head).unwrap();
            let mut payload = vec![0; u32::from_be_bytes([0, head[0], head[1], head[2]]) as usize];
            self.0.read_exact(&mut payload).unwrap();
            match head[3] {
                WINDOW_UPDATE if head[5..] == [0; 4] => {}
                kind if kind == wanted => return payload,
                SETTINGS if head[4] == 0 => self.send(SETTINGS, 1, 0, &[]),
                kind => assert_ne!(kind, GOAWAY, "{}", payload.escape_ascii()),
            }
        }
    }

    fn assert_alive(&mut self) {
        self.send(PING, 0, 0, &[0; 8]);
        self.wait_for(PING);
    }
}

#[tokio::test]
async fn a_log_that_nobody_reads_holds_up_nothing() {
    let mut daemon = Setup::new().stalled_log().start_with_metrics();
    let client = daemon.client().await;
    let calls = stream::iter(0..18_000)
        .for_each_concurrent(32, async |_| assert!(client.health().await.is_ok()));
    timeout(PATIENCE, calls).await.unwrap();
    assert!(daemon.metric("log_lines_dropped_total") > 0);
    daemon.signal(Signal::TERM);
    assert!(daemon.exit_status().await.success());
}

#[tokio::test]
async fn unread_streams_leave_their_connection_open_to_others() {
    let daemon = Setup::new().start();
    let endpoint = Endpoint::from_shared(daemon.url.clone())
        .unwrap()
        .initial_stream_window_size(1)
        .initial_connection_window_size(1 << 30);
    let channel = endpoint.connect().await.unwrap();
    daemon
        .client()
        .await
        .create("c", single("abab"))
        .await
        .unwrap();
    let request = pb::CheckCoversRequest {
        overhang: false,
        source: stored("c"),
        pairs: vec![pair(spelled(chars(&"a".repeat(100_000))), at(0, 1))],
    };
    let (client, mut unread) = (Client::over(channel), Vec::new());
    for _ in 0..16 {
        let taken = Arc::new(AtomicUsize::new(0));
        let counter = taken.clone();
        let requests = (stream::repeat(request.clone()).take(100)).inspect(move |_| {
            counter.fetch_add(1, Relaxed);
        });
        unread.push(
            timeout(PATIENCE, client.covers().check_covers(requests))
                .await
                .unwrap()
                .unwrap(),
        );
        // A request is taken once there is room for the one before, and a window holds 1 MiB.
        eventually("the stream's window is full", async || {
            taken.load(Relaxed) > 10
        })
        .await;
    }
    // Its error has no body, so the small window does not slow it.
    let call = client.shortest(inline(vec![sequence("a", chars(&"a".repeat(2 << 20))); 2]));
    assert_fails(
        timeout(PATIENCE, call).await.unwrap(),
        Code::InvalidArgument,
        &["twice"],
    );
}

#[test]
fn a_burst_of_cancelled_calls_keeps_the_connection() {
    let daemon = Setup::new().start();
    let mut raw = Raw::connect(&daemon.url);
    raw.assert_alive();
    daemon.signal(Signal::STOP);
    for stream in (1..800).step_by(2) {
        raw.open(stream, "/grpc.health.v1.Health/Check", &[]);
        raw.send(RESET, 0, stream, &8u32.to_be_bytes());
    }
    daemon.signal(Signal::CONT);
    raw.assert_alive();
}

#[tokio::test]
async fn an_upload_of_many_small_messages_behind_long_ones_succeeds() {
    let daemon = Setup::new().start();
    let long = (0..4).map(|seed| {
        chunk(vec![sequence(
            &format!("long{seed}"),
            chars(&many_covers(1_000_000)),
        )])
    });
    let short = (0..60_000).map(|number| chunk(vec![sequence(&number.to_string(), chars("ab"))]));
    let mut raw = Raw::connect(&daemon.url);
    raw.assert_alive();
    raw.open(1, "/twocover.v1.CorpusService/CreateCorpus", &[]);
    let (mut window, mut sent) = (1 << 20, 0);
    for step in [begin("c", false)]
        .into_iter()
        .chain(long)
        .chain(short)
        .chain([finish()])
    {
        let message = prost::Message::encode_to_vec(&pb::CreateCorpusRequest { step: Some(step) });
        for frame in [&[0], &(message.len() as u32).to_be_bytes()[..], &message]
            .concat()
            .chunks(1 << 14)
        {
            sent += frame.len() as u32;
            while sent > window {
                window += u32::from_be_bytes(raw.wait_for(WINDOW_UPDATE).try_into().unwrap());
            }
            raw.send(DATA, 0, 1, frame);
        }
    }
    raw.send(DATA, END_STREAM, 1, &[]);
    raw.wait_for(HEADERS);
    assert_eq!(
        daemon.client().await.get("c").await.unwrap().sequence_count,
        60_004
    );
}

#[test]
fn a_drain_sends_goaway_while_calls_are_open() {
    let daemon = Setup::new().args(&["--drain-timeout", "600"]).start();
    let mut raw = Raw::connect(&daemon.url);
    raw.open(1, "/twocover.v1.CoverService/CheckCovers", &[]);
    raw.wait_for(HEADERS);
    daemon.signal(Signal::TERM);
    assert_eq!(raw.wait_for(GOAWAY)[4..8], [0; 4], "with no error");
}

#[tokio::test]
async fn a_passed_deadline_is_always_deadline_exceeded() {
    let daemon = Setup::new().start_with_metrics();
    let mut raw = Raw::connect(&daemon.url);
    for stream in (1..600).step_by(2) {
        raw.open(
            stream,
            "/twocover.v1.CoverService/CountCovers",
            &[("grpc-timeout", "2m")],
        );
    }
    let count = |code| {
        daemon.metric(&format!(
            "requests_total{{method=\"CountCovers\",code=\"{code}\"}}"
        ))
    };
    eventually("all have ended", async || {
        count("DEADLINE_EXCEEDED") + count("CANCELLED") == 300
    })
    .await;
    assert_eq!(count("CANCELLED"), 0);
}

#[tokio::test]
async fn idle_connections_block_neither_scrapes_nor_probes() {
    let mut daemon = Setup::new()
        .args(&["--health-listen", "127.0.0.1:0"])
        .start_with_metrics();
    let health = daemon.announced("health on ").unwrap();
    let settings = Raw::connect(&health).wait_for(SETTINGS);
    assert!(
        settings
            .chunks(6)
            .any(|setting| setting == [0, 3, 0, 0, 0, 16]),
        "16 streams at most"
    );
    let _idle = Vec::from_iter((0..300).map(|_| (daemon.metrics_socket(), Raw::connect(&health))));
    assert_eq!(daemon.metric("serving"), 1);
    Client::connect(&health).await.health().await.unwrap();
}

#[test]
fn the_list_of_health_needs_no_token_and_no_authority() {
    let setup = Setup::new().args(&["--token-file", "tokens"]);
    std::fs::write(setup.home().join("tokens"), "read-only a").unwrap();
    let daemon = setup.start();
    let mut raw = Raw::connect(&daemon.url);
    raw.open(1, "/grpc.health.v1.Health/List", &[]);
    raw.send(DATA, END_STREAM, 1, &[0; 5]);
    assert!(
        raw.wait_for(DATA)
            .ends_with(b"twocover.v1.CoverService\x12\x02\x08\x01")
    );
}

#[tokio::test]
async fn a_slow_search_of_a_small_text_counts_as_a_build() {
    let daemon = Setup::new()
        .args(&["--max-builds", "1"])
        .start_with_metrics();
    let client = daemon.client().await;
    let _upload = client.open_upload([begin("c", false)]);
    eventually("the upload has the only place", async || {
        daemon.metric("builds_running") == 1
    })
    .await;
    let search = |text: &str| pb::FindMotifsRequest {
        source: inline(single(text)),
        search: Some(pb::MotifSearch {
            max_length: Some(600),
            ..Default::default()
        }),
        ..Default::default()
    };
    client.motifs(search("CAGCAGCCGCCG")).await.unwrap();
    let mut hard = random_dna(30, 1).repeat(400).into_bytes();
    (0..hard.len()).step_by(311).for_each(|at| hard[at] = b'T');
    let refusal = client.motifs(search(str::from_utf8(&hard).unwrap())).await;
    assert_fails(refusal, Code::ResourceExhausted, &["--max-builds"]);
}
