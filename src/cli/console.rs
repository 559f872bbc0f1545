//! Standard output, messages and the progress bar, kept from writing over one another.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::ops::Range;
use std::sync::{Mutex, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::locks::lock;
use crate::table::escape;

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const BLOCK_BYTES: usize = 1 << 16;

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn without_bar<T>(write: impl FnOnce() -> T) -> T {
    match &*lock(&SHOWN) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

fn say(level: &str, message: impl Display) {
    let line = format!("{level}: {}\n", escape::message(&message.to_string()));
    // With standard error closed there is no one left to tell.
    let _ = without_bar(|| io::stderr().write_all(line.as_bytes()));
}

pub fn error(message: impl Display) {
    say("error", message);
}

pub fn warn(message: impl Display) {
    say("warning", message);
}

pub fn note(message: impl Display) {
    say("note", message);
}

/// Buffered standard output. Call `flush` at the end, to learn of a full disk.
#[derive(Default)]
pub struct Stdout(Vec<u8>);

impl Stdout {
    fn send(&mut self, count: usize) -> io::Result<()> {
        let write = || {
            let mut out = io::stdout().lock();
            out.write_all(&self.0[..count]).and_then(|()| out.flush())
        };
        let result = if io::stdout().is_terminal() {
            without_bar(write)
        } else {
            write()
        };
        self.0.drain(..count);
        result.map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write the output: {error}"))
        })
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.extend_from_slice(bytes);
        if self.0.len() >= BLOCK_BYTES {
            // Whole lines where possible, since the bar is drawn again after them.
            self.send(memchr::memrchr(b'\n', &self.0).map_or(self.0.len(), |end| end + 1))?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        match self.0.len() {
            0 => Ok(()),
            count => self.send(count),
        }
    }
}

impl Drop for Stdout {
    /// Answers that came before an error still go out.
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

/// A bar on standard error, if that is a terminal and the work takes a while. One at a time.
pub struct Progress {
    bar: ProgressBar,
    ticker: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// `total_bytes` makes a bar; without it there is only a spinner.
    pub fn start(doing: &'static str, total_bytes: Option<u64>) -> Self {
        let bar = ProgressBar::with_draw_target(total_bytes, ProgressDrawTarget::hidden());
        if !io::stderr().is_terminal() {
            return Self { bar, ticker: None };
        }
        let template = match total_bytes {
            Some(_) => "{spinner} {msg:9} [{wide_bar}] {bytes}/{total_bytes} {elapsed}",
            None => "{spinner} {msg} {elapsed}",
        };
        let bar = (bar.with_style(style(template)))
            .with_message(doing)
            .with_finish(ProgressFinish::AndClear);
        let (stop, stopped) = mpsc::channel();
        let shown = bar.clone();
        let ticker = thread::spawn(move || show_until(&stopped, shown));
        Self {
            bar,
            ticker: Some((stop, ticker)),
        }
    }

    pub fn advance(&self, bytes: usize) {
        self.bar.inc(bytes as u64);
    }

    pub fn doing(&self, doing: &'static str) {
        self.bar.set_message(doing);
    }

    /// The work that brings the bar from where it is to `end`.
    pub fn stage(&self, end: u64) -> Stage<'_> {
        Stage {
            progress: self,
            span: self.bar.position()..end,
            total: None,
            done: Cell::new(0),
        }
    }

    /// Likewise for a spinner, which turns into a bar if the stage tells how it advances.
    pub fn stage_of(&self, end: u64, total: u64) -> Stage<'_> {
        let mut stage = self.stage(end);
        stage.total = Some(total);
        stage
    }
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    style.progress_chars("=> ").tick_chars("-\\|/ ")
}

/// A part of the bar, which is full once this is dropped.
pub struct Stage<'a> {
    progress: &'a Progress,
    span: Range<u64>,
    total: Option<u64>,
    done: Cell<u64>,
}

impl Stage<'_> {
    pub fn is_shown(&self) -> bool {
        self.progress.ticker.is_some()
    }

    /// Another `part` of its `whole` is done.
    pub fn advance(&self, part: u64, whole: u64) {
        let bar = &self.progress.bar;
        if let (None, Some(total)) = (bar.length(), self.total) {
            bar.set_length(total);
            bar.set_style(style("{spinner} {msg} [{wide_bar}] {percent}% {elapsed}"));
        }
        self.done.update(|done| done + part);
        let share = self.done.get().min(whole) as f64 / whole.max(1) as f64;
        bar.set_position(
            self.span.start + (share * self.span.end.saturating_sub(self.span.start) as f64) as u64,
        );
    }
}

impl Drop for Stage<'_> {
    fn drop(&mut self) {
        self.progress.bar.set_position(self.span.end);
    }
}

fn show_until(stopped: &mpsc::Receiver<()>, bar: ProgressBar) {
    let goes_on = |wait| stopped.recv_timeout(wait) == Err(mpsc::RecvTimeoutError::Timeout);
    let shown = || lock(&SHOWN);
    if !goes_on(PATIENCE) {
        return;
    }
    *shown() = Some(bar.clone());
    bar.set_draw_target(ProgressDrawTarget::stderr());
    while goes_on(TICK) {
        bar.tick();
    }
    bar.finish_and_clear();
    *shown() = None;
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, ticker)) = self.ticker.take() {
            drop(stop);
            let _ = ticker.join();
        }
    }
}
