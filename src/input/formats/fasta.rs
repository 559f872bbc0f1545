//! Reads and writes FASTA.

use std::io::Write;

use anyhow::{Result, ensure};

use super::residues::{Record, first_word, is_bases, is_comment, is_residue};
use crate::input::bytes::lines::{Lines, Place, visible};
use crate::input::{Piece, Reading, Sink, quote};

const LINE_LETTERS: usize = 60;

pub fn read(mut lines: Lines<'_>, mut record: Record<'_>) -> Result<()> {
    let mut in_sequence_line = false;
    let mut header_with_bases = None;
    while let Some(part) = lines.next_part()? {
        if part.starts_line {
            in_sequence_line = false;
            match visible(part.bytes) {
                [b'>', header @ ..] => {
                    end(&mut record, part.place.file, header_with_bases)?;
                    header_with_bases = ends_in_bases(header).then_some(part.place.line);
                    record.begin(first_word(header), part.place)?;
                }
                [] if part.ends_line => {}
                line if is_comment(line) => {}
                _ if !record.has_begun() => record.skip_title(part.place),
                _ => in_sequence_line = true,
            }
        }
        if in_sequence_line {
            record.extend(part)?;
        }
    }
    end(&mut record, lines.label(), header_with_bases)
}

fn ends_in_bases(header: &[u8]) -> bool {
    let description = &header.trim_ascii()[first_word(header).len()..];
    let last_word = description.rsplit(u8::is_ascii_whitespace).next();
    last_word.is_some_and(|word| word.len() >= 4 && is_bases(word))
}

/// Ends the open record, if there is one. Its header may have swallowed its sequence.
fn end(record: &mut Record<'_>, file: &str, header_with_bases: Option<u64>) -> Result<()> {
    if let Some(line) = header_with_bases.filter(|_| record.length() == 0) {
        let why = "the record is empty, and its header ends in bases; put a line end before them";
        record.doubt(Place { file, line }, why);
    }
    if record.has_begun() {
        record.end(file)
    } else {
        Ok(())
    }
}

/// Writes the sequences that it is given as FASTA, and refuses what would not read back the same.
pub struct Writer<W> {
    out: W,
    name: String,
    column: usize,
}

impl<W> Writer<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            name: String::new(),
            column: 0,
        }
    }
}

impl<W: Write> Sink for Writer<W> {
    fn open(&mut self, _: &str, reading: Reading) -> Result<()> {
        ensure!(
            !reading.symbols.are_tokens(),
            "FASTA cannot hold tokens; drop --fasta"
        );
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        ensure!(
            !name.is_empty() && !name.contains(|c: char| c == ' ' || c.is_control()),
            "a FASTA header cannot hold the name {}; drop --fasta",
            quote(name)
        );
        name.clone_into(&mut self.name);
        Ok(writeln!(self.out, ">{name}")?)
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        let mut letters = piece.as_bytes();
        ensure!(
            letters.iter().all(|&letter| is_residue(letter)),
            "{} has symbols that are not sequence letters; drop --fasta",
            quote(&self.name)
        );
        while let Some((line, rest)) = letters.split_at_checked(LINE_LETTERS - self.column) {
            self.out.write_all(line)?;
            self.out.write_all(b"\n")?;
            (letters, self.column) = (rest, 0);
        }
        self.column += letters.len();
        Ok(self.out.write_all(letters)?)
    }

    fn end(&mut self) -> Result<()> {
        if std::mem::take(&mut self.column) > 0 {
            writeln!(self.out)?;
        }
        Ok(())
    }

    fn warn(&mut self, _: String) {}
}
