//! Bearer tokens. Only their digests are kept, and no message repeats any part of one.

use anyhow::{bail, ensure};
use http::HeaderMap;
use subtle::{Choice, ConstantTimeEq};
use tonic::Status;

/// What a method needs of its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Health checks.
    Anyone,
    Read,
    Write,
}

struct Token {
    /// Digests have one length, so comparing them does not betray a token's.
    digest: [u8; 32],
    may_write: bool,
}

pub struct Tokens(Vec<Token>);

impl Tokens {
    /// Reads lines of `read-only TOKEN` or `read-write TOKEN`, between blank lines and comments.
    pub fn parse(file: &str) -> anyhow::Result<Self> {
        let mut tokens: Vec<Token> = Vec::new();
        for (number, line) in (1..).zip(file.trim_start_matches('\u{feff}').lines()) {
            let words: Vec<&str> = line.split_whitespace().collect();
            let (may_write, token) = match words[..] {
                [] => continue,
                [first, ..] if first.starts_with('#') => continue,
                ["read-only", token] => (false, token),
                ["read-write", token] => (true, token),
                _ => bail!("line {number} is not `read-only TOKEN` or `read-write TOKEN`"),
            };
            ensure!(
                token.bytes().all(|byte| byte.is_ascii_graphic()),
                "the token on line {number} is not printable ASCII"
            );
            let digest = blake3::hash(token.as_bytes()).into();
            ensure!(
                tokens.iter().all(|earlier| earlier.digest != digest),
                "line {number} repeats an earlier token"
            );
            tokens.push(Token { digest, may_write });
        }
        ensure!(!tokens.is_empty(), "it holds no token");
        Ok(Self(tokens))
    }

    pub(super) fn allow(&self, headers: &HeaderMap, access: Access) -> Result<(), Status> {
        if access == Access::Anyone {
            return Ok(());
        }
        let presented = (headers.get(http::header::AUTHORIZATION))
            .and_then(|value| value.to_str().ok()?.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let Some((_, token)) = presented else {
            return Err(Status::unauthenticated(
                "this daemon needs a token; send `authorization: Bearer TOKEN`",
            ));
        };
        let digest = blake3::hash(token.trim().as_bytes());
        let (mut known, mut may_write) = (Choice::from(0), Choice::from(0));
        for token in &self.0 {
            let matches = token.digest.ct_eq(digest.as_bytes());
            known |= matches;
            may_write |= matches & Choice::from(u8::from(token.may_write));
        }
        if !bool::from(known) {
            return Err(Status::unauthenticated(
                "the token is not in the daemon's token file",
            ));
        }
        if access == Access::Write && !bool::from(may_write) {
            return Err(Status::permission_denied(
                "the token is read-only, and this call needs a read-write one",
            ));
        }
        Ok(())
    }
}
