//! Resume tokens and page tokens: a position under a digest.
//!
//! The digest has no secret, so a token outlives restarts and follows a snapshot to another
//! daemon. A token grants nothing: it can only name a place in an answer that its holder may read
//! in full, and that place is checked again before use.

use crate::error::{Error, ErrorKind, Result};
use crate::store::Name;
use crate::{ARCHIVE_LAYOUT, Cursor, Filter};

fn digest(purpose: &str, bytes: &[u8]) -> [u8; 16] {
    let mut hasher = blake3::Hasher::new();
    let hash = hasher.update(purpose.as_bytes()).update(bytes).finalize();
    bytemuck::cast::<_, [[u8; 16]; 2]>(*hash.as_bytes())[0]
}

/// How far a report has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// The number of selected sequences that are finished.
    pub finished: u64,
    /// Within the next one, once its first batch is sent.
    pub within: Option<Within>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Within {
    pub sent: u64,
    pub cursor: Cursor,
}

/// The report that a resume token belongs to.
pub struct ReportKey {
    content: u64,
    request: u64,
}

const RESUME: &str = "twocover resume token 1";
type ResumeWords = [u64; 8];

impl ReportKey {
    pub fn new(
        content_id: [u8; 32],
        names: &[String],
        filter: &Filter,
        limit: Option<u64>,
    ) -> Self {
        let bounds = [
            filter.max_total_length,
            filter.min_string_length,
            filter.max_string_length,
        ];
        let mut request = vec![filter.balanced.into(), filter.expand_one_covers.into()];
        for bound in (bounds.map(|bound| bound.map(|b| b as u64)).iter()).chain([&limit]) {
            request.push(bound.is_some().into());
            request.extend(bound.unwrap_or(0).to_le_bytes());
        }
        let mut names: Vec<&String> = names.iter().collect();
        names.sort_unstable();
        names.dedup();
        for name in names {
            request.extend((name.len() as u64).to_le_bytes());
            request.extend(name.as_bytes());
        }
        let word = |bytes: &[u8]| u128::from_le_bytes(digest(RESUME, bytes)) as u64;
        Self {
            content: word(&content_id),
            request: word(&request),
        }
    }

    pub fn seal(&self, progress: Progress) -> Vec<u8> {
        let Within { sent, cursor } = progress.within.unwrap_or_default();
        let words: ResumeWords = [
            ARCHIVE_LAYOUT.into(),
            self.content,
            self.request,
            progress.finished,
            progress.within.is_some().into(),
            sent,
            cursor.total_length,
            cursor.rank,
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
            total_length,
            rank,
        ] = words.ok_or_else(not_a_resume_token)?;
        let stale = |cause: &str| {
            let message = format!("resume_token: {cause}; start the report again");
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
        let cursor = Cursor { total_length, rank };
        let within = (begun != 0).then_some(Within { sent, cursor });
        Ok(Progress { finished, within })
    }
}

pub fn not_a_resume_token() -> Error {
    Error::invalid("resume_token: it is not one that a report gave out; pass it on unchanged")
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
