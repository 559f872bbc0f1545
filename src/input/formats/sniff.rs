//! Tells the formats that are text apart by their first lines.

use anyhow::{Result, bail};

use super::residues::{is_bases, is_comment, looks_like_sequence};
use super::{export, flat};
use crate::input::bytes::lines::{BUFFER_BYTES, Lines, Place, visible};
use crate::input::bytes::{encoding, foreign};
use crate::input::events::{looks_like_table, xes};
use crate::input::{Options, Sink, Symbols, alignments};

/// More lines than this above the first header are a text, not a title.
const MAX_TITLE_LINES: usize = 10;

const SEQUENCE_ENDINGS: [&str; 7] = ["fa", "fasta", "fna", "faa", "fas", "fq", "fastq"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Fasta,
    Fastq,
    /// GenBank, EMBL and the like.
    Flat,
    Sam,
    Table,
    Xes,
    Export,
    Text,
    /// Line ends at most.
    Nothing,
}

/// A line that is neither blank nor a comment.
#[derive(Clone, Copy)]
struct Line<'a> {
    number: u64,
    bytes: &'a [u8],
}

/// What `lines` holds. Its `name` can cause a warning, and never changes the answer.
pub fn content(
    lines: &mut Lines<'_>,
    name: &str,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<Content> {
    let file = &lines.label().to_owned();
    let head = lines.head()?;
    let is_whole = head.len() < BUFFER_BYTES;
    if is_whole && head.iter().all(|&byte| byte == b'\n') {
        return Ok(Content::Nothing);
    }
    if export::starts(visible(head)) {
        return Ok(Content::Export);
    }
    if let Some(zero) = memchr::memchr(0, head) {
        let line = 1 + memchr::memchr_iter(b'\n', &head[..zero]).count() as u64;
        let message = format!(
            "a zero byte, which only --input-format text takes for a symbol; {}",
            encoding::ADVICE
        );
        return Err(Place { file, line }.error(message));
    }
    if let Some(what) = foreign::textual(visible(head)) {
        bail!("{file} is {what}. To index it as it stands, give --input-format text");
    }
    if xes::starts(visible(head)) && !options.per_line {
        return Ok(Content::Xes);
    }
    if options.columns.are_given() {
        return Ok(Content::Table);
    }
    if flat::starts(visible(head)) && !head.starts_with(b">") {
        return Ok(Content::Flat);
    }
    if alignments::looks_like_sam(visible(head)) {
        return Ok(Content::Sam);
    }

    let significant: Vec<_> = (1..)
        .zip(head.split(|&byte| byte == b'\n').map(visible))
        .map(|(number, bytes)| Line { number, bytes })
        .filter(|line| !line.bytes.is_empty() && !is_comment(line.bytes))
        .collect();
    let found = first_record(&significant);
    if found.is_none() && is_event_log(file, head, options, sink) {
        return Ok(Content::Table);
    }
    if options.symbols.are_tokens() {
        if found.is_some() && options.inherits_symbols {
            bail!(
                "{file} looks like a sequence file, but the corpus is made of tokens; give \
                 --input-format text to read it as plain text"
            );
        }
        if found.is_some() {
            sink.warn(format!(
                "{file} looks like a sequence file, but --symbols reads it as plain text; \
                 --input-format text silences this"
            ));
        }
        return Ok(Content::Text);
    }

    let Some((content, header)) = found else {
        if significant.is_empty() && !is_whole && head.contains(&b'\n') {
            bail!(
                "{file} starts with too many blank and comment lines to tell its format; \
                 name it with --input-format"
            );
        }
        warn_of_lost_header(file, name, head, options, sink);
        return Ok(Content::Text);
    };
    let title = &significant[..header];
    let stray = title.iter().find(|line| is_long_sequence(line.bytes));
    if let Some(line) = stray.or(title.get(MAX_TITLE_LINES)) {
        let format = if content == Content::Fasta {
            "fasta"
        } else {
            "fastq"
        };
        let place = Place {
            file,
            line: line.number,
        };
        return Err(place.error(format_args!(
            "this is more than a title, yet line {} looks like the first header; add the missing \
             header, or give --input-format {format} to skip what is above it, or \
             --input-format text to read the file as plain text",
            significant[header].number
        )));
    }
    Ok(content)
}

/// Warns of a table that is read as plain text.
fn is_event_log(file: &str, head: &[u8], options: &Options, sink: &mut dyn Sink) -> bool {
    let asks_for_text = options.per_line
        || matches!(options.symbols, Symbols::Words | Symbols::Lines) && !options.inherits_symbols;
    match options.columns.find(head) {
        Some(_) if !asks_for_text => return true,
        Some(_) => sink.warn(format!(
            "{file} looks like an event log, but --symbols or --per-line reads it as plain text; \
             drop them, or silence this with --input-format text"
        )),
        None if options.symbols == Symbols::Chars && !asks_for_text && looks_like_table(head) => sink.warn(format!(
            "{file} looks like a table, and is read as one string of characters; for an event log give \
             --event-column, --case-column and --time-column, or silence this with --input-format text"
        )),
        None => {}
    }
    false
}

/// The format of the first thing that looks like a record, and the index of its header.
fn first_record(lines: &[Line<'_>]) -> Option<(Content, usize)> {
    let marker = |line: &Line<'_>| line.bytes[0];
    let header = lines
        .iter()
        .position(|l| matches!(marker(l), b'>' | b'@'))?;
    let rest = &lines[header + 1..];
    let (content, fits) = if marker(&lines[header]) == b'>' {
        // Quoted mail has `>` lines too, so under a title the record has to be convincing.
        let body = rest.iter().find(|line| marker(line) != b'>');
        let convinces = body.is_some_and(|line| is_plainly_sequence(line.bytes));
        (Content::Fasta, header == 0 || convinces)
    } else {
        let body = rest
            .iter()
            .take_while(|l| looks_like_sequence(l.bytes))
            .count();
        let is_plus = |at: usize| rest.get(at).is_some_and(|line| marker(line) == b'+');
        let may_be_broken = rest.is_empty() || body > 0 || is_plus(1);
        (
            Content::Fastq,
            is_plus(body) || header == 0 && may_be_broken,
        )
    };
    fits.then_some((content, header))
}

/// Could not be a word that stands alone on a line.
fn is_plainly_sequence(line: &[u8]) -> bool {
    let is_upper_case = !line.iter().any(u8::is_ascii_lowercase);
    let letters: Vec<_> = line
        .iter()
        .copied()
        .filter(u8::is_ascii_alphabetic)
        .collect();
    looks_like_sequence(line) && (is_upper_case || is_bases(&letters) || letters.len() >= 20)
}

/// Could not be a title.
fn is_long_sequence(line: &[u8]) -> bool {
    let line = line.trim_ascii_end();
    line.len() >= 4 && is_bases(line)
        || line.len() >= 30 && line.iter().all(u8::is_ascii_alphabetic)
}

/// The body of a GenBank entry.
fn is_numbered_bases(text: &[u8]) -> bool {
    let is_number = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
    let mut words = text.trim_ascii().split(u8::is_ascii_whitespace);
    words.next().is_some_and(is_number)
        && words.clone().any(|word| word.len() >= 4 && is_bases(word))
        && words.all(|word| is_number(word) || is_bases(word) || word == b"//")
}

/// Plain text keeps its case and its line ends, which someone who meant FASTA would not expect.
fn warn_of_lost_header(
    file: &str,
    name: &str,
    head: &[u8],
    options: &Options,
    sink: &mut dyn Sink,
) {
    let is_wrapped = memchr::memchr(b'\n', head).is_some_and(|end| end + 1 < head.len());
    let is_named_so = (name.rsplit('.').take(2))
        .any(|ending| SEQUENCE_ENDINGS.contains(&ending.to_ascii_lowercase().as_str()));
    if !options.per_line && is_wrapped && is_bases(head) {
        sink.warn(format!(
            "{file} has no FASTA header, so it is read as plain text and its line ends are symbols; \
             add a `>NAME` line, or give --per-line or --input-format text"
        ));
    } else if head.contains(&b' ') && head.split(|&byte| byte == b' ').all(is_bases) {
        sink.warn(format!(
            "{file} has no FASTA header, so it is read as plain text and its spaces are symbols; \
             remove them, add a `>NAME` line, or give --input-format text"
        ));
    } else if is_numbered_bases(head) {
        sink.warn(format!(
            "{file} has no FASTA header, so it is read as plain text and its numbers are symbols; \
             add a `>NAME` line, or give --input-format text"
        ));
    } else if head.starts_with(b"\">") {
        sink.warn(format!(
            "{file} has its FASTA header in quotes, so it is read as plain text; \
             remove the quotes, or give --input-format text"
        ));
    } else if is_named_so {
        sink.warn(format!(
            "no records of FASTA or FASTQ in {file}, so it is read as plain text; \
             --input-format text silences this"
        ));
    }
}
