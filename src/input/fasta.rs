//! Reads FASTA.

use anyhow::Result;

use super::lines::{Lines, visible};
use super::residues::{Record, first_word, is_comment};

pub(super) fn read(mut lines: Lines<'_>, mut record: Record<'_>) -> Result<()> {
    let mut in_sequence_line = false;
    while let Some(part) = lines.next_part()? {
        if part.starts_line {
            in_sequence_line = false;
            match visible(part.bytes) {
                [b'>', header @ ..] => {
                    if record.has_begun() {
                        record.end(part.place.file)?;
                    }
                    record.begin(first_word(header), part.place)?;
                }
                [] if part.ends_line => {}
                line if is_comment(line) => {}
                _ if !record.has_begun() => record.skip_title(part.place),
                // The start of a sequence pasted from GenBank.
                line if record.length() == 0 && line.trim_ascii_end() == b"ORIGIN" => {}
                _ => in_sequence_line = true,
            }
        }
        if in_sequence_line {
            record.extend(part)?;
        }
    }
    if record.has_begun() {
        record.end(lines.label())?;
    }
    Ok(())
}
