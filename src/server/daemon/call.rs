//! The record of one call, which becomes its log line and its metrics.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use tonic::{Code, Status};

use super::auth::Access;
use super::metrics::Metrics;
use crate::server::pb;
use crate::store::Name;

#[derive(Clone, Copy)]
pub struct Method {
    pub name: &'static str,
    pub access: Access,
}

const SERVICES: [(&str, Access, &[&str]); 6] = [
    ("grpc.health.v1.Health", Access::Anyone, &["Check", "Watch"]),
    (
        "grpc.reflection.v1.ServerReflection",
        Access::Read,
        &["ServerReflectionInfo"],
    ),
    (
        "grpc.reflection.v1alpha.ServerReflection",
        Access::Read,
        &["ServerReflectionInfo"],
    ),
    (
        "twocover.v1.CoverService",
        Access::Read,
        &[
            "FindShortest",
            "ReportCovers",
            "CountCovers",
            "CheckCovers",
            "FindMotifs",
            "GetCoverage",
        ],
    ),
    (
        "twocover.v1.CorpusService",
        Access::Read,
        &["GetCorpus", "ListCorpora", "ListSequences", "ExportCorpus"],
    ),
    (
        "twocover.v1.CorpusService",
        Access::Write,
        &["CreateCorpus", "DeleteCorpus", "VerifyCorpus"],
    ),
];

impl Method {
    /// A path that is not listed needs the most rights, and shares one label with all such paths.
    pub fn at(path: &str) -> Self {
        let asked = (path.strip_prefix('/')).and_then(|path| path.split_once('/'));
        let known = SERVICES.iter().find_map(|&(service, access, methods)| {
            let name = methods
                .iter()
                .find(|&&name| asked == Some((service, name)))?;
            Some(Self { name, access })
        });
        known.unwrap_or(Self {
            name: "unknown",
            access: Access::Write,
        })
    }
}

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

fn code_name(code: Code) -> &'static str {
    match code {
        Code::Ok => "OK",
        Code::Cancelled => "CANCELLED",
        Code::Unknown => "UNKNOWN",
        Code::InvalidArgument => "INVALID_ARGUMENT",
        Code::DeadlineExceeded => "DEADLINE_EXCEEDED",
        Code::NotFound => "NOT_FOUND",
        Code::AlreadyExists => "ALREADY_EXISTS",
        Code::PermissionDenied => "PERMISSION_DENIED",
        Code::ResourceExhausted => "RESOURCE_EXHAUSTED",
        Code::FailedPrecondition => "FAILED_PRECONDITION",
        Code::Aborted => "ABORTED",
        Code::OutOfRange => "OUT_OF_RANGE",
        Code::Unimplemented => "UNIMPLEMENTED",
        Code::Internal => "INTERNAL",
        Code::Unavailable => "UNAVAILABLE",
        Code::DataLoss => "DATA_LOSS",
        Code::Unauthenticated => "UNAUTHENTICATED",
    }
}
