//! The name of a method, and what it needs of its caller.

use super::auth::Access;
use crate::wire::PATHS;

#[derive(Clone, Copy)]
pub struct Method {
    pub name: &'static str,
    pub access: Access,
}

const STANDARD_PATHS: [&str; 5] = [
    "/grpc.health.v1.Health/List",
    "/grpc.health.v1.Health/Check",
    "/grpc.health.v1.Health/Watch",
    "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
    "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
];

impl Method {
    /// An unknown path needs the most rights, and shares one label with all such paths.
    pub fn at(path: &str) -> Self {
        let known = PATHS
            .iter()
            .chain(&STANDARD_PATHS)
            .find(|&&known| known == path);
        let (service, name) = known
            .and_then(|path| path.rsplit_once('/'))
            .unwrap_or(("", "unknown"));
        let access = match (service, name) {
            ("/grpc.health.v1.Health", _) => Access::Anyone,
            ("/twocover.v1.CoverService", _)
            | (_, "ServerReflectionInfo")
            | (_, "GetCorpus" | "ListCorpora" | "ListSequences" | "ExportCorpus") => Access::Read,
            _ => Access::Write,
        };
        Self { name, access }
    }
}
