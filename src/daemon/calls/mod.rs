//! What every call passes through, whatever its method: access, limits, deadline and its record.

pub mod auth;
pub mod gate;
mod method;
pub mod record;
mod watched;
