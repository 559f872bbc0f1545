//! Requests to the bucket: blocking, counted, repeated for a few seconds, and with errors that
//! repeat nothing of the credentials or the endpoint.

use std::fmt::{self, Display};
use std::str::FromStr;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;
use http::{HeaderMap, header::IF_MATCH};
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey};
use object_store::path::Path;
use object_store::{ClientConfigKey, ClientOptions, Error as StoreError, RetryConfig};
use tokio::runtime::{Builder, Runtime};
use tokio::time::{sleep, timeout};

use super::failure::{Refusal, explain, sort, was_turned_away};
use crate::error::{Error, ErrorKind, Result};

/// Apart from the daemon's, so that neither can hold up the other.
pub static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
    let runtime = Builder::new_multi_thread()
        .worker_threads(2)
        .thread_name("bucket")
        .enable_all()
        .build();
    runtime.expect("cannot start the threads that talk to the bucket")
});

#[derive(Clone, Debug)]
pub struct BucketUrl {
    bucket: String,
    prefix: Path,
}

impl FromStr for BucketUrl {
    type Err = &'static str;

    fn from_str(url: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let rest = url.strip_prefix("s3://")?;
            let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
            let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
            let prefix = Path::parse(prefix).ok()?;
            (!bucket.is_empty() && bucket.bytes().all(is_allowed)).then(|| Self {
                bucket: bucket.into(),
                prefix,
            })
        };
        parse().ok_or("expected s3://BUCKET or s3://BUCKET/PREFIX; credentials and the endpoint go in the AWS_* variables")
    }
}

impl Display for BucketUrl {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "s3://{}/{}", self.bucket, self.prefix)
    }
}

#[derive(Clone, Copy)]
pub enum Operation {
    Get,
    Put,
    List,
    Delete,
    /// A put that is not repeated once it may have taken effect.
    PutOnce,
}

/// Counts since the start.
#[derive(Default)]
pub struct Traffic {
    /// By [`Self::OPERATIONS`].
    pub requests: [AtomicU64; 4],
    pub failures: AtomicU64,
    pub bytes_read: AtomicU64,
    pub bytes_written: AtomicU64,
    pub cache_hits: AtomicU64,
    pub cache_misses: AtomicU64,
    pub cache_bytes: AtomicU64,
    /// The last request got no answer in all its tries.
    pub is_down: AtomicBool,
}

impl Traffic {
    pub const OPERATIONS: [&str; 4] = ["get", "put", "list", "delete"];
}

pub struct Answer<T> {
    pub outcome: Result<T, Refusal>,
    /// An earlier try may have taken effect.
    pub is_in_doubt: bool,
}

pub struct Client {
    pub store: AmazonS3,
    pub url: BucketUrl,
    pub traffic: Traffic,
}

fn builder(url: &BucketUrl, headers: Option<HeaderMap>) -> AmazonS3Builder {
    let mut builder = AmazonS3Builder::from_env();
    if let Some(headers) = headers {
        let key = AmazonS3ConfigKey::Client(ClientConfigKey::AllowHttp);
        let allows_http = builder
            .get_config_value(&key)
            .unwrap_or_else(|| "false".into());
        builder = (builder.with_client_options(ClientOptions::new().with_default_headers(headers)))
            .with_config(key, allows_http);
    }
    // Tries are repeated here, where it is known that one was.
    let once = RetryConfig {
        max_retries: 0,
        ..RetryConfig::default()
    };
    builder
        .with_bucket_name(&url.bucket)
        .with_retry(once)
        .with_disable_bulk_delete(true)
}

fn misconfigured(_: StoreError) -> Error {
    Error::invalid(
        "the AWS_* variables do not fit together; give both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and true or false in switches",
    )
}

