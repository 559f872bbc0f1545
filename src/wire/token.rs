//! Resume tokens and page tokens: a position under a digest.
//!
//! The digest has no secret, so a token outlives restarts and follows a snapshot to another
//! daemon. A token grants nothing: it can only name a place in an answer that its holder may read
//! in full, and that place is checked again before use.

use crate::ARCHIVE_LAYOUT;
use crate::error::{Error, ErrorKind, Result};
use crate::store::Name;

fn digest(purpose: &str, bytes: &[u8]) -> [u8; 16] {
    let mut hasher = blake3::Hasher::new();
    let hash = hasher.update(purpose.as_bytes()).update(bytes).finalize();
    bytemuck::cast::<_, [[u8; 16]; 2]>(*hash.as_bytes())[0]
}

/// How far an answer has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// The number of selected sequences that are finished.
    pub finished: u64,
    /// Within the next one, once its first batch is sent.
    pub within: Option<Within>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Within {
    /// How many items were sent, from the start or from `position`.
    pub sent: u64,
    pub position: u64,
    /// A report gives the rank among the covers whose total length is `position`. A parse that
    /// comes in parts gives its text limit.
    pub rank: u64,
}

impl Within {
    pub fn at(position: usize, sent: usize) -> Self {
        Self {
            sent: sent as u64,
            position: position as u64,
            rank: 0,
        }
    }

    /// After `parts` parts of the parse at `position`. Where a parse is cut depends on how much
    /// text it spells out, so such a place holds only for one text limit.
    pub fn in_parse(position: usize, parts: usize, text_limit: usize) -> Self {
        Self {
            rank: text_limit as u64,
            ..Self::at(position, parts)
        }
    }

    /// Checks a place that [`in_parse`](Self::in_parse) made.
    pub fn ensure_same_parts(self, text_limit: usize) -> Result<()> {
        match self.sent == 0 || self.rank == text_limit as u64 {
            true => Ok(()),
            false => Err(Error::invalid(format!(
                "resume_token: it lies between two parts of one parse, so `text_limit` must stay \
                 {}; resume with that limit, or with an earlier token",
                self.rank
            ))),
        }
    }
}

/// The answer that a resume token belongs to.
pub struct AnswerKey {
    content: u64,
    request: u64,
}

const RESUME: &str = "twocover resume token 1";
type ResumeWords = [u64; 8];

impl AnswerKey {
    /// `request` holds all else that the answer depends on.
    pub fn new(content_id: [u8; 32], request: &[u8]) -> Self {
        let word = |bytes: &[u8]| u128::from_le_bytes(digest(RESUME, bytes)) as u64;
        Self {
            content: word(&content_id),
            request: word(request),
        }
    }

    pub fn seal(&self, progress: Progress) -> Vec<u8> {
        let Within {
            sent,
            position,
            rank,
        } = progress.within.unwrap_or_default();
        let words: ResumeWords = [
            ARCHIVE_LAYOUT.into(),
            self.content,
            self.request,
            progress.finished,
            progress.within.is_some().into(),
            sent,
            position,
            rank,
        ];
        let body: &[u8] = bytemuck::cast_slice(&words);
        [body, &digest(RESUME, body)].concat()
    }

    pub fn open(&self, token: &[u8]) -> Result<Progress> {
        let words = (token.split_last_chunk())
            .filter(|(body, check)| digest(RESUME, body) == **check)
            .and_then(|(body, _)| bytemuck::try_pod_read_unaligned::<ResumeWords>(body).ok());
        let [
            layout,
            content,
            request,
            finished,
            begun,
            sent,
            position,
            rank,
        ] = words.ok_or_else(not_a_resume_token)?;
        let stale = |cause: &str| {
            let message = format!("resume_token: {cause}; ask again from the start");
            Err(Error::new(ErrorKind::Stale, message))
        };
        if content != self.content {
            return stale("the sequences were replaced since it was issued");
        }
        if layout != u64::from(ARCHIVE_LAYOUT) {
            return stale("it was issued by a release that orders covers differently");
        }
        if request != self.request {
            return Err(Error::invalid(
                "resume_token: it belongs to a request with another filter, limit or choice of \
                 sequences",
            ));
        }
        let within = (begun != 0).then_some(Within {
            sent,
            position,
            rank,
        });
        Ok(Progress { finished, within })
    }
}

pub fn not_a_resume_token() -> Error {
    Error::invalid("resume_token: it is not one that a response gave out; pass it on unchanged")
}

/// The token of the page that follows the corpus `last`.
pub fn page_token(last: &Name) -> String {
    let check = digest("twocover page token 1", last.as_str().as_bytes());
    format!("{:032x}{}", u128::from_le_bytes(check), last.as_str())
}

pub fn open_page_token(token: &str) -> Result<Name> {
    (token.get(32..).and_then(|name| Name::new(name).ok()))
        .filter(|name| page_token(name) == token)
        .ok_or_else(|| {
            Error::invalid(
                "page_token: it is not one that a listing gave out; pass it on unchanged",
            )
        })
}
