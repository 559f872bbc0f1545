//! Reaching the daemon: when it is absent, guarded, or goes away in mid-report.

use std::io::{self, BufRead, BufReader, Read};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, ChildStdout};
use std::sync::{Arc, Mutex};
use std::thread;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use crate::support::{Outcome, Sandbox, finish, random_dna};

/// Far more than the buffers between the daemon and the test can hold.
const LONG_REPORT: &str = "report --corpus x --limit 60000 --text-limit 150 --format tsv";

#[test]
fn without_a_daemon_the_error_says_how_to_start_one() {
    let sandbox = Sandbox::new();
    sandbox.run("corpus list").assert_fails(&["twocover serve"]);
    sandbox
        .run("report --corpus x --limit 1")
        .assert_fails(&["twocover serve"]);
    sandbox
        .run("corpus --server ftp://x list")
        .assert_fails(&["HOST:PORT"]);
}

fn write_certificates(sandbox: &Sandbox) {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    authority
        .distinguished_name
        .push(DnType::CommonName, "test authority");
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    sandbox.write("ca.pem", authority.pem());
    for name in ["server", "client"] {
        let key = KeyPair::generate().unwrap();
        let parameters = CertificateParams::new([format!("{name}.test")]).unwrap();
        sandbox.write(
            &format!("{name}.pem"),
            parameters.signed_by(&key, &authority).unwrap().pem(),
        );
        sandbox.write(&format!("{name}.key"), key.serialize_pem());
    }
}

#[test]
fn mutual_tls_and_tokens_work_from_flags_and_variables() {
    const READER: &str = "reader-0123456789abcdef";
    const WRITER: &str = "writer-0123456789abcdef";
    let mut sandbox = Sandbox::new();
    write_certificates(&sandbox);
    sandbox.write(
        "tokens",
        format!("read-only {READER}\nread-write {WRITER}\n"),
    );
    sandbox.write("token", format!("{WRITER}\r\n"));
    sandbox.serve(
        "--tls-cert server.pem --tls-key server.key --tls-client-ca ca.pem --token-file tokens",
    );

    let tls = "--ca-cert ca.pem --server-name server.test";
    let mutual = format!("{tls} --client-cert client.pem --client-key client.key");
    sandbox
        .pipe(
            "abab",
            &format!("corpus add x - {mutual} --token-from token"),
        )
        .text();
    let variables = [
        ("TWOCOVER_CA_CERT", "ca.pem"),
        ("TWOCOVER_SERVER_NAME", "server.test"),
        ("TWOCOVER_CLIENT_CERT", "client.pem"),
        ("TWOCOVER_CLIENT_KEY", "client.key"),
        ("TWOCOVER_TOKEN", READER),
    ];
    let as_reader = |line| finish(sandbox.command(line).envs(variables), b"");
    assert_eq!(
        as_reader("count --corpus x").text(),
        sandbox.pipe("abab", "count -").text()
    );
    as_reader("corpus remove x").assert_fails(&["read-only"]);
    assert!(!as_reader("corpus list --help").text().contains(READER));

    let list = |flags: &str| sandbox.run(&format!("corpus list {flags}"));
    list(&mutual).assert_fails(&["TWOCOVER_TOKEN"]);
    list(tls).assert_fails(&["--client-cert"]);
    list("--ca-cert ca.pem").assert_fails(&["--server-name"]);
    list("").assert_fails(&["https://"]);
}

/// Stands at one address while the daemons behind it come and go on free ports.
fn start_relay(daemon: Arc<Mutex<String>>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for client in listener.incoming().flatten().take(100) {
            let Ok(daemon) = TcpStream::connect(&*daemon.lock().unwrap()) else {
                continue;
            };
            for (from, to) in [(&client, &daemon), (&daemon, &client)] {
                let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                thread::spawn(move || {
                    let _ = io::copy(&mut from, &mut to);
                    let _ = to.shutdown(Shutdown::Both);
                });
            }
        }
    });
    address
}

/// A report that has begun, with a daemon that was then killed and perhaps started again.
struct Broken {
    child: Child,
    stdout: BufReader<ChildStdout>,
    seen: String,
}

impl Broken {
    fn new(sandbox: &mut Sandbox, flags: &str, meanwhile: impl FnOnce(&mut Sandbox)) -> Self {
        let behind = Arc::new(Mutex::new(sandbox.address.clone().unwrap()));
        let line = format!(
            "{LONG_REPORT} {flags} --server {}",
            start_relay(behind.clone())
        );
        let mut child = sandbox.command(&line).spawn().unwrap();
        let mut stdout = BufReader::new(child.stdout.take().unwrap());
        let mut seen = String::new();
        stdout.read_line(&mut seen).unwrap();

        let mut behind = behind.lock().unwrap();
        sandbox.kill_daemon();
        sandbox.address = None;
        meanwhile(sandbox);
        *behind = sandbox.address.clone().unwrap_or_default();
        Self {
            child,
            stdout,
            seen,
        }
    }

    fn finish(mut self) -> Outcome {
        self.stdout.read_to_string(&mut self.seen).unwrap();
        let output = self.child.wait_with_output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        Outcome {
            code: output.status.code(),
            stdout: self.seen,
            stderr,
        }
    }
}

fn with_corpus() -> Sandbox {
    let sandbox = Sandbox::with_daemon();
    sandbox.pipe(random_dna(2000, 6), "corpus add x -").text();
    sandbox
}

#[test]
fn a_report_resumes_after_the_daemon_is_killed() {
    let mut sandbox = with_corpus();
    let unbroken = sandbox.run(LONG_REPORT);
    let resumed = Broken::new(&mut sandbox, "", |sandbox| sandbox.serve("")).finish();
    assert!(resumed.text() == unbroken.text());
    assert!(resumed.stderr.contains("resume"), "{}", resumed.stderr);
}

#[test]
fn a_report_that_cannot_resume_fails() {
    let replace = |sandbox: &mut Sandbox| {
        sandbox.serve("");
        sandbox
            .pipe(random_dna(2000, 7), "corpus add x - --replace")
            .text();
    };
    let mut sandbox = with_corpus();
    Broken::new(&mut sandbox, "", replace)
        .finish()
        .assert_fails(&["replaced"]);
    Broken::new(&mut sandbox, "--retry-for 1", |_| {})
        .finish()
        .assert_fails(&["incomplete"]);
}
