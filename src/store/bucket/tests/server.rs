//! An S3 server in memory, with the quirks of real ones.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

use bytes::Bytes;
use http::{HeaderMap, Method, Response, header};
use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimePrinter;
use tokio::time::Instant;
use xxhash_rust::xxh3::xxh3_128;

#[derive(Clone, Copy, Debug, Default)]
pub struct Quirks {
    pub ignores_delete_conditions: bool,
    pub matches_missing_keys: bool,
    pub wants_bare_etags: bool,
    pub ignores_if_match: bool,
    pub ignores_if_none_match: bool,
    pub lists_nothing: bool,
}

#[derive(Clone)]
pub struct Request {
    pub method: Method,
    /// The path without the bucket's name.
    pub key: String,
    pub query: HashMap<String, String>,
    pub headers: HeaderMap,
    pub body: Bytes,
}

impl Request {
    pub fn is(&self, method: Method, key_start: &str) -> bool {
        self.method == method && self.key.starts_with(key_start)
    }

    /// Whether it would change an entry that exists.
    pub fn is_swap(&self) -> bool {
        self.is(Method::PUT, "names/") && self.headers.contains_key(header::IF_MATCH)
    }

    fn header(&self, name: header::HeaderName) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }
}

pub struct Object {
    pub bytes: Bytes,
    etag: String,
    modified: Timestamp,
}

pub struct Server {
    quirks: Quirks,
    start: Instant,
    pub objects: BTreeMap<String, Object>,
    /// The pieces of unfinished uploads.
    pub uploads: HashMap<String, BTreeMap<u32, Bytes>>,
}

pub fn error(status: u16, code: &str) -> Response<Bytes> {
    let body = format!("<Error><Code>{code}</Code></Error>");
    Response::builder()
        .status(status)
        .body(body.into())
        .unwrap()
}

fn tagged(etag: &str) -> Response<Bytes> {
    Response::builder()
        .header(header::ETAG, etag)
        .body(Bytes::new())
        .unwrap()
}

impl Server {
    pub fn new(quirks: Quirks) -> Self {
        Self {
            quirks,
            start: Instant::now(),
            objects: BTreeMap::new(),
            uploads: HashMap::new(),
        }
    }

    /// As on S3, the same bytes get the same tag.
    pub fn store(&mut self, key: &str, bytes: Bytes) -> String {
        let etag = format!("\"{:032x}\"", xxh3_128(&bytes));
        let modified = Timestamp::from_second(self.start.elapsed().as_secs() as i64).unwrap();
        self.objects.insert(
            key.into(),
            Object {
                bytes,
                etag: etag.clone(),
                modified,
            },
        );
        etag
    }

    pub fn apply(&mut self, request: &Request) -> Response<Bytes> {
        let Request { key, query, .. } = request;
        match (request.method.as_str(), query.get("uploadId")) {
            ("GET", _) if key.is_empty() => self.list(query),
            ("GET" | "HEAD", _) => self.get(request),
            ("POST", None) => {
                self.uploads.insert(key.clone(), BTreeMap::new());
                Response::new("<R><UploadId>1</UploadId></R>".into())
            }
            (_, Some(_)) => self.go_on_with_upload(request),
            ("PUT", None) => self
                .refusal(request)
                .unwrap_or_else(|| tagged(&self.store(key, request.body.clone()))),
            _ => self
                .refusal(request)
                .filter(|_| !self.quirks.ignores_delete_conditions)
                .unwrap_or_else(|| {
                    self.objects.remove(key);
                    Response::default()
                }),
        }
    }

    fn refusal(&self, request: &Request) -> Option<Response<Bytes>> {
        let (quirks, old) = (self.quirks, self.objects.get(&request.key));
        let if_match = request
            .header(header::IF_MATCH)
            .filter(|_| !quirks.ignores_if_match);
        let holds = match (if_match, old) {
            (Some(_), None) if !quirks.matches_missing_keys => {
                return Some(error(404, "NoSuchKey"));
            }
            (Some(etag), Some(old)) if quirks.wants_bare_etags => {
                etag == old.etag.trim_matches('"')
            }
            (Some(etag), Some(old)) => etag == old.etag,
            (None, Some(_)) => {
                request.header(header::IF_NONE_MATCH).is_none() || quirks.ignores_if_none_match
            }
            (_, None) => true,
        };
        (!holds).then(|| error(412, "PreconditionFailed"))
    }

    fn go_on_with_upload(&mut self, request: &Request) -> Response<Bytes> {
        let Some(mut pieces) = self.uploads.remove(&request.key) else {
            return error(404, "NoSuchUpload");
        };
        match request.method {
            Method::PUT => {
                pieces.insert(
                    request.query["partNumber"].parse().unwrap(),
                    request.body.clone(),
                );
                self.uploads.insert(request.key.clone(), pieces);
                tagged("\"piece\"")
            }
            Method::POST => {
                let etag = self.store(
                    &request.key,
                    Vec::from_iter(pieces.into_values()).concat().into(),
                );
                Response::new(format!("<R><ETag>{etag}</ETag></R>").into())
            }
            _ => Response::default(),
        }
    }

    fn get(&self, request: &Request) -> Response<Bytes> {
        let Some(Object {
            bytes,
            etag,
            modified,
        }) = self.objects.get(&request.key)
        else {
            return error(404, "NoSuchKey");
        };
        if request.header(header::IF_NONE_MATCH) == Some(etag) {
            return error(304, "NotModified");
        }
        let modified = DateTimePrinter::new()
            .timestamp_to_rfc9110_string(modified)
            .unwrap();
        let mut response = Response::builder()
            .header(header::ETAG, etag)
            .header(header::LAST_MODIFIED, modified);
        let mut body = bytes.clone();
        if let Some(range) = request.header(header::RANGE) {
            let (first, last) = range["bytes=".len()..].split_once('-').unwrap();
            let [first, last] = [first, last].map(|number| number.parse::<usize>().unwrap());
            if first >= bytes.len() {
                return error(416, "InvalidRange");
            }
            let last = last.min(bytes.len() - 1);
            let range = format!("bytes {first}-{last}/{}", bytes.len());
            response = response.status(206).header(header::CONTENT_RANGE, range);
            body = bytes.slice(first..=last);
        }
        response
            .header(header::CONTENT_LENGTH, body.len())
            .body(body)
            .unwrap()
    }

    fn list(&self, query: &HashMap<String, String>) -> Response<Bytes> {
        let after = query.get("continuation-token").or(query.get("start-after"));
        let mut objects = (self.objects.iter())
            .filter(|(key, _)| key.starts_with(&query["prefix"]) && Some(*key) > after)
            .filter(|_| !self.quirks.lists_nothing);
        let (mut xml, mut last) = (String::from("<R>"), "");
        for (
            key,
            Object {
                bytes,
                etag,
                modified,
            },
        ) in objects.by_ref().take(query["max-keys"].parse().unwrap())
        {
            let (size, time) = (
                bytes.len(),
                format!("<LastModified>{modified}</LastModified>"),
            );
            write!(xml, "<Contents><Key>{key}</Key><Size>{size}</Size>").unwrap();
            write!(xml, "{time}<ETag>{etag}</ETag></Contents>").unwrap();
            last = key;
        }
        if objects.next().is_some() {
            write!(xml, "<NextContinuationToken>{last}</NextContinuationToken>").unwrap();
        }
        Response::new((xml + "</R>").into())
    }
}
