//! What applies to every call, whatever its method: access control, limits, deadlines and logging.

mod body;
pub mod gate;
mod method;
pub mod open;
mod record;