impl Client {
    pub fn new(url: BucketUrl) -> Result<Self> {
        // It fails only if it is done already.
        let _ = crate::crypto::provider().install_default();
        let builder = builder(&url, None);
        let setting = |key| {
            builder
                .get_config_value(&key)
                .unwrap_or_default()
                .to_ascii_lowercase()
        };
        let allows_http = ["1", "true", "on", "yes", "y"].contains(&&*setting(
            AmazonS3ConfigKey::Client(ClientConfigKey::AllowHttp),
        ));
        for endpoint in [AmazonS3ConfigKey::Endpoint, AmazonS3ConfigKey::S3Endpoint].map(setting) {
            match endpoint
                .parse::<http::Uri>()
                .ok()
                .as_ref()
                .and_then(http::Uri::scheme_str)
            {
                _ if endpoint.is_empty() => {}
                Some("http") if !allows_http => {
                    return Err(Error::invalid(
                        "the endpoint is plain HTTP; allow that with AWS_ALLOW_HTTP=true",
                    ));
                }
                Some("http" | "https") => {}
                _ => {
                    return Err(Error::invalid(
                        "AWS_ENDPOINT_URL must be a URL that starts with https:// or http://",
                    ));
                }
            }
        }
        Ok(Self {
            store: builder.build().map_err(misconfigured)?,
            url,
            traffic: Traffic::default(),
        })
    }

    /// A store whose requests all hold only for one version of an object. `object_store` has no
    /// other way to a conditional delete.
    pub fn store_if_match(&self, etag: &str) -> Result<AmazonS3> {
        let headers = etag
            .parse()
            .into_iter()
            .map(|etag| (IF_MATCH, etag))
            .collect();
        let builder =
            builder(&self.url, Some(headers)).with_credentials(self.store.credentials().clone());
        builder.build().map_err(misconfigured)
    }

    /// `key` must be a valid path.
    pub fn path(&self, key: &str) -> Path {
        self.url
            .prefix
            .parts()
            .chain(key.split('/').map(Into::into))
            .collect()
    }

    /// Repeats a request of about `bytes` until it is answered. While the bucket is down, it gets one
    /// try.
    pub async fn send<'a, T>(
        &self,
        operation: Operation,
        bytes: u64,
        request: impl Fn() -> BoxFuture<'a, object_store::Result<T>>,
    ) -> Result<Answer<T>> {
        /// The slowest transfer that is waited for.
        const BYTES_A_SECOND: u64 = 1 << 20;
        const PATIENCE: Duration = Duration::from_secs(4);
        let limit = Duration::from_secs(2 + bytes / BYTES_A_SECOND);
        let (start, mut pause, mut is_in_doubt) =
            (Instant::now(), Duration::from_millis(10), false);
        let is_once = matches!(operation, Operation::PutOnce);
        let counter =
            &self.traffic.requests[if is_once { Operation::Put } else { operation } as usize];
        loop {
            counter.fetch_add(1, Relaxed);
            let (cause, may_pass) = match timeout(limit, request()).await.map(sort) {
                Ok(Ok(outcome)) => {
                    if self.traffic.is_down.swap(false, Relaxed) {
                        tracing::info!("the bucket answers again");
                    }
                    return Ok(Answer {
                        outcome,
                        is_in_doubt,
                    });
                }
                Ok(Err(error)) => {
                    is_in_doubt |= !was_turned_away(&error);
                    explain(&error)
                }
                Err(_) => {
                    is_in_doubt = true;
                    (format!("no answer in {limit:?}"), true)
                }
            };
            self.traffic.failures.fetch_add(1, Relaxed);
            if is_once && is_in_doubt && may_pass {
                return Ok(Answer {
                    outcome: Err(Refusal::Unknown),
                    is_in_doubt,
                });
            }
            if !may_pass || self.traffic.is_down.load(Relaxed) || start.elapsed() + pause > PATIENCE
            {
                if may_pass && !self.traffic.is_down.swap(true, Relaxed) {
                    tracing::error!(cause, "the bucket does not answer");
                }
                let remedy = if may_pass { "; try again later" } else { "" };
                return Err(Error::new(
                    ErrorKind::Unavailable,
                    format!("cannot use {}: {cause}{remedy}", self.url),
                ));
            }
            sleep(pause).await;
            pause = (2 * pause).min(Duration::from_millis(400));
        }
    }
}
