//! What sequence files share: headers, comments, titles and the letters of sequence lines.

use std::fmt::Display;

use anyhow::Result;

use crate::input::bytes::lines::{Part, Place};
use crate::input::{Options, Piece, Sink, Symbols, limits, quote};
use crate::nucleotides;

/// Letters are passed on in blocks of about this size, not line by line.
const BLOCK_BYTES: usize = 1 << 16;

/// Spaces that come along when a sequence is pasted from a web page or a word processor.
const INVISIBLE: [&[u8]; 5] = [
    "\u{a0}".as_bytes(),
    "\u{200b}".as_bytes(),
    "\u{feff}".as_bytes(),
    b"\xa0",
    b"\x1a",
];

pub fn is_comment(line: &[u8]) -> bool {
    matches!(line, [b';' | b'#' | b'!', ..])
}

/// A letter, a stop, a gap or an unknown.
pub fn is_residue(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || nucleotides::GAPS.contains(&byte)
}

/// Whether a line could be a part of nucleotides. It may be too short to judge by its proportions.
pub fn has_only_base_letters(line: &[u8]) -> bool {
    !line.iter().copied().any(nucleotides::is_foreign_letter)
}

pub fn is_bases(text: &[u8]) -> bool {
    text.iter().all(|byte| b"ACGTUNacgtun\n".contains(byte))
}

pub fn looks_like_sequence(line: &[u8]) -> bool {
    let fits = |&byte: &u8| is_residue(byte) || byte.is_ascii_digit() || byte.is_ascii_whitespace();
    line.iter().all(fits) && line.iter().any(u8::is_ascii_alphabetic) && !is_prose(line)
}

/// Short words in lower case. Sequences come in blocks of ten, or in capitals, or as nucleotides.
fn is_prose(line: &[u8]) -> bool {
    let mut words = (line.split(u8::is_ascii_whitespace))
        .filter(|word| word.iter().any(u8::is_ascii_alphabetic));
    words.next_back();
    words.any(|word| word.len() < 10)
        && line.iter().any(u8::is_ascii_lowercase)
        && !has_only_base_letters(line)
}

/// The first word after a header's marker.
pub fn first_word(header: &[u8]) -> &[u8] {
    let header = header.trim_ascii_start();
    let end = header.iter().position(u8::is_ascii_whitespace);
    &header[..end.unwrap_or(header.len())]
}

/// Whole blocks without an early exit, so that the compiler uses vector instructions.
fn is_all_letters(bytes: &[u8]) -> bool {
    let block_is_letters = |block: &[u8; 16]| {
        let offsets = block.map(|byte| (byte | 0x20).wrapping_sub(b'a'));
        offsets
            .iter()
            .fold(true, |all, &offset| all & (offset < 26))
    };
    match bytes.last_chunk() {
        Some(last) => bytes.as_chunks().0.iter().all(block_is_letters) && block_is_letters(last),
        None => bytes.iter().all(u8::is_ascii_alphabetic),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Space,
    Digit,
    Residue,
}

/// Sends one record after another to a sink.
pub struct Record<'a> {
    sink: &'a mut dyn Sink,
    as_bytes: bool,
    /// The user named the format, so a line that reads like prose is a sequence all the same.
    is_certain: bool,
    /// As `--input-format` names it.
    format: &'static str,
    name: String,
    header_line: u64,
    block: Vec<u8>,
    length: usize,
    previous: Class,
    /// The number being read.
    number: u64,
    /// How far the record's position numbers run ahead of its letters, once it has any.
    numbering: Option<i128>,
    has_warned_of_line: bool,
    title_line: Option<u64>,
    has_warned_of_encoding: bool,
}

impl<'a> Record<'a> {
    pub fn new(sink: &'a mut dyn Sink, options: &Options, format: &'static str) -> Self {
        Self {
            sink,
            as_bytes: options.symbols == Symbols::Bytes,
            is_certain: options.format.is_some(),
            format,
            name: String::new(),
            header_line: 0,
            block: Vec::new(),
            length: 0,
            previous: Class::Space,
            number: 0,
            numbering: None,
            has_warned_of_line: false,
            title_line: None,
            has_warned_of_encoding: false,
        }
    }

