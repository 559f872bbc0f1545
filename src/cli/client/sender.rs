//! A call that streams requests and gets one response, as an upload does.

use std::time::Duration;

use anyhow::{Result, anyhow};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;

use super::calls::{Client, Opened, last};
use super::retry::{Backoff, Busy};
use crate::wire::Rpc;

/// While the input is silent, a request this often tells the daemon that the call is alive.
const KEEP_ALIVE: Duration = Duration::from_secs(2);
/// A busy daemon refuses a call before this much has left. It is kept, since a pipe cannot be read again.
const REPLAY_BYTES: usize = 16 << 20;

pub struct Sender<'a, R> {
    client: &'a Client,
    keep_alive: R,
    call: Option<Call<R>>,
    /// All requests so far, unless they have passed [`REPLAY_BYTES`].
    sent: Vec<R>,
    sent_bytes: usize,
    backoff: Backoff,
}

struct Call<R> {
    requests: mpsc::Sender<R>,
    outcome: JoinHandle<Opened>,
}

impl<R> Call<R> {
    /// False if the call has ended.
    fn send(&self, request: R) -> bool {
        !self.outcome.is_finished() && self.requests.blocking_send(request).is_ok()
    }
}

impl<'a, R: Rpc + Clone> Sender<'a, R> {
    /// `keep_alive` is a request that says nothing.
    pub fn new(client: &'a Client, keep_alive: R) -> Self {
        Self {
            client,
            keep_alive,
            call: None,
            sent: Vec::new(),
            sent_bytes: 0,
            backoff: Backoff::new(client.patience, false),
        }
    }

    pub fn has_begun(&self) -> bool {
        self.call.is_some()
    }

    pub fn send(&mut self, request: R) -> Result<()> {
        if self.call.is_none() {
            self.call = Some(self.open());
        }
        self.sent_bytes += request.encoded_len();
        match self.can_replay() {
            true => self.sent.push(request.clone()),
            false => self.sent = Vec::new(),
        }
        let mut is_open = self.call.as_ref().is_some_and(|call| call.send(request));
        while !is_open {
            is_open = match self.outcome() {
                Ok(_) => return Err(anyhow!("the daemon ended the upload early")),
                Err(error) => self.start_again(error)?,
            };
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<R::Response> {
        loop {
            match self.outcome() {
                Err(error) => self.start_again(error)?,
                response => return response,
            };
        }
    }

    fn can_replay(&self) -> bool {
        self.sent_bytes <= REPLAY_BYTES
    }

    /// Waits for a busy daemon and sends everything again. False if that call has ended too.
    fn start_again(&mut self, error: anyhow::Error) -> Result<bool> {
        if !(error.is::<Busy>() && self.can_replay()) {
            return Err(error);
        }
        // Its patience is spent, so the caller must not wait all over again.
        (self.backoff.pause(error)).map_err(|error| anyhow!("{error}"))?;
        let call = self.call.insert(self.open());
        Ok(self.sent.iter().all(|request| call.send(request.clone())))
    }

    fn open(&self) -> Call<R> {
        let (requests, receiver) = mpsc::channel(4);
        let (runtime, keep_alive) = (&self.client.runtime, self.keep_alive.clone());
        let _inside = runtime.enter();
        let stream = ReceiverStream::new(receiver)
            .timeout_repeating(tokio::time::interval_at(
                tokio::time::Instant::now() + KEEP_ALIVE,
                KEEP_ALIVE,
            ))
            .map(move |request| Box::new(request.unwrap_or_else(|_| keep_alive.clone())) as _);
        let outcome = runtime.spawn(self.client.open(R::PATH, Box::pin(stream), false));
        Call { requests, outcome }
    }

    fn outcome(&mut self) -> Result<R::Response> {
        let Call { requests, outcome } = self.call.take().expect("a request comes first");
        drop(requests);
        last(
            self.client
                .responses::<R>(self.client.runtime.block_on(outcome)?)?,
        )
    }
}
