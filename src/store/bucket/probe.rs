//! Tests, before the first write, that the server does everything that the protocol relies on.
//!
//! Some servers ignore a condition without reporting an error. So each step is checked by reading
//! the object back.

use std::sync::atomic::Ordering::Relaxed;

use super::keys::{LAYOUT, LAYOUT_CONTENT, PROBES, key, nonce};
use super::s3::{Client, Condition};
use crate::error::{Error, ErrorKind, Result};
use crate::work::Job;

/// What differs among the servers that are safe to write to.
#[derive(Clone, Copy)]
pub struct Capabilities {
    /// The server obeys `If-Match` on a DELETE, and refuses a PUT with `If-Match` for a missing
    /// key. Otherwise a delayed request could undo a later write, so tombstones must never be
    /// removed.
    pub can_remove_tombstones: bool,
}

struct Probe<'a> {
    client: &'a Client,
    name: String,
    key: String,
    job: &'a Job,
}

pub async fn probe(client: &Client, job: &Job) -> Result<Capabilities> {
    let name = nonce();
    let key = key(PROBES, &name);
    let probe = Probe {
        client,
        name,
        key,
        job,
    };
    let outcome = probe.run().await;
    client
        .best_effort(async |job| client.delete(&probe.key, None, job).await)
        .await;
    let capabilities = outcome?;
    client
        .put(LAYOUT, LAYOUT_CONTENT, Condition::Absent, job)
        .await?;
    Ok(capabilities)
}

fn ensure(holds: bool, fault: &str) -> Result<()> {
    let message = format!(
        "the bucket's server {fault}, so writing to it is not safe; use one with conditional \
         writes and consistent reads"
    );
    holds
        .then_some(())
        .ok_or(Error::new(ErrorKind::Unsupported, message))
}

impl Probe<'_> {
    /// Tries to write `content`. Returns the entity tag if the object has that content afterwards.
    async fn write(
        &self,
        content: &'static str,
        condition: Condition<'_>,
    ) -> Result<Option<String>> {
        let answer = self
            .client
            .put(&self.key, content, condition, self.job)
            .await?;
        let found = self.client.get(&self.key, self.job).await?;
        let etag = found
            .filter(|(bytes, _)| bytes == content)
            .map(|(_, object)| object.etag);
        if let Ok(written) = answer.outcome {
            ensure(
                etag.as_ref() == Some(&written),
                "does not give back what was just written",
            )?;
        }
        Ok(etag)
    }

    async fn run(&self) -> Result<Capabilities> {
        let Self {
            client, key, job, ..
        } = self;
        let first = self.write("first", Condition::Absent).await?;
        ensure(first.is_some(), "refuses If-None-Match for a new key")?;
        let first = first.unwrap_or_default();
        let twice = self.write("twice", Condition::Absent).await?;
        ensure(twice.is_none(), "ignores If-None-Match")?;

        let mut second = self.write("second", Condition::Is(&first)).await?;
        if second.is_none() {
            client.strips_quotes.fetch_xor(true, Relaxed);
            second = self.write("second", Condition::Is(&first)).await?;
        }
        ensure(
            second.is_some(),
            "refuses If-Match with the right entity tag",
        )?;
        let second = second.unwrap_or_default();
        ensure(second != first, "gives other content the same entity tag")?;
        let stale = self.write("stale", Condition::Is(&first)).await?;
        ensure(stale.is_none(), "ignores If-Match")?;

        let changed = client.get_changed(key, Some(&first), job).await?;
        ensure(changed.is_ok(), "calls a changed object unchanged")?;
        let range = client.get_range(key, 1..4, job).await?;
        ensure(
            range.as_deref() == Some(b"eco"),
            "gives the wrong bytes for a range",
        )?;
        let listed = client.list(PROBES, job).await?;
        let is_listed =
            (listed.iter()).any(|object| object.name == self.name && object.etag != first);
        ensure(is_listed, "does not list what was just written")?;

        // A server may reject these requests with an error. We then keep tombstones, which is safe.
        let can_remove_tombstones = match self.removes_safely(&first, &second).await {
            Err(error) if error.is_abandonment() => return Err(error),
            outcome => outcome.unwrap_or(false),
        };
        Ok(Capabilities {
            can_remove_tombstones,
        })
    }

    async fn removes_safely(&self, stale: &str, current: &str) -> Result<bool> {
        let survives = async |etag| {
            self.client.delete(&self.key, Some(etag), self.job).await?;
            Ok::<_, Error>(self.client.head(&self.key, self.job).await?.is_some())
        };
        Ok(survives(stale).await?
            && !survives(current).await?
            && self
                .write("missing", Condition::Is(current))
                .await?
                .is_none())
    }
}
