//! The record of one call, which becomes its log line and its metrics.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use tonic::{Code, Status};

use super::auth::Access;
use super::method::Method;
use crate::daemon::metrics::Metrics;
use crate::daemon::status::code_name;
use crate::store::Name;
use crate::wire::pb;

/// The corpus that a call is about, once its handler knows.
#[derive(Clone, Default)]
pub struct Subject(Arc<OnceLock<Name>>);

impl Subject {
    pub fn of<T>(request: &tonic::Request<T>) -> Self {
        request.extensions().get().cloned().unwrap_or_default()
    }

    /// Only a valid name gets into the log.
    pub fn note(&self, name: &str) {
        if let Ok(name) = Name::new(name) {
            self.0.get_or_init(|| name);
        }
    }

    pub fn note_source(&self, source: &Option<pb::Source>) {
        if let Some(pb::source::Origin::Corpus(name)) =
            source.as_ref().and_then(|s| s.origin.as_ref())
        {
            self.note(name);
        }
    }
}

pub struct Call {
    pub method: Method,
    pub subject: Subject,
    start: Instant,
    /// `None` while it runs, and if the client left first.
    pub outcome: Option<Status>,
    metrics: Arc<Metrics>,
}

impl Call {
    pub fn begin(path: &str, metrics: Arc<Metrics>) -> Self {
        Self {
            method: Method::at(path),
            subject: Subject::default(),
            start: Instant::now(),
            outcome: None,
            metrics,
        }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let code = self.outcome.as_ref().map_or(Code::Cancelled, Status::code);
        let (method, label, duration) = (self.method.name, code_name(code), self.start.elapsed());
        self.metrics.record(method, label, duration);

        let corpus = self.subject.0.get().map(Name::as_str);
        let error = (self.outcome.as_ref().map(Status::message)).filter(|text| !text.is_empty());
        let duration_ms = duration.as_micros() as f64 / 1000.0;
        macro_rules! line {
            ($target:literal, $level:ident) => {
                tracing::$level!(target: $target, method, corpus, code = label, duration_ms, error, "request")
            };
        }
        match code {
            _ if self.method.access == Access::Anyone => line!("twocover::health", info),
            Code::Internal | Code::DataLoss | Code::Unknown => line!("twocover::request", error),
            _ => line!("twocover::request", info),
        }
    }
}
