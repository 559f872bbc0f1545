//! Starts, watches and stops a daemon.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::Arc;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::{Client, eventually};

/// How to start a daemon. Clones share one data directory.
#[derive(Clone)]
pub struct Setup {
    home: Arc<TempDir>,
    args: Vec<String>,
    variables: Vec<(String, String)>,
    ulimit: Option<&'static str>,
    stalls_log: bool,
}

impl Setup {
    pub fn new() -> Self {
        let home = TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        fs::create_dir(home.path().join("data")).unwrap();
        Self {
            home: Arc::new(home),
            args: Vec::new(),
            variables: Vec::new(),
            ulimit: None,
            stalls_log: false,
        }
    }

    /// On a fresh prefix of the bucket in `TWOCOVER_TEST_TWOCOVER_STORE`, if there is one. The
    /// other `TWOCOVER_TEST_*` variables are passed on likewise.
    pub fn on_either_store() -> Self {
        let mut setup = Self::new();
        let prefix = setup
            .home()
            .file_name()
            .unwrap()
            .to_str()
            .unwrap()
            .to_owned();
        for (name, value) in std::env::vars() {
            match name.strip_prefix("TWOCOVER_TEST_") {
                Some("TWOCOVER_STORE") => {
                    setup = setup.variable("TWOCOVER_STORE", &format!("{value}/{prefix}"))
                }
                Some(name) if name.starts_with("AWS_") => setup = setup.variable(name, &value),
                _ => {}
            }
        }
        setup
    }

    pub fn has_bucket(&self) -> bool {
        self.variables
            .iter()
            .any(|(name, _)| name == "TWOCOVER_STORE")
    }

    /// Standard error is a pipe that nobody reads.
    pub fn stalled_log(&self) -> Self {
        Self {
            stalls_log: true,
            ..self.clone()
        }
    }

    /// Puts `bytes` in the file of a corpus, in place, as only the superuser could without a `chmod`.
    pub fn overwrite(&self, name: &str, bytes: &[u8]) {
        let path = self.snapshot(name);
        fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o600)).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn args(&self, args: &[&str]) -> Self {
        let mut setup = self.clone();
        setup.args.extend(args.iter().map(|&arg| arg.into()));
        setup
    }

    pub fn variable(&self, name: &str, value: &str) -> Self {
        let mut setup = self.clone();
        setup.variables.push((name.into(), value.into()));
        setup
    }

    pub fn fault(&self, fault: &str) -> Self {
        self.variable("TWOCOVER_TEST_FAULT", fault)
    }

    pub fn ulimit(&self, limit: &'static str) -> Self {
        let ulimit = Some(limit);
        Self {
            ulimit,
            ..self.clone()
        }
    }

    /// The daemon's working directory, which holds its data directory and its log.
    pub fn home(&self) -> &Path {
        self.home.path()
    }

    pub fn data_dir(&self) -> PathBuf {
        self.home().join("data")
    }

    /// The file of a corpus whose name has no capitals.
    pub fn snapshot(&self, name: &str) -> PathBuf {
        self.data_dir().join(format!("{name}.twocover"))
    }

    /// Sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.data_dir()).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<String> = names.collect();
        names.sort();
        names
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.home().join("log")).unwrap()
    }

    fn spawn(&self) -> Child {
        let binary = env!("CARGO_BIN_EXE_twocover");
        let mut command = Command::new(self.ulimit.map_or(binary, |_| "/bin/sh"));
        if let Some(limit) = self.ulimit {
            command.args([
                "-c",
                &format!("ulimit {limit} && exec \"$@\""),
                "sh",
                binary,
            ]);
        }
        let log = File::options()
            .create(true)
            .append(true)
            .open(self.home().join("log"));
        (command.arg("serve").args(&self.args))
            .current_dir(self.home())
            .env_clear()
            .env("TWOCOVER_LISTEN", "127.0.0.1:0")
            .env("TWOCOVER_DATA_DIR", "data")
            .envs(self.variables.iter().cloned())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(if self.stalls_log {
                Stdio::piped()
            } else {
                log.unwrap().into()
            })
            .spawn()
            .unwrap()
    }

    fn try_start(&self) -> Result<Daemon, ExitStatus> {
        let mut child = self.spawn();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        let mut daemon = Daemon {
            setup: self.clone(),
            child,
            stdout,
            lines: Vec::new(),
            url: String::new(),
            metrics: None,
        };
        match daemon.announced("listening on ") {
            Some(url) => daemon.url = url,
            None => return Err(daemon.child.wait().unwrap()),
        }
        Ok(daemon)
    }

    pub fn start(&self) -> Daemon {
        (self.try_start()).unwrap_or_else(|status| panic!("{status}: {}", self.log()))
    }

    pub fn start_with_metrics(&self) -> Daemon {
        let mut daemon = self.args(&["--metrics-listen", "127.0.0.1:0"]).start();
        daemon.metrics = daemon.announced("metrics on http://");
        daemon
    }

    /// Checks that the daemon does not start, and that it says all of `words`.
    #[track_caller]
    pub fn assert_refused(&self, words: &[&str]) {
        let earlier = fs::metadata(self.home().join("log")).map_or(0, |log| log.len());
        let status = self.try_start().err().expect("the daemon must not start");
        let log = &self.log()[earlier as usize..];
        assert!(
            status.code().is_some_and(|code| code != 0 && code != 101),
            "{status}: {log}"
        );
        for word in words {
            assert!(log.contains(word), "no {word:?} in {log}");
        }
    }
}

