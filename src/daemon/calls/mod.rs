//! What every call passes through, whatever its method: access, limits, deadline and its record.

mod body;
pub mod gate;
mod method;
pub mod open;
mod record;
