//! A text cut into runs of given strings, as in `(CAG)19 CAACAGCCGCCA (CCG)7`.

use std::cmp::Reverse;
use std::ops::Deref;

use super::occurrences::{Occurrences, spell};
use super::{Error, Piece};
use crate::{Cancel, Pattern, Span, Symbol};

/// Runs of two or more whole copies of a pattern, and the stretches between them, which together
/// spell the text from left to right.
///
/// The run that starts first is taken, then the longest, then that of the earlier pattern. A lone
/// copy stays in its stretch. Like [`Coverage`](super::Coverage) it is lazy, and takes time linear
/// in the text for each pattern.
///
/// ```
/// use twocover::Cancel;
/// use twocover::motif::Decomposition;
///
/// let text = "CAGCAGCAGCAACAGCCACCGCCG".as_bytes();
/// let parts = Decomposition::new(text, &[b"CAG".into(), b"CCG".into()], &Cancel::new())?;
/// let parts: Vec<_> = parts.map(|part| (part.span.start, part.pattern, part.occurrences)).collect();
/// assert_eq!(parts, [(0, Some(0), 3), (9, None, 0), (18, Some(1), 2)]);
/// # Ok::<(), twocover::motif::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Decomposition<T> {
    text: T,
    units: Vec<Unit>,
    position: usize,
}

#[derive(Clone, Debug)]
struct Unit {
    /// A run starts wherever the pattern occurs twice in a row.
    squares: Occurrences,
    length: usize,
}

impl<S: Symbol, T: Deref<Target = [S]>> Decomposition<T> {
    /// Finds the first run of each pattern, polling `cancel` between patterns.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`], [`Error::SpanPastEnd`] and [`Error::Cancelled`].
    pub fn new(text: T, patterns: &[Pattern<'_, S>], cancel: &Cancel) -> Result<Self, Error> {
        let unit = |(index, &pattern)| {
            if cancel.is_cancelled() {
                return Err(Error::Cancelled);
            }
            let symbols = spell(&text, pattern, index)?;
            Ok(Unit {
                squares: Occurrences::new(&text, &symbols.repeat(2)),
                length: symbols.len(),
            })
        };
        let units = patterns
            .iter()
            .enumerate()
            .map(unit)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            text,
            units,
            position: 0,
        })
    }
}

impl<S: Symbol, T: Deref<Target = [S]>> Iterator for Decomposition<T> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        let (text, start) = (&*self.text, self.position);
        let mut next_run = text.len();
        let runs = self
            .units
            .iter_mut()
            .enumerate()
            .filter_map(|(pattern, unit)| {
                let run_start = unit.squares.seek(text, start)?;
                next_run = next_run.min(run_start);
                (run_start == start).then(|| {
                    let copy = &text[start..start + unit.length];
                    let occurrences = text[start..]
                        .chunks(unit.length)
                        .take_while(|&next| next == copy)
                        .count();
                    Piece {
                        span: Span::new(start, occurrences * unit.length),
                        pattern: Some(pattern),
                        occurrences,
                    }
                })
            });
        let longest = runs.min_by_key(|run| Reverse(run.span.length));
        let piece = longest.or_else(|| (start < next_run).then(|| Piece::gap(start, next_run)))?;
        self.position = piece.span.end();
        Some(piece)
    }
}
