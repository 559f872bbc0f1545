//! Classifies a failed attempt by its HTTP status and S3's error code.

use std::time::Duration;

use super::attempt::{AttemptState, ConnectionFault, is_server_trouble};
use crate::error::{Error, ErrorKind};

/// A negative answer from a bucket that works: 404, 304, 412 or 416.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Absent,
    Unchanged,
    /// A condition does not hold.
    Changed,
    OutOfRange,
}

impl Refusal {
    pub fn of(state: &AttemptState) -> Option<Self> {
        match (state.status?.as_u16(), state.code.as_deref()) {
            (_, Some("NoSuchBucket")) => None,
            (404, _) => Some(Self::Absent),
            (304, _) => Some(Self::Unchanged),
            (412, _) => Some(Self::Changed),
            (416, _) => Some(Self::OutOfRange),
            _ => None,
        }
    }

    /// The error for a refusal that the caller did not expect.
    pub fn unexpected(self) -> Error {
        let message = format!("the bucket refused a request ({self:?}); try again");
        Error::new(ErrorKind::Unavailable, message)
    }
}

pub const NO_SUCH_BUCKET: &str = "there is no such bucket; create it, or check its name";
const NO_CREDENTIALS: &str =
    "no credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY";

pub struct Failure {
    /// A message for the user. It never contains the credentials or the endpoint.
    pub cause: String,
    /// A retry may succeed.
    pub is_retryable: bool,
    /// The request may have taken effect, or may still do so.
    pub is_in_doubt: bool,
}

impl Failure {
    pub fn timed_out(state: &AttemptState, waited: Duration) -> Self {
        Self {
            cause: match state.was_sent {
                true => format!("no answer in {waited:.1?}"),
                false => NO_CREDENTIALS.into(),
            },
            is_retryable: true,
            is_in_doubt: state.was_sent,
        }
    }

    pub fn of(state: &AttemptState) -> Self {
        let transient = |cause: String, is_in_doubt| Self {
            cause,
            is_retryable: true,
            is_in_doubt,
        };
        if let Some(error) = state.connection_error {
            let cause = match error.cause {
                ConnectionFault::Certificate => {
                    return Self::permanent(
                        "the server's certificate is not trusted, has expired or is for another \
                         host; name a file with its authority in AWS_CA_BUNDLE",
                    );
                }
                ConnectionFault::Tls => "TLS failed, so the endpoint may speak plain HTTP".into(),
                ConnectionFault::Io(kind) => format!("the connection failed ({kind})"),
                ConnectionFault::Other => "the connection failed".into(),
            };
            return transient(cause, !error.is_before_sending);
        }
        let status = match state.status {
            None if state.was_sent => return transient("the connection failed".into(), true),
            None => return transient(NO_CREDENTIALS.into(), false),
            Some(status) if status.is_success() => {
                return transient("its answer is not one that S3 gives".into(), true);
            }
            Some(status) => status,
        };
        let said = (state.code.clone()).unwrap_or_else(|| format!("status {}", status.as_u16()));
        let advice = match (status.as_u16(), &*said) {
            (_, "NoSuchBucket") => NO_SUCH_BUCKET.into(),
            (301 | 307, _)
            | (_, "AuthorizationHeaderMalformed" | "IllegalLocationConstraintException")
            | (_, "InvalidRegion") => match &state.region {
                Some(region) => format!("the bucket is in another region; set AWS_REGION={region}"),
                None => "the bucket is in another region; check AWS_REGION".into(),
            },
            (_, "RequestTimeTooSkewed") => "this machine's clock is wrong; set it".into(),
            (401 | 403, _) | (_, "ExpiredToken" | "InvalidToken") => "the credentials were \
                refused; check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and their rights"
                .into(),
            (407, _) => "the proxy wants a user and a password; give them in AWS_PROXY_URL".into(),
            (501, _) => "the server lacks a feature of S3 that this needs".into(),
            (409, _) | (_, "SlowDown" | "RequestTimeout" | "IncompleteBody" | "BadDigest") => {
                return transient(format!("it answered {said}"), false);
            }
            // A proxy may give a server error for a request that it did pass on.
            _ if is_server_trouble(status) => {
                return transient(format!("it answered {said}"), status.is_server_error());
            }
            _ => String::from("it refused the request; check AWS_ENDPOINT_URL and the bucket"),
        };
        Self::permanent(format!("{advice} ({said})"))
    }

    pub fn permanent(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            is_retryable: false,
            is_in_doubt: false,
        }
    }
}
