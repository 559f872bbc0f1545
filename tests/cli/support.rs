//! Runs the binary in a scratch directory, with or without a daemon.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::{env, fs, thread};

use serde_json::Value;
use tempfile::TempDir;

pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Standard output of a run that must have succeeded.
    #[track_caller]
    pub fn text(&self) -> &str {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        &self.stdout
    }

    #[track_caller]
    pub fn json(&self) -> Vec<Value> {
        let parse = |line| serde_json::from_str(line).expect(line);
        self.text().lines().map(parse).collect()
    }

    /// One key of every JSON line.
    #[track_caller]
    pub fn column(&self, key: &str) -> Value {
        self.json().iter().map(|row| row[key].clone()).collect()
    }

    #[track_caller]
    pub fn assert_fails(&self, parts: &[&str]) {
        assert!(
            matches!(self.code, Some(1 | 2)),
            "{:?}: {}",
            self.code,
            self.stderr
        );
        for part in parts {
            assert!(
                self.stderr.contains(part),
                "{:?} lacks {part:?}",
                self.stderr
            );
        }
    }
}

pub struct Sandbox {
    daemon: Option<Child>,
    /// Stays when the daemon is stopped, so that it can be started there again.
    pub address: Option<String>,
    directory: TempDir,
}

impl Sandbox {
    pub fn new() -> Self {
        Self {
            daemon: None,
            address: None,
            directory: TempDir::new().unwrap(),
        }
    }

    pub fn with_daemon() -> Self {
        let mut sandbox = Self::new();
        sandbox.serve("");
        sandbox
    }

    /// With a copy of the project's example data, where the docs expect it.
    pub fn with_examples() -> Self {
        let sandbox = Self::new();
        fs::create_dir_all(sandbox.path("examples/data")).unwrap();
        for file in fs::read_dir(in_project("examples/data"))
            .unwrap()
            .map(Result::unwrap)
        {
            fs::copy(
                file.path(),
                sandbox.path("examples/data").join(file.file_name()),
            )
            .unwrap();
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Starts a daemon on a free port.
    pub fn serve(&mut self, flags: &str) {
        let line = format!("serve --listen 127.0.0.1:0 --data-dir data {flags}");
        let mut command = self.command(&line);
        let daemon = self
            .daemon
            .insert(command.stderr(Stdio::null()).spawn().unwrap());
        let mut ready = String::new();
        BufReader::new(daemon.stdout.take().unwrap())
            .read_line(&mut ready)
            .unwrap();
        let (_, address) = ready
            .trim()
            .split_once("://")
            .expect("the daemon did not start");
        self.address = Some(address.to_owned());
    }

    pub fn kill_daemon(&mut self) {
        if let Some(mut daemon) = self.daemon.take() {
            daemon.kill().unwrap();
            daemon.wait().unwrap();
        }
    }

    /// The arguments are the words of `line`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_twocover"));
        for (name, _) in env::vars_os() {
            if name.to_string_lossy().starts_with("TWOCOVER_") {
                command.env_remove(name);
            }
        }
        command
            .args(line.split_whitespace())
            .current_dir(self.directory.path())
            .env(
                "TWOCOVER_SERVER",
                self.address.as_deref().unwrap_or("127.0.0.1:0"),
            )
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Outcome {
        finish(&mut self.command(line), b"")
    }

    /// `more` are arguments that hold spaces.
    pub fn run_with(&self, line: &str, more: &[&str]) -> Outcome {
        finish(self.command(line).args(more), b"")
    }

    pub fn pipe(&self, input: impl AsRef<[u8]>, line: &str) -> Outcome {
        finish(&mut self.command(line), input.as_ref())
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        self.kill_daemon();
    }
}

pub fn in_project(path: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), path].iter().collect()
}

pub fn finish(command: &mut Command, input: &[u8]) -> Outcome {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = thread::scope(|scope| {
        // A command that fails early does not read it all.
        scope.spawn(move || stdin.write_all(input).is_ok());
        child.wait_with_output().unwrap()
    });
    Outcome {
        code: output.status.code(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

pub fn random_dna(length: usize, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length)
        .map(|_| ['A', 'C', 'G', 'T'][random.usize(..4)])
        .collect()
}

pub fn gzip(content: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(content.as_bytes()).unwrap();
    encoder.finish().unwrap()
}
