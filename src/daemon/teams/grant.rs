//! What one token allows.

use super::pattern::Pattern;
use crate::error::{Error, ErrorKind, Result};
use crate::store::Name;

/// The access that a method requires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Health checks.
    Anyone,
    Read,
    Write,
}

pub struct Grant {
    /// The token's digest. All digests have the same length, so the time of a comparison does not
    /// reveal the length of a token.
    pub(super) digest: [u8; 32],
    /// The name in logs and in the list of calls. `None` if the call needed no token.
    pub name: Option<String>,
    /// Identifies the team. Never log it: for a token without a name, it holds the token's digest.
    pub(super) team: String,
    pub(super) may_write: bool,
    /// `None` means all corpora.
    pub(super) corpora: Option<Vec<Pattern>>,
    pub max_streams: Option<u64>,
    pub max_storage: Option<u64>,
}

impl Grant {
    /// For a daemon that uses no tokens, and for methods that need none.
    pub fn everything() -> Self {
        Self {
            digest: [0; 32],
            name: None,
            team: String::new(),
            may_write: true,
            corpora: None,
            max_streams: None,
            max_storage: None,
        }
    }

    pub fn ensure_allows(&self, access: Access) -> Result<()> {
        if access == Access::Write && !self.may_write {
            let message = "the token is read-only, and this call needs a read-write one";
            return Err(Error::new(ErrorKind::Forbidden, message));
        }
        Ok(())
    }

    pub fn may_access(&self, name: &Name) -> bool {
        (self.corpora.as_ref())
            .is_none_or(|patterns| patterns.iter().any(|pattern| pattern.matches(name)))
    }

    /// The error is the same whether or not the corpus exists.
    pub fn ensure_may_access(&self, name: &Name) -> Result<()> {
        let message = "the token is limited to other corpora; ask the daemon's operator for access";
        (self.may_access(name).then_some(()))
            .ok_or_else(|| Error::new(ErrorKind::Forbidden, message))
    }

    pub fn may_see_calls_of(&self, other: &Self) -> bool {
        let shares_corpora = self.team == other.team && self.corpora == other.corpora;
        self.corpora.is_none() || shares_corpora
    }

    pub fn may_cancel_calls_of(&self, other: &Self) -> bool {
        let is_as_strong = self.team == other.team && self.may_write >= other.may_write;
        self.may_see_calls_of(other) && (self.may_write || is_as_strong)
    }

    pub fn has_same_rights_as(&self, other: &Self) -> bool {
        self.may_write == other.may_write && self.corpora == other.corpora
    }
}
