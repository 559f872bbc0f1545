//! The name of a gRPC method, the access that it requires, and the limit that it counts against.

use crate::daemon::services::flight;
use crate::daemon::teams::Access;
use crate::wire::PATHS;

#[derive(Clone, Copy)]
pub struct Method {
    pub name: &'static str,
    pub access: Access,
    pub kind: Kind,
}

/// Which limit a call counts against.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Stream,
    /// Listing and cancelling calls, which must work even when `--max-streams` is reached.
    Control,
    HealthWatch,
    HealthCheck,
}

const STANDARD_PATHS: [&str; 6] = [
    flight::PATH,
    "/grpc.health.v1.Health/List",
    "/grpc.health.v1.Health/Check",
    "/grpc.health.v1.Health/Watch",
    "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
    "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
];

impl Method {
    /// An unknown path still needs a valid token. All such paths are called `unknown`, so that a
    /// client cannot add labels to the metrics.
    pub fn from_path(path: &str) -> Self {
        let known = PATHS
            .iter()
            .chain(&STANDARD_PATHS)
            .find(|&&known| known == path);
        let (service, name) = known
            .and_then(|path| path.rsplit_once('/'))
            .unwrap_or(("", "unknown"));
        let access = match (service, name) {
            ("/grpc.health.v1.Health", _) => Access::Anyone,
            ("" | "/twocover.v1.CoverService" | "/twocover.v1.CallService", _)
            | (_, "ServerReflectionInfo" | "DoGet")
            | (_, "GetCorpus" | "ListCorpora" | "ListSequences" | "ExportCorpus") => Access::Read,
            _ => Access::Write,
        };
        let kind = match (access, name) {
            (Access::Anyone, "Watch") => Kind::HealthWatch,
            (Access::Anyone, _) => Kind::HealthCheck,
            _ if service == "/twocover.v1.CallService" => Kind::Control,
            _ => Kind::Stream,
        };
        Self { name, access, kind }
    }
}
