//! The token file. Only digests of the tokens are kept, and no error quotes any part of a line.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use http::HeaderMap;
use subtle::{Choice, ConditionallySelectable, ConstantTimeEq};
use tonic::Status;

use super::grant::Grant;
use super::pattern::Pattern;
use crate::daemon::limits::parse_size;
use crate::store::Name;

pub struct Tokens(Vec<Arc<Grant>>);

impl Tokens {
    /// Each line is `read-only TOKEN` or `read-write TOKEN`, with optional settings and a comment.
    pub fn parse(file: &str) -> Result<Self> {
        let mut grants: Vec<Arc<Grant>> = Vec::new();
        for (number, line) in (1..).zip(file.trim_start_matches('\u{feff}').lines()) {
            let words: Vec<&str> = line.split_whitespace().collect();
            // A token may itself begin with `#`.
            let (may_write, token, settings) = match words[..] {
                [] => continue,
                [first, ..] if first.starts_with('#') => continue,
                ["read-only", token, ref settings @ ..] => (false, token, settings),
                ["read-write", token, ref settings @ ..] => (true, token, settings),
                _ => bail!("line {number} is not `read-only TOKEN` or `read-write TOKEN`"),
            };
            ensure!(
                token.bytes().all(|byte| byte.is_ascii_graphic()),
                "the token on line {number} is not printable ASCII"
            );
            // If the token was left out, the first setting or the `#` of a comment would be taken
            // for the token, and anyone could guess it.
            let is_setting = |key: &&str| {
                token
                    .strip_prefix(key)
                    .is_some_and(|rest| rest.starts_with('='))
            };
            ensure!(
                settings.is_empty() || token != "#" && !SETTINGS.iter().any(is_setting),
                "line {number} has no token before its settings or its comment"
            );
            let digest = blake3::hash(token.as_bytes());
            ensure!(
                grants.iter().all(|earlier| digest != earlier.digest),
                "line {number} repeats an earlier token"
            );
            let mut grant = Grant {
                digest: digest.into(),
                name: Some(format!("line {number}")),
                team: format!("#{digest}"),
                may_write,
                ..Grant::everything()
            };
            apply(settings, &mut grant).with_context(|| format!("line {number}"))?;
            grants.push(Arc::new(grant));
        }
        ensure!(!grants.is_empty(), "it holds no token");
        Ok(Self(grants))
    }

    /// Returns the grant of the bearer token in a call's headers.
    pub fn authenticate(&self, headers: &HeaderMap) -> Result<Arc<Grant>, Status> {
        let presented = (headers.get(http::header::AUTHORIZATION))
            .and_then(|value| value.to_str().ok()?.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let Some((_, token)) = presented else {
            return Err(Status::unauthenticated(
                "this daemon needs a token; send `authorization: Bearer TOKEN`",
            ));
        };
        (self.find(blake3::hash(token.trim().as_bytes()).as_bytes()))
            .ok_or_else(|| Status::unauthenticated("the token is not in the daemon's token file"))
    }

    /// Looks up the token of a grant from before a reload. `None` if the token was removed.
    pub fn current_grant(&self, grant: &Grant) -> Option<Arc<Grant>> {
        self.find(&grant.digest)
    }

    /// Takes the same time whichever token matches, so that timing reveals nothing.
    fn find(&self, digest: &[u8; 32]) -> Option<Arc<Grant>> {
        let mut found = u64::MAX;
        for (position, grant) in (0..).zip(&self.0) {
            let matches: Choice = grant.digest.ct_eq(digest);
            found.conditional_assign(&position, matches);
        }
        self.0.get(usize::try_from(found).ok()?).cloned()
    }
}

const SETTINGS: [&str; 4] = ["name", "corpora", "max-streams", "max-storage"];

fn apply(settings: &[&str], grant: &mut Grant) -> Result<()> {
    let mut seen = Vec::new();
    for word in settings.iter().take_while(|word| !word.starts_with('#')) {
        let Some((key, value)) = word
            .split_once('=')
            .filter(|(key, _)| SETTINGS.contains(key))
        else {
            bail!(
                "it is not `read-only TOKEN` or `read-write TOKEN` with settings; those are name=, \
                 corpora=, max-streams= and max-storage=, with no spaces in them"
            );
        };
        ensure!(!seen.contains(&key), "it has {key}= twice");
        seen.push(key);
        match key {
            "name" => {
                let rule = "name= takes up to 100 letters, digits, '.', '_' and '-'";
                grant.team = Name::new(value).ok().context(rule)?.as_str().into();
                grant.name = Some(grant.team.clone());
            }
            "corpora" => {
                let rule =
                    "corpora= takes names with commas between them, in which * stands for anything";
                grant.corpora = Some(
                    value
                        .split(',')
                        .map(Pattern::new)
                        .collect::<Option<_>>()
                        .context(rule)?,
                );
            }
            "max-streams" => {
                let count = value.parse().ok().filter(|&count| count > 0);
                grant.max_streams = Some(count.context("max-streams= takes a positive number")?);
            }
            _ => {
                grant.max_storage =
                    Some(parse_size(value).map_err(|rule| anyhow!("max-storage=: {rule}"))?)
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_and_comments_follow_the_token() {
        let file = "read-write #a=b name=lab corpora=lab.*,shared max-streams=64 max-storage=2KiB #name=x\nread-only b # ours";
        let Tokens(grants) = Tokens::parse(file).unwrap();
        assert_eq!(blake3::hash(b"#a=b"), grants[0].digest);
        assert_eq!(
            (grants[0].max_streams, grants[0].max_storage),
            (Some(64), Some(2048))
        );
        assert_eq!(
            Vec::from_iter(grants.iter().flat_map(|grant| &grant.name)),
            ["lab", "line 2"]
        );
    }

    #[test]
    fn a_wrong_line_is_refused_and_not_repeated() {
        for settings in [
            "s3cret s3cret",
            "s3cret corpus=s3cret",
            "s3cret corpora=",
            "s3cret corpora=a, s3cret",
            "s3cret corpora=a corpora=s3cret",
            "s3cret name=s3cret/",
            "s3cret max-streams=0",
            "s3cret max-storage=s3cret",
            "name=s3cret corpora=a",
            "# s3cret",
        ] {
            let error = Tokens::parse(&format!("read-write {settings}"))
                .err()
                .expect(settings);
            let message = format!("{error:#}");
            assert!(
                message.contains("line 1") && !message.contains("s3cret"),
                "{message}"
            );
        }
    }
}
