//! Splits a stream at LF, CRLF and CR in fixed memory: a long line comes in several parts.

use std::fmt::{self, Display};
use std::io::Read;

use anyhow::{Error, Result, anyhow};
use memchr::{memchr, memchr_iter};

use super::encoding;
use super::stream::Stream;

/// Lines shorter than this come whole. It fits the second-level cache.
pub const BUFFER_BYTES: usize = 1 << 17;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A line of a file, for messages.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub file: &'a str,
    pub line: u64,
}

impl Place<'_> {
    pub fn error(self, message: impl Display) -> Error {
        anyhow!("{self}: {message}")
    }
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: line {}", self.file, self.line)
    }
}

/// A line or some of it, without the line end. No UTF-8 character is split between parts.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub bytes: &'a [u8],
    pub starts_line: bool,
    pub ends_line: bool,
    pub place: Place<'a>,
}

impl<'a> Part<'a> {
    pub fn text(self) -> Result<&'a str> {
        str::from_utf8(self.bytes).map_err(|error| {
            let byte = self.bytes[error.valid_up_to()];
            let advice = encoding::ADVICE;
            self.place
                .error(format_args!("byte 0x{byte:02X} is not UTF-8; {advice}"))
        })
    }

    /// Without the byte-order mark that `cat` leaves where it joins two files.
    pub fn unmarked(mut self) -> Self {
        if self.starts_line {
            self.bytes = unmarked(self.bytes);
        }
        self
    }
}

fn unmarked(mut line: &[u8]) -> &[u8] {
    while let Some(rest) = line.strip_prefix(BYTE_ORDER_MARK) {
        line = rest;
    }
    line
}

/// `line` from its first visible byte. DOS ends a file with Ctrl-Z.
pub fn visible(line: &[u8]) -> &[u8] {
    let line = line.strip_prefix(b"\x1a").unwrap_or(line);
    unmarked(line).trim_ascii_start()
}

pub struct Lines<'a> {
    stream: Stream<'a>,
    label: String,
    /// `buffer[start..end]` is unread, and its line ends are all LF.
    buffer: Box<[u8]>,
    start: usize,
    end: usize,
    /// The last byte from the stream was a CR, so an LF next is part of the same line end.
    after_cr: bool,
    ended: bool,
    /// The number of the line that `start` is in.
    line: u64,
    within_line: bool,
}

impl<'a> Lines<'a> {
    pub fn new(stream: Stream<'a>, label: String) -> Self {
        Self {
            stream,
            label,
            buffer: vec![0; BUFFER_BYTES].into(),
            start: 0,
            end: 0,
            after_cr: false,
            ended: false,
            line: 1,
            within_line: false,
        }
    }

    pub fn label(&self) -> &str {
        &self.label
    }

    /// The line read last.
    pub fn place(&self) -> Place<'_> {
        Place {
            file: &self.label,
            line: self.line - u64::from(!self.within_line && self.line > 1),
        }
    }

    /// Up to [`BUFFER_BYTES`] from the start, which stay unread.
    pub fn head(&mut self) -> Result<&[u8]> {
        while !self.ended && self.end < BUFFER_BYTES {
            self.fill()?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    #[inline]
    pub fn next_part(&mut self) -> Result<Option<Part<'_>>> {
        let (length, ends_line) = match memchr(b'\n', &self.buffer[self.start..self.end]) {
            Some(length) => (length, true),
            None => match self.refill_for_part()? {
                Some(part) => part,
                None => return Ok(None),
            },
        };
        let part = Part {
            bytes: &self.buffer[self.start..][..length],
            starts_line: !self.within_line,
            ends_line,
            place: Place {
                file: &self.label,
                line: self.line,
            },
        };
        self.start = self.end.min(self.start + length + usize::from(ends_line));
        self.line += u64::from(ends_line);
        self.within_line = !ends_line;
        Ok(Some(part))
    }

    /// The next whole line, gathered in `line`. One of over `limit` bytes is an error.
    pub fn next_line<'l>(
        &'l mut self,
        line: &'l mut Vec<u8>,
        limit: usize,
        advice: &str,
    ) -> Result<Option<Part<'l>>> {
        line.clear();
        loop {
            let Some(part) = self.next_part()? else {
                return Ok(None);
            };
            line.extend_from_slice(part.unmarked().bytes);
            if line.len() > limit {
                let message = format!("the line is over the limit of {limit} bytes; {advice}");
                return Err(part.place.error(message));
            }
            if part.ends_line {
                return Ok(Some(Part {
                    bytes: line,
                    starts_line: true,
                    ends_line: true,
                    place: self.place(),
                }));
            }
        }
    }

    /// The length of the next part and whether it ends its line, when the buffer has no line end.
    #[cold]
    fn refill_for_part(&mut self) -> Result<Option<(usize, bool)>> {
        self.buffer.copy_within(self.start..self.end, 0);
        self.end -= self.start;
        self.start = 0;
        while !self.ended && self.end < BUFFER_BYTES {
            let searched = self.end;
            self.fill()?;
            if let Some(offset) = memchr(b'\n', &self.buffer[searched..self.end]) {
                return Ok(Some((searched + offset, true)));
            }
        }
        if self.ended {
            return Ok((self.end > 0 || self.within_line).then_some((self.end, true)));
        }
        let starts_character = |&at: &usize| self.buffer[at] & 0xc0 != 0x80;
        let cut = (self.end - 4..self.end).rfind(starts_character);
        Ok(Some((cut.unwrap_or(self.end), false)))
    }

    fn fill(&mut self) -> Result<()> {
        let count = self
            .stream
            .read(&mut self.buffer[self.end..])
            .map_err(|error| {
                let ahead = memchr_iter(b'\n', &self.buffer[self.start..self.end]).count();
                let line = self.line + ahead as u64;
                let file = &self.label;
                Place { file, line }.error(error)
            })?;
        self.ended = count == 0;
        let fresh = &mut self.buffer[self.end..][..count];
        self.end += normalise(fresh, &mut self.after_cr);
        Ok(())
    }
}

/// Rewrites CRLF and CR as LF in place, and returns the new length.
fn normalise(bytes: &mut [u8], after_cr: &mut bool) -> usize {
    let (mut from, mut to) = (0, 0);
    while from < bytes.len() {
        from += usize::from(*after_cr && bytes[from] == b'\n');
        let cr = memchr(b'\r', &bytes[from..]);
        let length = cr.map_or(bytes.len() - from, |offset| offset + 1);
        if from != to {
            bytes.copy_within(from..from + length, to);
        }
        from += length;
        to += length;
        *after_cr = cr.is_some();
        if *after_cr {
            bytes[to - 1] = b'\n';
        }
    }
    to
}
