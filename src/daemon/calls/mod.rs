//! What every call passes through, whatever its method: access, limits, deadline and its record.

pub mod gate;
mod method;
pub mod open;
mod record;
mod watched;
