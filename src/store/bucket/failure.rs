//! What an error of `object_store` means. Its own text may hold credentials, and is never passed on.

use std::error::Error as StdError;
use std::io;

use object_store::Error as StoreError;

/// The bucket's answers that are no failure of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Absent,
    Unchanged,
    /// A condition does not hold.
    Changed,
    OutOfRange,
    /// It may or may not have taken effect.
    Unknown,
}

pub fn sort<T>(outcome: object_store::Result<T>) -> object_store::Result<Result<T, Refusal>> {
    let error = match outcome {
        Ok(value) => return Ok(Ok(value)),
        Err(error) => error,
    };
    Ok(Err(match (&error, code(&error).as_deref()) {
        // With no bucket, or with another conditional write under way, nothing is decided.
        (_, Some("NoSuchBucket" | "ConditionalRequestConflict")) => return Err(error),
        (_, Some("InvalidRange")) => Refusal::OutOfRange,
        (StoreError::NotFound { .. }, _) | (_, Some("NoSuchUpload")) => Refusal::Absent,
        (StoreError::NotModified { .. }, _) => Refusal::Unchanged,
        (StoreError::Precondition { .. } | StoreError::AlreadyExists { .. }, _) => Refusal::Changed,
        _ => return Err(error),
    }))
}

/// S3's own word for an error.
fn code(error: &StoreError) -> Option<String> {
    let text = error.to_string();
    let (code, _) = text.split_once("<Code>")?.1.split_once("</Code>")?;
    code.bytes()
        .all(|byte| byte.is_ascii_alphanumeric())
        .then(|| code.to_owned())
}

/// The cause in words, and whether it may pass by itself.
pub fn explain(error: &StoreError) -> (String, bool) {
    let text = error.to_string();
    let status = text
        .split_once("status code: ")
        .and_then(|(_, rest)| rest.get(..3)?.parse::<u16>().ok());
    let said = code(error).or(status.map(|status| format!("status {status}")));
    let advice = match (said.as_deref(), status) {
        (Some("NoSuchBucket"), _) | (_, Some(404)) => {
            "there is no such bucket; create it, or check its name"
        }
        (Some("PermanentRedirect" | "AuthorizationHeaderMalformed"), _) | (_, Some(301)) => {
            "the bucket is in another region; check AWS_REGION"
        }
        (Some("ExpiredToken" | "InvalidToken"), _) | (_, Some(401 | 403)) => {
            "the credentials were refused; check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and their rights"
        }
        (Some("NotImplemented"), _) | (_, Some(501)) => {
            "the server lacks a feature of S3 that this needs"
        }
        (Some(said), _) => return (format!("it answered {said}"), true),
        (None, _) if text.contains("169.254.") => {
            return (
                "no credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY".into(),
                true,
            );
        }
        (None, _) => {
            let kind = io_kind(error);
            return (
                kind.map_or("the connection failed".into(), |kind| {
                    format!("the connection failed ({kind})")
                }),
                true,
            );
        }
    };
    (format!("{advice} ({})", said.unwrap_or_default()), false)
}

/// Whether the request surely had no effect.
pub fn was_turned_away(error: &StoreError) -> bool {
    matches!(
        code(error).as_deref(),
        Some("SlowDown" | "ConditionalRequestConflict")
    ) || io_kind(error) == Some(io::ErrorKind::ConnectionRefused)
}

fn io_kind(error: &StoreError) -> Option<io::ErrorKind> {
    let mut causes = std::iter::successors(Some(error as &dyn StdError), |&error| error.source());
    causes
        .find_map(|cause| cause.downcast_ref::<io::Error>())
        .map(io::Error::kind)
}
