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

/// All tokens with the same name, or a single token without a name. A team has one share of the
/// cores, and its calls are counted together against its tokens' limits.
#[derive(Default)]
pub struct Team {
    pub turns: Arc<work::Team>,
    pub open_streams: AtomicU64,
    /// The size of the team's uploads that are being committed, which a listing does not show yet.
    pending_bytes: Mutex<u64>,
}

/// All teams. They survive a reload of the token file, so their counts stay correct.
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
