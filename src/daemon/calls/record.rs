//! The record of one call, which becomes its log line and its metrics.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use tonic::{Code, Status};

use super::method::Method;
use super::open::Call;
use crate::daemon::metrics::Metrics;
use crate::daemon::status::code_name;
use crate::daemon::teams::Access;
use crate::store::Name;

pub struct Record {
    pub method: Method,
    pub peer: Option<SocketAddr>,
    pub start: Instant,
    /// `None` until the caller is authenticated.
    pub call: Option<Arc<Call>>,
    /// `None` while the call runs. It stays `None` if the client leaves before the end.
    outcome: Option<Status>,
    metrics: Arc<Metrics>,
}

impl Record {
    pub fn begin(path: &str, peer: Option<SocketAddr>, metrics: Arc<Metrics>) -> Self {
        Self {
            method: Method::from_path(path),
            peer,
            start: Instant::now(),
            call: None,
            outcome: None,
            metrics,
        }
    }

    /// Records the outcome, and returns the status to send. Work that the daemon stopped reports
    /// only CANCELLED, so that status is replaced by the reason for the stop.
    pub fn end(&mut self, status: Status) -> Status {
        let reason = self.reason().filter(|_| status.code() == Code::Cancelled);
        self.outcome.insert(reason.unwrap_or(status)).clone()
    }

    pub fn has_ended(&self) -> bool {
        self.outcome.is_some()
    }

    /// Why the daemon ended the call, if it did.
    fn reason(&self) -> Option<Status> {
        Some(self.call.as_ref()?.job.reason()?.clone().into())
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        let outcome = self.outcome.take().or_else(|| self.reason());
        let code = outcome.as_ref().map_or(Code::Cancelled, Status::code);
        let (method, label, duration) = (self.method.name, code_name(code), self.start.elapsed());
        self.metrics.record(method, label, duration);

        let corpus = self
            .call
            .as_ref()
            .and_then(|call| call.corpus())
            .map(Name::as_str);
        let token = self
            .call
            .as_ref()
            .and_then(|call| call.grant.name.as_deref());
        let peer = self.peer.map(|peer| peer.to_string());
        let error = (outcome.as_ref().map(Status::message)).filter(|text| !text.is_empty());
        let duration_ms = duration.as_micros() as f64 / 1000.0;
        macro_rules! line {
            ($target:literal, $level:ident) => {
                tracing::$level!(target: $target, method, corpus, code = label, duration_ms, token, peer, error, "request")
            };
        }
        match code {
            _ if self.method.access == Access::Anyone => line!("twocover::health", info),
            Code::Internal | Code::DataLoss | Code::Unknown => line!("twocover::request", error),
            _ => line!("twocover::request", info),
        }
    }
}
