//! Claims keep `clean` from deleting an uploaded snapshot that has no pointer yet.
//!
//! A writer claims its snapshot before uploading it. Before each swap it first reads the entry, and
//! then checks that its claim is still valid. To delete a claimed snapshot, `clean` first revokes
//! the claim, and then changes the entry's entity tag. That leaves three cases, none of which
//! depends on a clock:
//! - The writer sees that its claim is revoked, and uploads again.
//! - The writer checked before the revocation, and its swap fails on the changed tag.
//! - The swap came first, so `clean` finds the snapshot in the pointer and keeps it.

use serde::{Deserialize, Serialize};

use super::Bucket;
use super::editor::Editor;
use super::keys::{CLAIMS, key};
use super::pointer::Piece;
use crate::error::{Error, Result};
use crate::store::Name;
use crate::work::Job;

#[derive(Serialize, Deserialize)]
struct Claim {
    name: String,
    revoked: bool,
}

impl Claim {
    fn bytes(name: &Name, revoked: bool) -> Vec<u8> {
        let name = name.as_str().into();
        serde_json::to_vec(&Self { name, revoked }).expect("its keys are strings")
    }
}

impl Bucket {
    /// Names a piece by calling `new`, and claims it. The caller may then upload it.
    pub(super) async fn claim(
        &self,
        name: &Name,
        new: impl Fn() -> Piece,
        job: &Job,
    ) -> Result<Piece> {
        let make = || {
            let piece = new();
            (
                key(CLAIMS, &piece.snapshot),
                Claim::bytes(name, false),
                piece,
            )
        };
        Ok(self.client.create_unique(make, job).await?.expected()?.1)
    }

    async fn read_claim(&self, snapshot: &str, job: &Job) -> Result<Option<(Name, bool)>> {
        let key = key(CLAIMS, snapshot);
        let parse = |bytes: &[u8]| {
            let claim: Claim = serde_json::from_slice(bytes).ok()?;
            Some((Name::new(&claim.name).ok()?, claim.revoked))
        };
        let unreadable =
            || Error::invalid(format!("{key} in the bucket cannot be read; delete it"));
        (self.client.get(&key, job).await?)
            .map(|(bytes, _)| parse(&bytes).ok_or_else(unreadable))
            .transpose()
    }

    pub(super) async fn claim_is_valid(&self, piece: &Piece, job: &Job) -> Result<bool> {
        let claim = self.read_claim(&piece.snapshot, job).await?;
        Ok(claim.is_some_and(|(_, is_revoked)| !is_revoked))
    }

    /// Deletes a claim. The writer must send no more swaps, and must know the outcome of those it
    /// sent.
    pub(super) async fn release_claim(&self, piece: &Piece) {
        let key = key(CLAIMS, &piece.snapshot);
        (self.client)
            .best_effort(async |job| self.client.delete(&key, None, job).await)
            .await;
    }

    /// Makes sure that no writer can point to `snapshot` from now on. Returns true if the entry is
    /// known not to point to it, so that it can be deleted.
    pub(super) async fn revoke(&self, snapshot: &str, job: &Job) -> Result<bool> {
        // If the claim is gone, its writer has just finished, so the snapshot may be in use.
        let Some((name, _)) = self.read_claim(snapshot, job).await? else {
            return Ok(false);
        };
        self.ensure_writable(job).await?;
        // Only mark the claim for now. If it were deleted, another `clean` would conclude that no
        // swap is in flight.
        let key = key(CLAIMS, snapshot);
        self.client
            .overwrite(&key, Claim::bytes(&name, true), job)
            .await?;
        let mut editor = Editor::new(self, &name, job);
        editor.bump_etag().await?;
        self.client.delete(&key, None, job).await?;
        Ok(
            match editor.entry().and_then(|entry| entry.pointer.as_ref()) {
                Some(pointer) => pointer
                    .as_ref()
                    .is_ok_and(|pointer| !pointer.has_piece(snapshot)),
                None => true,
            },
        )
    }
}

impl Editor<'_> {
    /// Rewrites the entry with a new write id and the same pointer, so that every swap in flight
    /// fails.
    async fn bump_etag(&mut self) -> Result<()> {
        self.read().await?;
        let Some(old) = self.entry().cloned() else {
            return Ok(());
        };
        let pointer = old
            .pointer
            .clone()
            .transpose()
            .map_err(|error| error.within(self.name))?;
        // Any change of the tag will do, whether our write or another one caused it.
        let outcome = self.swap(&old, pointer.as_ref()).await;
        match self.entry() {
            Some(now) if now.etag == old.etag => outcome.and(Err(super::write::too_contended())),
            _ => Ok(()),
        }
    }
}
