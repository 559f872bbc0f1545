//! Copies regions out of a corpus, so that only they are indexed.

use std::ops::Range;
use std::sync::Arc;

use crate::Span;
use crate::corpus::{Corpus, Packer, Piece, SizeLimits, Text};
use crate::error::{Error, ErrorKind, Result, quoted};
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
            match previous.replace(&region.sequence) == Some(&region.sequence) {
                true => job.take_turn()?,
                false => corpus.move_on(job)?,
            }
            let mut reserve = |bytes: usize| {
                held += bytes as u64;
                lease.resize(held)
            };
            symbols += (copy(&corpus, region, &mut packer, &mut reserve))
                .map_err(|error| error.within(format_args!("source.regions[{number}]")))?;
            if symbols >= enough_symbols {
                break;
            }
        }
        corpus.ensure_untouched()?;
        packer.finish();
        Ok((Corpus::in_memory(&mut packer), lease))
    }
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
