//! The errors that the daemon itself ends a call with.

use tonic::{Code, Status};

use crate::error::{Error, ErrorKind};

pub fn panicked() -> Status {
    Status::internal("this request met a bug in the daemon; the daemon's log has the details")
}

pub fn shutting_down() -> Status {
    Status::unavailable("the daemon is shutting down; retry or resume when it is back")
}

/// Replaces tonic's errors for an oversized or malformed request with this service's own.
pub fn reword(status: Status, max_message_size: u64) -> Status {
    let says = |words| status.message().contains(words);
    match status.code() {
        Code::OutOfRange | Code::ResourceExhausted
            if says("decoded message length too large")
                || says("Error decompressing: size limit") =>
        {
            let message = format!(
                "a message passes the limit of {max_message_size} bytes (the daemon's \
                 --max-message-size); send the text or the pairs in smaller pieces"
            );
            Error::new(ErrorKind::Exhausted, message).into()
        }
        Code::Internal if says("failed to decode Protobuf message") => {
            Status::invalid_argument(status.message())
        }
        _ => status,
    }
}

pub fn code_name(code: Code) -> &'static str {
    match code {
        Code::Ok => "OK",
        Code::Cancelled => "CANCELLED",
        Code::Unknown => "UNKNOWN",
        Code::InvalidArgument => "INVALID_ARGUMENT",
        Code::DeadlineExceeded => "DEADLINE_EXCEEDED",
        Code::NotFound => "NOT_FOUND",
        Code::AlreadyExists => "ALREADY_EXISTS",
        Code::PermissionDenied => "PERMISSION_DENIED",
        Code::ResourceExhausted => "RESOURCE_EXHAUSTED",
        Code::FailedPrecondition => "FAILED_PRECONDITION",
        Code::Aborted => "ABORTED",
        Code::OutOfRange => "OUT_OF_RANGE",
        Code::Unimplemented => "UNIMPLEMENTED",
        Code::Internal => "INTERNAL",
        Code::Unavailable => "UNAVAILABLE",
        Code::DataLoss => "DATA_LOSS",
        Code::Unauthenticated => "UNAUTHENTICATED",
    }
}
