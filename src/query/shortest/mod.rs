//! FindShortest: the 2-cover or the set of least total length, and the shortest 1-cover.

mod prefixes;
mod together;

use prost::Message;

use super::shared::selection::Selection;
use super::shared::sets;
use super::shared::spelling::Speller;
use super::{Question, Responses, Scope};
use crate::corpus::{Sequence, each_width};
use crate::error::{Error, ErrorKind, Result};
use crate::set::{self, Member, Search};
use crate::wire::pb::find_shortest_response::{self as response, Result as Row};
use crate::wire::{convert, pb};
use crate::work::Job;
use crate::{Filter, Index, Symbol};

/// It leaves room for the rest of a response within 4 MiB.
const MAX_SET_BYTES: usize = 3 << 20;

/// A request that has been checked.
#[derive(Clone, Copy)]
struct Asked {
    filter: Filter,
    /// `None` asks for a pair.
    sets: Option<Search>,
    proper: bool,
    text_limit: u32,
    keep_going: bool,
}

impl Question for pb::FindShortestRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let asked = Asked::new(&self)?;
        let selection = scope.select(&mut self)?;
        if self.prefixes {
            return Ok(prefixes::answer(asked, selection));
        }
        Ok(match asked.sets {
            Some(search) if self.together => together::answer(asked, search, selection),
            Some(search) if !search.is_indexed() => {
                let answer = move |selection: &Selection, position| {
                    let sequence = selection.sequence(position)?;
                    each_width!(sequence.symbols, text => asked.searched_row(&search, text, sequence, selection))
                };
                selection.results(answer, respond)
            }
            _ => {
                let answer = move |selection: &Selection, position| {
                    let (sequence, index) = selection.indexed(position)?;
                    each_width!(index, index => asked.indexed_row(&index, sequence, selection))
                };
                selection
                    .with_indexes(asked.index_filter())?
                    .results(answer, respond)
            }
        })
    }
}

fn respond(results: Vec<Row>) -> pb::FindShortestResponse {
    pb::FindShortestResponse {
        results,
        ..Default::default()
    }
}

impl Asked {
    fn new(request: &pb::FindShortestRequest) -> Result<Self> {
        let filter = request.filter.unwrap_or_default();
        let sets = request
            .is_about_sets()
            .then(|| convert::set_search(filter).proper(request.proper));
        if request.together && request.prefixes {
            return Err(Error::invalid(
                "prefixes are those of one sequence, so they do not go with together; drop one",
            ));
        }
        sets.iter()
            .try_for_each(|search| search.check(request.together))?;
        Ok(Self {
            filter: convert::filter(request.filter),
            sets,
            proper: request.proper,
            text_limit: request.text_limit,
            keep_going: request.keep_going,
        })
    }

    /// The pairs that an index must hold.
    fn index_filter(&self) -> Filter {
        match self.sets {
            Some(search) if search.is_one_cover() => Filter {
                max_string_length: Some(0),
                ..self.filter
            },
            _ => self.filter,
        }
    }

    /// The text of `index` is `sequence`, or a prefix of it.
    fn indexed_row<S: Symbol>(
        &self,
        index: &Index<'_, S>,
        sequence: Sequence<'_>,
        selection: &Selection,
    ) -> Result<Row> {
        let length = index.text().len();
        if let Some(search) = &self.sets {
            let members = set::shortest_in(index, search, &selection.job.cancel)?;
            return self.set_row(Ok(members), length, sequence, selection);
        }
        let cover = match self.proper {
            true => index.shortest_proper(&self.filter),
            false => index.shortest(&self.filter),
        };
        let speller = Speller::new(selection, sequence, self.text_limit);
        Ok(Row {
            sequence: sequence.name.to_owned(),
            sequence_length: length as u64,
            cover: cover.map(|cover| speller.cover(cover)).transpose()?,
            one_cover: index
                .shortest_one_cover()
                .map(|span| speller.substring(span))
                .transpose()?,
            ..Row::default()
        })
    }

    /// `text` is `sequence`, or a prefix of it.
    fn searched_row<S: Symbol>(
        &self,
        search: &Search,
        text: &[S],
        sequence: Sequence<'_>,
        selection: &Selection,
    ) -> Result<Row> {
        self.set_row(
            find(&[text], search, &selection.job),
            text.len(),
            sequence,
            selection,
        )
    }

    fn set_row(
        &self,
        found: Result<Option<Vec<Member>>>,
        length: usize,
        sequence: Sequence<'_>,
        selection: &Selection,
    ) -> Result<Row> {
        let found = self.unnamed_row(found, &[sequence], selection);
        Ok(Row {
            sequence: sequence.name.to_owned(),
            sequence_length: length as u64,
            ..found.map_err(|error| error.in_sequence(sequence.name))?
        })
    }

    /// A row with only its `strings`, or its `error`.
    fn unnamed_row(
        &self,
        found: Result<Option<Vec<Member>>>,
        sequences: &[Sequence<'_>],
        selection: &Selection,
    ) -> Result<Row> {
        let mut row = Row::default();
        match found {
            Err(error) if self.keep_going && error.kind == ErrorKind::TooHard => {
                row.error = error.message
            }
            found => {
                for Member { text, span } in found?.unwrap_or_default() {
                    row.strings.push(response::Member {
                        sequence: sequences[text].name.to_owned(),
                        substring: Some(
                            Speller::new(selection, sequences[text], self.text_limit)
                                .substring(span)?,
                        ),
                    });
                }
            }
        }
        match row.strings.len() > 2 && row.encoded_len() > MAX_SET_BYTES {
            true => Err(Error::invalid(
                "spelling the set takes over 3 MiB; lower the text limit",
            )),
            false => Ok(row),
        }
    }
}

fn find<S: Symbol>(texts: &[&[S]], search: &Search, job: &Job) -> Result<Option<Vec<Member>>> {
    job.search(
        sets::cost(texts.iter().map(|text| text.len()).sum()),
        |max_steps| {
            let search = max_steps.map_or(*search, |max_steps| search.max_steps(max_steps));
            Ok(set::shortest(texts, &search, &job.cancel)?)
        },
    )
}
