//! Copies regions out of a corpus, so that only they are indexed.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use crate::Span;
use crate::corpus::{Corpus, Packer, Piece, SizeLimits, Text};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::input::{self, Known, Located};
use crate::unit::reverse_complement;
use crate::wire::{convert, pb};
use crate::work::{Job, Lease};

/// Tokens and wide characters are spelled on their way, this much at a time.
const PIECE_BYTES: usize = 1 << 20;

/// The regions of a request, and the corpus that they are in.
pub struct Regions {
    pub corpus: Arc<Corpus>,
    pub list: Vec<pb::Region>,
}

impl Regions {
    /// Those at `places` as sequences, and the memory that they hold. It stops early once they have
    /// `enough_symbols`.
    pub fn cut(
        &self,
        places: Range<usize>,
        enough_symbols: usize,
        job: &Job,
    ) -> Result<(Corpus, Lease)> {
        let mut packer = Packer::new(self.corpus.fold_case(), SizeLimits::WIDEST);
        let (mut lease, mut held, mut symbols) = (job.empty_lease(), 0, 0);
        let (mut corpus, mut previous) = (self.corpus.for_another_reader(), None);
        for (number, region) in places.clone().zip(&self.list[places]) {
            let blame = |error: Error| error.within(format_args!("source.regions[{number}]"));
            let region = resolved(region, &corpus).map_err(blame)?;
            if previous.as_ref() != Some(&region.sequence) {
                corpus.move_on(job)?;
                previous = Some(region.sequence.clone());
            }
            job.take_turn()?;
            let mut reserve = |bytes: usize| {
                held += bytes as u64;
                lease.resize(held)
            };
            symbols += copy(&corpus, &region, &mut packer, &mut reserve).map_err(blame)?;
            if symbols >= enough_symbols {
                break;
            }
        }
        corpus.ensure_untouched()?;
        packer.finish();
        Ok((Corpus::in_memory(&mut packer), lease))
    }
}

/// Turns a region's text into numbers, by the rule that the command line has for files.
fn resolved<'a>(region: &'a pb::Region, corpus: &Corpus) -> Result<Cow<'a, pb::Region>> {
    if region.text.is_empty() {
        return Ok(Cow::Borrowed(region));
    }
    if !region.sequence.is_empty() || region.start > 0 || region.length.is_some() {
        return Err(Error::invalid(
            "set `text`, or `sequence`, `start` and `length`, not both",
        ));
    }
    let (regions, typed) = (
        input::Regions::typed([&region.text]),
        input::Region::parse(&region.text),
    );
    let mut known = Known::new(&regions).map_err(|error| Error::invalid(error.to_string()))?;
    let mut kind = ErrorKind::NotFound;
    for name in known.names() {
        if let Some(ordinal) = corpus.look_up(&name)? {
            known.add(&name, corpus.heading(ordinal)?.length as u64);
            if typed
                .interval
                .as_ref()
                .is_some_and(|interval| interval.sequence == name)
            {
                kind = ErrorKind::OutOfRange;
            }
        }
    }
    if !known.has_examples() {
        for ordinal in 0..corpus.sequence_count().min(3) {
            corpus
                .heading(ordinal)
                .map(|heading| known.add(heading.name, heading.length as u64))?;
        }
    }
    let Located {
        name,
        parent,
        frame,
        ..
    } = known
        .locate(&typed)
        .map_err(|fault| Error::new(kind, fault))?;
    Ok(Cow::Owned(pb::Region {
        sequence: parent,
        start: frame.start,
        length: Some(frame.length),
        reverse_complement: region.reverse_complement,
        name: if region.name.is_empty() {
            name
        } else {
            region.name.clone()
        },
        text: String::new(),
    }))
}

/// Gives the region's length.
fn copy(
    corpus: &Corpus,
    region: &pb::Region,
    packer: &mut Packer,
    reserve: &mut dyn FnMut(usize) -> Result<()>,
) -> Result<usize> {
    let sequence = corpus.sequence(corpus.find(&region.sequence)?)?;
    let (start, whole) = (convert::size(region.start), sequence.length());
    let mut rest = Span::new(
        start,
        region
            .length
            .map_or(whole.saturating_sub(start), convert::size),
    );
    if rest.end() > whole {
        let message = format!(
            "it runs past the end of {}, which has {whole} symbols",
            quoted(sequence.name)
        );
        return Err(Error::new(ErrorKind::OutOfRange, message));
    }
    let (mut name, length) = (region.name.clone(), rest.length);
    if name.is_empty() {
        name = format!("{}:{}-{}", sequence.name, start + 1, rest.end());
    }
    reserve(name.len() + rest.length)?;
    // Two regions may be the same.
    packer.forget_names();
    let mut continues = false;
    while !continues || rest.length > 0 {
        let (mut text, spelled) = sequence.spell(
            rest,
            if region.reverse_complement {
                usize::MAX
            } else {
                PIECE_BYTES
            },
        )?;
        if region.reverse_complement {
            text = opposite(text)?;
        }
        reserve(text.byte_count() - spelled)?;
        let (name, text) = (std::mem::take(&mut name), Some(text));
        packer.push(
            [Piece { name, text }],
            std::mem::replace(&mut continues, true),
        )?;
        rest = Span::new(rest.start + spelled, rest.length - spelled);
    }
    Ok(length)
}

fn opposite(text: Text) -> Result<Text> {
    match text {
        Text::Bytes(bytes) => Ok(Text::Bytes(reverse_complement(&bytes))),
        Text::Chars(chars) if chars.is_ascii() => Ok(Text::Chars(
            reverse_complement(chars.as_bytes())
                .into_iter()
                .map(char::from)
                .collect(),
        )),
        _ => Err(Error::invalid("only nucleotides have a reverse complement")),
    }
}
