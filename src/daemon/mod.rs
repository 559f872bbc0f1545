//! The daemon: listeners, admission, the two services, monitoring and shutdown.

mod calls;
mod lifecycle;
mod limits;
mod metrics;
mod scrape;
mod services;
mod state;
mod status;

pub use calls::auth::Tokens;
pub use lifecycle::{Addresses, Config, run};
pub use limits::{Limits, parse_seconds};
