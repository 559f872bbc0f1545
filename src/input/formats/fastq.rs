//! Reads FASTQ, wrapped or not.
//!
//! A quality line may start with `@` or `+`, so only counting tells where a record ends.

use anyhow::{Error, Result};

use super::residues::{Record, first_word, is_comment};
use crate::input::bytes::lines::{Lines, Part, Place, visible};
use crate::input::quote;

#[derive(Clone, Copy, PartialEq)]
enum Expect {
    Header,
    Sequence,
    Quality,
}

struct Parser<'a> {
    record: Record<'a>,
    expect: Expect,
    /// As the header spells it, to compare with the `+` line.
    name: Vec<u8>,
    quality_count: usize,
}

pub fn read(mut lines: Lines<'_>, record: Record<'_>) -> Result<()> {
    let mut parser = Parser {
        record,
        expect: Expect::Header,
        name: Vec::new(),
        quality_count: 0,
    };
    let mut in_data_line = false;
    while let Some(part) = lines.next_part()? {
        if part.starts_line {
            in_data_line = parser.start_line(part)?;
        }
        if in_data_line && parser.expect == Expect::Sequence {
            parser.record.extend(part)?;
        } else if in_data_line {
            parser.count_qualities(part)?;
        }
        if part.ends_line
            && parser.expect == Expect::Quality
            && parser.quality_count == parser.record.length()
        {
            parser.record.end(part.place.file)?;
            parser.expect = Expect::Header;
        }
    }
    match parser.expect {
        Expect::Header => Ok(()),
        Expect::Sequence => Err(parser.broken(lines.place(), "is cut off before its `+` line")),
        Expect::Quality => {
            let (letters, qualities) = (parser.record.length(), parser.quality_count);
            let fault = format!("is cut off: it has {letters} letters and {qualities} qualities");
            Err(parser.broken(lines.place(), &fault))
        }
    }
}

impl Parser<'_> {
    /// Deals with a line of structure, or returns true for a line of letters or qualities.
    fn start_line(&mut self, part: Part<'_>) -> Result<bool> {
        let place = part.place;
        match (self.expect, visible(part.bytes)) {
            (Expect::Quality, _) => return Ok(true),
            (_, []) if part.ends_line => {}
            (_, line) if is_comment(line) => {}
            (Expect::Header, [b'@', header @ ..]) => {
                self.name.clear();
                self.name.extend_from_slice(first_word(header));
                self.record.begin(&self.name, place)?;
                self.expect = Expect::Sequence;
            }
            (Expect::Header, _) if !self.record.has_begun() => self.record.skip_title(place),
            (Expect::Header, _) => {
                let fault =
                    "is not followed by an `@` header, so its qualities do not match its letters";
                return Err(self.broken(place, fault));
            }
            (Expect::Sequence, [b'+', header @ ..]) => {
                let name = first_word(header);
                if !name.is_empty() && name != self.name {
                    let fault = format!("has a `+` line for another record, {}", quote(name));
                    return Err(self.broken(place, &fault));
                }
                self.quality_count = 0;
                self.expect = Expect::Quality;
            }
            (Expect::Sequence, [b'@', ..]) => return Err(self.broken(place, "has no `+` line")),
            (Expect::Sequence, _) => return Ok(true),
        }
        Ok(false)
    }

    fn count_qualities(&mut self, part: Part<'_>) -> Result<()> {
        let bytes = part.bytes;
        let before = self.quality_count;
        // No early exit, so that the compiler uses vector instructions.
        if (bytes.iter()).fold(true, |all, byte| all & byte.is_ascii_graphic()) {
            self.quality_count += bytes.len();
        } else if bytes.trim_ascii().iter().all(u8::is_ascii_graphic) {
            self.quality_count += bytes.trim_ascii().len();
        } else {
            let fault = format!("has {before} qualities and then a line that is not qualities");
            return Err(self.broken(part.place, &fault));
        }
        let (letters, qualities) = (self.record.length(), self.quality_count);
        if qualities <= letters {
            return Ok(());
        }
        // A short quality line makes the next header pass for more of them.
        let is_header = before > 0 && part.starts_line && bytes.starts_with(b"@");
        let qualities = if is_header { before } else { qualities };
        let fault = format!("has {letters} letters and {qualities} qualities");
        Err(self.broken(part.place, &fault))
    }

    fn broken(&self, place: Place<'_>, fault: &str) -> Error {
        place.error(format_args!(
            "FASTQ {} {fault}; mend or copy the file again, \
             or give --input-format text if it is not FASTQ",
            self.record.describe()
        ))
    }
}
