//! Hands text to a parser that buffers a whole record, and stops one that would never end.

use std::cell::Cell;
use std::io::{self, Cursor, Read};

use super::lines::Lines;

const MAX_RECORD_BYTES: usize = 16 << 20;

/// The text of some [`Lines`], with LF for every line end.
pub struct Bounded<'a, 'l> {
    lines: &'a mut Lines<'l>,
    /// What was read since the parser's user last set this to 0.
    since_record: &'a Cell<usize>,
    part: Cursor<Vec<u8>>,
}

impl<'a, 'l> Bounded<'a, 'l> {
    pub fn new(lines: &'a mut Lines<'l>, since_record: &'a Cell<usize>) -> Self {
        Self {
            lines,
            since_record,
            part: Cursor::default(),
        }
    }

    /// The text of [`line`](Self::line), as far as it belongs to the latest record.
    pub fn last_line(&self) -> &[u8] {
        self.part.get_ref()
    }

    /// The line that was handed over last.
    pub fn line(&self) -> u64 {
        self.lines.place().line
    }
}

impl Read for Bounded<'_, '_> {
    /// At most one line at a time, so that [`line`](Self::line) is where the parser is.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.part.position() == self.part.get_ref().len() as u64 {
            let Some(part) = self.lines.next_part().map_err(io::Error::other)? else {
                return Ok(0);
            };
            if part.starts_line || self.since_record.get() == 0 {
                self.part.get_mut().clear();
                self.part.set_position(0);
            }
            let (bytes, added) = (self.part.get_mut(), part.unmarked().bytes);
            bytes.extend_from_slice(added);
            bytes.extend(part.ends_line.then_some(b'\n'));
            self.since_record
                .update(|read| read + added.len() + usize::from(part.ends_line));
            if self.since_record.get() > MAX_RECORD_BYTES {
                let fault = format_args!(
                    "a row or a tag is over the limit of {MAX_RECORD_BYTES} bytes; close its quote"
                );
                return Err(io::Error::other(part.place.error(fault)));
            }
        }
        self.part.read(buffer)
    }
}
