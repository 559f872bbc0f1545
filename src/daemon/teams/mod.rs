//! Who is calling, and what each caller may do.

mod grant;
mod guarded;
mod pattern;
mod tokens;

use std::collections::HashMap;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};

pub use grant::{Access, Grant};
pub use guarded::Guarded;
pub use tokens::Tokens;

use crate::locks::lock;
use crate::work;

/// The tokens of one name, or one token that has none. They share their turns and their limits.
#[derive(Default)]
pub struct Team {
    pub turns: Arc<work::Team>,
    pub open_streams: AtomicU64,
    /// The size of its uploads that have passed the storage limit and are not yet listed.
    pending_bytes: Mutex<u64>,
}

/// They outlast a reload of the token file.
#[derive(Default)]
pub struct Teams(Mutex<HashMap<String, Arc<Team>>>);

impl Teams {
    pub fn of(&self, grant: &Grant) -> Arc<Team> {
        let mut teams = lock(&self.0);
        match teams.get(&grant.team) {
            Some(team) => team.clone(),
            None => teams.entry(grant.team.clone()).or_default().clone(),
        }
    }
}