    /// Whether any header was read.
    pub fn has_begun(&self) -> bool {
        self.header_line > 0
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// For messages: "record 'x' (line 3)".
    pub fn describe(&self) -> String {
        format!("record {} (line {})", quote(&self.name), self.header_line)
    }

    /// Notes a line above the first header.
    pub fn skip_title(&mut self, place: Place<'_>) {
        self.title_line.get_or_insert(place.line);
    }

    /// Starts a record with the `name` from its header.
    pub fn begin(&mut self, name: &[u8], place: Place<'_>) -> Result<()> {
        if let Some(line) = self.title_line.take() {
            let title = Place { line, ..place };
            (self.sink).warn(format!("{title}: skipped the text above the first header"));
        }
        self.name.clear();
        match str::from_utf8(name) {
            Ok(name) => self.name.push_str(name),
            Err(_) => self.guess_name(name, place),
        }
        limits::check_name(&self.name).map_err(|error| place.error(error))?;
        self.header_line = place.line;
        self.length = 0;
        self.numbering = None;
        self.sink.begin(&self.name)
    }

    fn guess_name(&mut self, name: &[u8], place: Place<'_>) {
        let (name, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(name);
        self.name.push_str(&name);
        if !std::mem::replace(&mut self.has_warned_of_encoding, true) {
            self.sink.warn(format!(
                "{place}: a name is not UTF-8, and was read as windows-1252: {}; \
                 --encoding chooses another code page",
                quote(&self.name)
            ));
        }
    }

    /// Takes the letters of a sequence line.
    #[inline]
    pub fn extend(&mut self, part: Part<'_>) -> Result<()> {
        if part.starts_line {
            self.previous = Class::Space;
        }
        if self.previous != Class::Digit && is_all_letters(part.bytes) {
            self.block.extend_from_slice(part.bytes);
            self.length += part.bytes.len();
            self.previous = Class::Residue;
        } else {
            self.extend_untidy(part)?;
        }
        if self.block.len() >= BLOCK_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    #[cold]
    fn extend_untidy(&mut self, part: Part<'_>) -> Result<()> {
        let mut rest = part.bytes;
        // The end of a sequence pasted from GenBank.
        if part.starts_line && rest.trim_ascii() == b"//" {
            return Ok(());
        }
        if !self.is_certain && is_prose(rest) {
            let is_letters = rest
                .iter()
                .all(|&byte| is_residue(byte) || byte.is_ascii_whitespace());
            let to_keep = format!(", or --input-format {} to keep its letters", self.format);
            return Err(part.place.error(format_args!(
                "{} reads like words, not like a sequence; remove the line, or give \
                 --input-format text for plain text{}",
                quote(rest),
                if is_letters { &to_keep } else { "" }
            )));
        }
        if part.starts_line && rest == b"--" {
            let why = "`--` was read as two gaps; if grep wrote it, give grep --no-group-separator";
            self.doubt(part.place, why);
        } else if !self.is_certain && self.breaks_with_nucleotides(rest) {
            self.doubt(part.place, format_args!(
                "{} was read as sequence, though it follows nucleotides and is none; remove the \
                 line, or give --input-format to confirm it",
                quote(rest)
            ));
        }
        while let Some(&byte) = rest.first() {
            let (class, width) = if is_residue(byte) {
                self.block.push(byte);
                self.length += 1;
                (Class::Residue, 1)
            } else if byte.is_ascii_digit() {
                // The line above the first position number of a sequence pasted from GenBank.
                if self.length == self.block.len() && self.block == b"ORIGIN" {
                    self.block.clear();
                    self.length = 0;
                }
                self.number = self
                    .number
                    .saturating_mul(10)
                    .saturating_add((byte - b'0').into());
                (Class::Digit, 1)
            } else if byte.is_ascii_whitespace() {
                (Class::Space, 1)
            } else if let Some(space) = INVISIBLE.iter().find(|space| rest.starts_with(space)) {
                (Class::Space, space.len())
            } else {
                return Err(part.place.error(self.stray(rest)));
            };
            // A position number stands apart. Other digits carry meaning that would be lost.
            if class != self.previous && class != Class::Space && self.previous != Class::Space {
                return Err(part.place.error(self.digits()));
            }
            let ends_number = self.previous == Class::Digit && class == Class::Space;
            self.previous = class;
            rest = &rest[width..];
            if ends_number {
                self.end_number(part.place);
            }
        }
        if part.ends_line && self.previous == Class::Digit {
            self.end_number(part.place);
        }
        Ok(())
    }

    /// A position number counts the letters before it, or the one after it too. An excerpt may
    /// start anywhere.
    fn end_number(&mut self, place: Place<'_>) {
        let number = std::mem::take(&mut self.number);
        let ahead = i128::from(number) - self.length as i128;
        let expected = *self
            .numbering
            .get_or_insert(if self.length == 0 { ahead } else { 0 });
        if ahead.abs_diff(expected) > 1 {
            let before = self.length;
            self.doubt(place, format_args!(
                "{number} was skipped as a position number, but it stands after {before} letters; \
                 check for missing text, or a label without its `>`"
            ));
        }
    }

    /// Warns of the first line in a file that was read as sequence and may be something else.
    pub fn doubt(&mut self, place: Place<'_>, why: impl Display) {
        if !std::mem::replace(&mut self.has_warned_of_line, true) {
            self.sink.warn(format!("{place}: {why}"));
        }
    }

    /// Whether `line` is words that cannot be nucleotides, after a fair number of plain bases.
    fn breaks_with_nucleotides(&self, line: &[u8]) -> bool {
        let recent = self.block.last_chunk::<6>();
        recent.is_some_and(|bases| is_bases(bases))
            && line.trim_ascii().contains(&b' ')
            && !has_only_base_letters(line)
            && is_bases(&self.block)
    }

    fn stray(&self, rest: &[u8]) -> String {
        let first = rest
            .utf8_chunks()
            .next()
            .and_then(|c| c.valid().chars().next());
        let what = first.map_or_else(|| format!("byte 0x{:02X}", rest[0]), |c| format!("{c:?}"));
        let remedy = match first {
            Some('>' | '@') => "if a header starts here, put a line end before it",
            _ => "correct the line",
        };
        format!(
            "{what} is no sequence letter, in {}; {remedy}, \
             or give --input-format text to read the file as plain text",
            self.describe()
        )
    }

    fn digits(&self) -> String {
        format!(
            "{} has digits that are not position numbers; to use digits as symbols, \
             save the sequences one a line and give --input-format text --per-line",
            self.describe()
        )
    }

    fn flush(&mut self) -> Result<()> {
        if !self.block.is_empty() {
            self.sink.append(if self.as_bytes {
                Piece::Bytes(&self.block)
            } else {
                Piece::Chars(str::from_utf8(&self.block)?)
            })?;
            self.block.clear();
        }
        Ok(())
    }

    pub fn end(&mut self, file: &str) -> Result<()> {
        if self.numbering.is_some() && self.length == 0 {
            let line = self.header_line;
            return Err(Place { file, line }.error(self.digits()));
        }
        self.flush()?;
        self.sink.end()
    }
}
