//! Where the bucket is and how to reach it: its URL and the `AWS_*` variables.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::str::FromStr;

use object_store::aws::{AmazonS3, AmazonS3Builder};
use object_store::client::HttpClient;
use object_store::path::Path;
use object_store::{ClientOptions, RetryConfig};
use reqwest::{Certificate, NoProxy, Proxy, Url};

use super::attempt::ObservedClient;
use super::transport::Transport;
use crate::error::{Error, Result};

const ENDPOINTS: [&str; 3] = ["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"];
const REGIONS: [&str; 2] = ["AWS_REGION", "AWS_DEFAULT_REGION"];
/// The variables whose values are copied into HTTP headers unchanged.
const HEADER_VALUES: [&str; 5] = [
    "AWS_ACCESS_KEY_ID",
    "AWS_SESSION_TOKEN",
    "AWS_TOKEN",
    "AWS_USER_AGENT",
    "AWS_DEFAULT_CONTENT_TYPE",
];

#[derive(Clone, Debug)]
pub struct BucketUrl {
    bucket: String,
    pub(super) prefix: Path,
}

fn is_host_label(text: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
    !text.is_empty() && text.bytes().all(is_allowed)
}

impl FromStr for BucketUrl {
    type Err = &'static str;

    fn from_str(url: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let rest = url.strip_prefix("s3://")?;
            let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
            let prefix = Path::parse(prefix).ok()?;
            is_host_label(bucket).then(|| Self {
                bucket: bucket.into(),
                prefix,
            })
        };
        parse().ok_or(
            "expected s3://BUCKET or s3://BUCKET/PREFIX; credentials and the endpoint go in the \
             AWS_* variables",
        )
    }
}

impl Display for BucketUrl {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "s3://{}/{}", self.bucket, self.prefix)
    }
}

/// The `AWS_*` variables. No error repeats a value, since it may be a secret.
pub struct Settings(BTreeMap<String, String>);

impl Settings {
    /// An empty variable counts as unset. Values are trimmed, because one that was read from a
    /// file often ends in a line end.
    pub fn new(variables: impl IntoIterator<Item = (String, String)>) -> Result<Self> {
        let settings = Self(
            (variables.into_iter())
                .map(|(name, value)| (name, value.trim().to_owned()))
                .filter(|(name, value)| name.starts_with("AWS_") && !value.is_empty())
                .collect(),
        );
        settings.check().map(|()| settings)
    }