/// Dropping it is `kill -9`.
pub struct Daemon {
    pub setup: Setup,
    child: Child,
    stdout: BufReader<ChildStdout>,
    lines: Vec<String>,
    pub url: String,
    metrics: Option<String>,
}

impl Daemon {
    /// The rest of the line of standard output that starts with `prefix`.
    pub fn announced(&mut self, prefix: &str) -> Option<String> {
        loop {
            if let Some(rest) = self.lines.iter().find_map(|line| line.strip_prefix(prefix)) {
                return Some(rest.to_owned());
            }
            self.lines.push((&mut self.stdout).lines().next()?.unwrap());
        }
    }

    pub async fn client(&self) -> Client {
        Client::connect(&self.url).await
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub async fn exit_status(&mut self) -> ExitStatus {
        eventually("the daemon exits", async || {
            self.child.try_wait().unwrap().is_some()
        })
        .await;
        self.child.wait().unwrap()
    }

    pub fn kill_and_restart(self) -> Self {
        let setup = self.setup.clone();
        drop(self);
        setup.start()
    }

    pub fn metrics_socket(&self) -> TcpStream {
        let address = self.metrics.as_ref().expect("started with metrics");
        TcpStream::connect(address.trim_end_matches("/metrics")).unwrap()
    }

    pub fn metrics_page(&self) -> String {
        let mut socket = self.metrics_socket();
        (socket.write_all(b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n")).unwrap();
        let mut page = String::new();
        socket.read_to_string(&mut page).unwrap();
        assert!(page.starts_with("HTTP/1.1 200"), "{page}");
        page
    }

    /// The value of `twocover_SERIES`, which is 0 before it first appears.
    pub fn metric(&self, series: &str) -> u64 {
        let (page, prefix) = (self.metrics_page(), format!("twocover_{series} "));
        let value = page.lines().find_map(|line| line.strip_prefix(&prefix));
        value.map_or(0, |value| value.parse().unwrap())
    }

    /// A number from Linux's `/proc/PID/status`, such as `Threads` or `RssAnon` (in KiB).
    pub fn status_field(&self, field: &str) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.pid())).unwrap();
        let line = status
            .lines()
            .find_map(|line| line.strip_prefix(field))
            .unwrap();
        line.split_whitespace().nth(1).unwrap().parse().unwrap()
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
