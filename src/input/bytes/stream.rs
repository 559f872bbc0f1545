//! Bytes at any layer, and a look ahead at them.

use std::io::{self, Cursor, Read};

pub type Stream<'a> = Box<dyn Read + 'a>;

/// The first bytes of `stream`, enough for any magic number. They are put back.
pub fn peek(stream: &mut Stream<'_>) -> io::Result<Vec<u8>> {
    let mut head = Vec::with_capacity(512);
    stream.take(512).read_to_end(&mut head)?;
    // A terminal would wait for a second end of file.
    let ended = head.len() < 512;
    let rest = std::mem::replace(stream, Box::new(io::empty()));
    let again = Cursor::new(head.clone());
    *stream = if ended {
        Box::new(again)
    } else {
        Box::new(again.chain(rest))
    };
    Ok(head)
}
