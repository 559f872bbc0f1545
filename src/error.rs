//! What can go wrong with a request or a corpus, in words for the user.

use std::fmt::Display;
use std::io;

use crate::{allele, motif, run, set, unit};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The input is wrong, and asking again will not help.
    Invalid,
    /// A span runs past the end of its sequence.
    OutOfRange,
    NotFound,
    AlreadyExists,
    /// Disk or memory ran out, or a limit is too low, and waiting alone will not help.
    Exhausted,
    /// Other calls hold what this one needs, so it is worth trying again.
    Busy,
    /// A search on one sequence would pass its work limit.
    TooHard,
    /// Stored text cannot be read.
    Damaged,
    /// The snapshot comes from a later release.
    Unsupported,
    /// The snapshot was overwritten in place while it was being read.
    Overwritten,
    /// A token refers to content that is no longer there.
    Stale,
    /// The store is out of reach for now.
    Unavailable,
    /// The caller's token does not allow it.
    Forbidden,
    /// The caller's token is no longer valid.
    Unauthenticated,
    Cancelled,
    /// The call's deadline has passed.
    Expired,
    Internal,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub fn damaged(cause: impl Display) -> Self {
        let remedy = "restore it from a backup, or add the corpus again with replace";
        let message = format!("the snapshot is damaged ({cause}); {remedy}");
        Self::new(ErrorKind::Damaged, message)
    }

    pub fn overwritten() -> Self {
        let message = "another program changed the snapshot while it was being read; ask again";
        Self::new(ErrorKind::Overwritten, message)
    }

    pub fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the request was cancelled")
    }

    pub fn expired() -> Self {
        Self::new(ErrorKind::Expired, "the call's deadline has passed")
    }

    /// Whether the call's own client gave up, which says nothing about other calls.
    pub fn is_abandonment(&self) -> bool {
        matches!(self.kind, ErrorKind::Cancelled | ErrorKind::Expired)
    }

    pub fn is_lack_of_room(&self) -> bool {
        matches!(self.kind, ErrorKind::Exhausted | ErrorKind::Busy)
    }

    /// `action` completes "cannot ...".
    pub fn io(action: &str, cause: &io::Error) -> Self {
        use io::ErrorKind::{FileTooLarge, OutOfMemory, QuotaExceeded, StorageFull};
        use rustix::io::Errno;

        let no_files = matches!(
            Errno::from_io_error(cause),
            Some(Errno::MFILE | Errno::NFILE)
        );
        let (kind, remedy) = match cause.kind() {
            StorageFull | QuotaExceeded | FileTooLarge => (
                ErrorKind::Exhausted,
                "; make room in the daemon's data directory",
            ),
            OutOfMemory => (ErrorKind::Busy, ""),
            _ if no_files => (ErrorKind::Busy, "; raise the daemon's `ulimit -n`"),
            _ => (ErrorKind::Internal, ""),
        };
        Self::new(kind, format!("cannot {action}: {cause}{remedy}"))
    }

    /// Puts the corpus, sequence or field at fault in front of the message.
    pub fn within(self, place: impl Display) -> Self {
        Self::new(self.kind, format!("{place}: {}", self.message))
    }

    pub fn in_sequence(self, name: &str) -> Self {
        self.within(format_args!("sequence {}", quoted(name)))
    }
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        let kind = match error {
            crate::Error::Cancelled => ErrorKind::Cancelled,
            crate::Error::SpanPastEnd { .. } => ErrorKind::OutOfRange,
            crate::Error::BadArchive { .. } => ErrorKind::Internal,
            _ => ErrorKind::Invalid,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<motif::Error> for Error {
    fn from(error: motif::Error) -> Self {
        let kind = match error {
            motif::Error::TooMuchWork { .. } => ErrorKind::TooHard,
            motif::Error::Cancelled => ErrorKind::Cancelled,
            motif::Error::SpanPastEnd { .. } => ErrorKind::OutOfRange,
            _ => ErrorKind::Invalid,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<set::Error> for Error {
    fn from(error: set::Error) -> Self {
        let kind = match error {
            set::Error::Text(error) => return error.into(),
            set::Error::TooMuchWork { .. } => ErrorKind::TooHard,
            set::Error::Cancelled => ErrorKind::Cancelled,
            _ => ErrorKind::Invalid,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<unit::Error> for Error {
    fn from(error: unit::Error) -> Self {
        let kind = match error {
            unit::Error::TooMuchWork { .. } => ErrorKind::TooHard,
            unit::Error::Cancelled => ErrorKind::Cancelled,
            _ => ErrorKind::Invalid,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<allele::Error> for Error {
    fn from(error: allele::Error) -> Self {
        match error {
            allele::Error::Units(error) => error.into(),
            allele::Error::Cancelled => Self::cancelled(),
        }
    }
}

impl From<run::Error> for Error {
    fn from(error: run::Error) -> Self {
        match error {
            run::Error::Cancelled => Self::cancelled(),
            _ => Self::invalid(error.to_string()),
        }
    }
}

/// A user's string as it may stand in a message: escaped, and short enough for a gRPC trailer.
pub fn quoted(text: &str) -> String {
    const MOST_CHARS: usize = 100;
    match text.char_indices().nth(MOST_CHARS) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