    pub fn from_environment() -> Result<Self> {
        let variables = std::env::vars_os().filter_map(|(name, value)| {
            Some((name.into_string().ok()?, value.to_string_lossy().into()))
        });
        Self::new(variables)
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    fn switch(&self, name: &str) -> Result<bool> {
        match &*self.get(name).unwrap_or("false").to_ascii_lowercase() {
            "1" | "true" | "on" | "yes" | "y" => Ok(true),
            "0" | "false" | "off" | "no" | "n" => Ok(false),
            _ => Err(Error::invalid(format!("{name} must be true or false"))),
        }
    }

    /// Rejects values that are invalid in a URL or a header, because `object_store` panics on them.
    fn check(&self) -> Result<()> {
        let ensure = |names: &[&str], is_valid: fn(&str) -> bool, rule: &str| {
            let is_wrong = |name: &&&str| self.get(name).is_some_and(|value| !is_valid(value));
            (names.iter().find(is_wrong))
                .map_or(Ok(()), |name| Err(Error::invalid(format!("{name} {rule}"))))
        };
        ensure(
            &HEADER_VALUES,
            |value| value.bytes().all(|byte| (b' '..=b'~').contains(&byte)),
            "has a line end or another character that is not printable ASCII; copy it again",
        )?;
        ensure(&REGIONS, is_host_label, "must be a name such as eu-west-1")?;
        ensure(
            &ENDPOINTS,
            is_endpoint,
            "must be a URL that starts with https:// or http://, with no query",
        )?;
        let endpoint = ENDPOINTS.iter().find_map(|name| self.get(name));
        let is_plain = |url: &str| Url::parse(url).is_ok_and(|url| url.scheme() == "http");
        if endpoint.is_some_and(is_plain) && !self.switch("AWS_ALLOW_HTTP")? {
            return Err(Error::invalid(
                "the endpoint is plain HTTP; allow that with AWS_ALLOW_HTTP=true",
            ));
        }
        Ok(())
    }

    /// The certificate authorities to trust in addition to the system's, as PEM.
    fn authorities(&self) -> Result<Vec<u8>> {
        let Some(path) = self.get("AWS_CA_BUNDLE") else {
            return Ok(Vec::new());
        };
        let pem = std::fs::read(path)
            .map_err(|cause| Error::invalid(format!("cannot read AWS_CA_BUNDLE: {cause}")))?;
        match Certificate::from_pem_bundle(&pem) {
            Ok(found) if !found.is_empty() => Ok(pem),
            _ => Err(Error::invalid("AWS_CA_BUNDLE holds no PEM certificates")),
        }
    }

    pub fn transport(&self) -> Result<HttpClient> {
        // This fails only if a provider is already installed.
        let _ = crate::crypto::provider().install_default();
        let agent = concat!("twocover/", env!("CARGO_PKG_VERSION"));
        let mut client = reqwest::Client::builder()
            .user_agent(self.get("AWS_USER_AGENT").unwrap_or(agent))
            .https_only(!self.switch("AWS_ALLOW_HTTP")?)
            .danger_accept_invalid_certs(self.switch("AWS_ALLOW_INVALID_CERTIFICATES")?);
        client = match self.switch("AWS_HTTP2_ONLY")? {
            true => client.http2_prior_knowledge(),
            false => client.http1_only(),
        };
        let mut authorities = self.authorities()?;
        if let Some(url) = self.get("AWS_PROXY_URL") {
            let proxy = Proxy::all(url).map_err(|_| Error::invalid("AWS_PROXY_URL is no URL"))?;
            let excluded = self.get("AWS_PROXY_EXCLUDES");
            client = client.proxy(proxy.no_proxy(excluded.and_then(NoProxy::from_string)));
            let authority = self.get("AWS_PROXY_CA_CERTIFICATE").unwrap_or_default();
            authorities.extend(format!("\n{authority}").bytes());
        }
        let unusable = |_| {
            Error::invalid(
                "cannot set up TLS; install the system's certificates, or check those of \
                 AWS_CA_BUNDLE and AWS_PROXY_CA_CERTIFICATE",
            )
        };
        let authorities = Certificate::from_pem_bundle(&authorities).map_err(unusable)?;
        client = match self.switch("AWS_DISABLE_SYSTEM_CERTIFICATES")? {
            true => client.tls_certs_only(authorities),
            false => client.tls_certs_merge(authorities),
        };
        Ok(HttpClient::new(Transport(
            client.build().map_err(unusable)?,
        )))
    }

    /// Builds the `object_store` client. The library's retries are off, because we must know
    /// whether an earlier attempt may have succeeded.
    pub fn store(&self, url: &BucketUrl, transport: HttpClient) -> Result<AmazonS3> {
        let misconfigured = |_| {
            Error::invalid(
                "the AWS_* variables do not fit together; give both AWS_ACCESS_KEY_ID and \
                 AWS_SECRET_ACCESS_KEY, and true or false in switches",
            )
        };
        let options = object_store::Certificate::from_pem_bundle(&self.authorities()?)
            .map_err(misconfigured)?
            .into_iter()
            .fold(ClientOptions::new(), ClientOptions::with_root_certificate);
        let mut builder = AmazonS3Builder::new().with_client_options(options);
        for (name, value) in &self.0 {
            if let Ok(key) = name.to_ascii_lowercase().parse() {
                builder = builder.with_config(key, value);
            }
        }
        let once = RetryConfig {
            max_retries: 0,
            ..RetryConfig::default()
        };
        builder =
            (builder.with_bucket_name(&url.bucket).with_retry(once)).with_disable_bulk_delete(true);
        // Requests for the cloud's credentials need the library's own HTTP client and its settings,
        // so take the credential provider from a store that was built without our transport.
        if self.get("AWS_ACCESS_KEY_ID").is_none() {
            let plain = builder.clone().build().map_err(misconfigured)?;
            builder = builder.with_credentials(plain.credentials().clone());
        }
        (builder
            .with_http_connector(ObservedClient(transport))
            .build())
        .map_err(misconfigured)
    }
}

fn is_endpoint(text: &str) -> bool {
    let is_plain = |url: Url| {
        ["http", "https"].contains(&url.scheme()) && url.query().or(url.fragment()).is_none()
    };
    let has_host = |uri: http::Uri| uri.scheme().is_some() && uri.host().is_some();
    text.is_ascii() && text.parse().is_ok_and(has_host) && Url::parse(text).is_ok_and(is_plain)
}
