//! `twocover.Index`: the index inside Python. `twocover/_index.pyi` in the client has its types.

mod answers;
mod long;
mod sets;
mod text;

use std::sync::{Arc, OnceLock};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PySequence;
use self_cell::self_cell;
use twocover::{Cancel, Filter, Pattern, Symbol, Word, set};

use answers::{Answer, Answers};
use text::{Alphabet, Symbols};

enum AnyIndex<'a> {
    Narrow(twocover::Index<'a, u8>),
    Wide(twocover::Index<'a, u32>),
}

self_cell! {
    struct Indexed {
        owner: Symbols,
        #[covariant]
        dependent: AnyIndex,
    }
}

/// Evaluates one expression for either width.
macro_rules! ask {
    ($indexed:expr, $index:ident => $answer:expr) => {
        match $indexed.borrow_dependent() {
            AnyIndex::Narrow($index) => $answer,
            AnyIndex::Wide($index) => $answer,
        }
    };
}

use ask;

fn refused(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// All 2-covers of one text: a str, bytes, or a list of strings or of integers.
#[pyclass(frozen, module = "twocover")]
struct Index {
    /// It cannot change, and the strings of answers are slices of it.
    text: Py<PySequence>,
    alphabet: Alphabet,
    length: usize,
    /// A short text is indexed only if it is asked for a report.
    word: Option<Word>,
    indexed: OnceLock<Arc<Indexed>>,
}

fn build(py: Python<'_>, symbols: Symbols) -> PyResult<Arc<Indexed>> {
    let indexed = long::run(py, symbols.len(), move |cancel| {
        Indexed::try_new(symbols, |symbols| match symbols {
            Symbols::Narrow(text) => {
                twocover::Index::build_cancellable(text, cancel).map(AnyIndex::Narrow)
            }
            Symbols::Wide(text) => {
                twocover::Index::build_cancellable(text, cancel).map(AnyIndex::Wide)
            }
        })
    })?;
    indexed.map(Arc::new).map_err(refused)
}

fn filter(
    max_total: Option<usize>,
    min_length: Option<usize>,
    max_length: Option<usize>,
    balanced: bool,
    expand_one_covers: bool,
) -> Filter {
    Filter {
        max_total_length: max_total,
        min_string_length: min_length,
        max_string_length: max_length,
        balanced,
        expand_one_covers,
    }
}

#[pymethods]
#[allow(clippy::too_many_arguments, reason = "Python passes them by name")]
impl Index {
    #[new]
    fn new(text: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (text, alphabet, symbols) = text::read(text)?;
        let length = symbols.len();
        let word = match &symbols {
            Symbols::Narrow(symbols) => Word::new(symbols),
            Symbols::Wide(symbols) => Word::new(symbols),
        };
        let indexed = match word {
            Some(_) => OnceLock::new(),
            None => build(text.py(), symbols)?.into(),
        };
        Ok(Self {
            text: text.unbind(),
            alphabet,
            length,
            word,
            indexed,
        })
    }

    fn __len__(&self) -> usize {
        self.length
    }

    fn __repr__(&self) -> String {
        format!("<Index of {} symbols>", self.length)
    }

    /// Pickling sends the text, so that an index can go to another process.
    fn __getnewargs__(&self, py: Python<'_>) -> (Py<PySequence>,) {
        (self.text.clone_ref(py),)
    }

    /// The 2-cover of least total length, or None. Pairs with a 1-cover compete unless `proper` is set.
    /// With `max_strings` or `overhang` it is the shortest StringSet.
    #[pyo3(signature = (*, max_total=None, min_length=None, max_length=None, balanced=false, max_strings=None, overhang=false, proper=false))]
    fn shortest<'py>(
        &self,
        py: Python<'py>,
        max_total: Option<usize>,
        min_length: Option<usize>,
        max_length: Option<usize>,
        balanced: bool,
        max_strings: Option<usize>,
        overhang: bool,
        proper: bool,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let filter = filter(max_total, min_length, max_length, balanced, false);
        let answer = match (sets::search(max_strings, overhang, filter), &self.word) {
            (Some(search), _) => self
                .shortest_set(py, search.proper(proper))?
                .map(Answer::Set),
            (None, Some(word)) if !proper => word.shortest(&filter).map(Answer::Pair),
            (None, _) => self
                .quickly(py, |indexed| {
                    ask!(indexed, index => match proper {
                        true => index.shortest_proper(&filter),
                        false => index.shortest(&filter),
                    })
                })?
                .map(Answer::Pair),
        };
        answer
            .map(|answer| answer.spelled(self.text.bind(py)))
            .transpose()
    }

    /// The 2-covers within the bounds, by rising total length, made as they are used.
    /// With `max_strings=1` they are the 1-covers, or with `overhang` the seeds.
    #[pyo3(signature = (*, max_total=None, min_length=None, max_length=None, balanced=false, expand_one_covers=false, limit=None, max_strings=None, overhang=false))]
    fn report(
        &self,
        py: Python<'_>,
        max_total: Option<usize>,
        min_length: Option<usize>,
        max_length: Option<usize>,
        balanced: bool,
        expand_one_covers: bool,
        limit: Option<usize>,
        max_strings: Option<usize>,
        overhang: bool,
    ) -> PyResult<Answers> {
        let filter = filter(
            max_total,
            min_length,
            max_length,
            balanced,
            expand_one_covers,
        );
        let limit = limit.unwrap_or(usize::MAX);
        let rest: Box<dyn Iterator<Item = Answer> + Send + Sync> =
            match sets::search(max_strings, overhang, filter) {
                Some(search) => {
                    let strings = self.with_singles(py, search, |strings, _| Ok(strings))?;
                    Box::new(strings.map(|span| Answer::Set(vec![span])).take(limit))
                }
                None => {
                    let covers = self.perhaps_sorting(
                        py,
                        filter,
                        move |indexed| ask!(indexed, index => index.report(&filter)),
                    )?;
                    Box::new(covers.map(Answer::Pair).take(limit))
                }
            };
        Ok(Answers {
            text: self.text.clone_ref(py),
            rest,
        })
    }

    /// How many covers `report` would give.
    #[pyo3(signature = (*, max_total=None, min_length=None, max_length=None, balanced=false, expand_one_covers=false, max_strings=None, overhang=false))]
    fn count(
        &self,
        py: Python<'_>,
        max_total: Option<usize>,
        min_length: Option<usize>,
        max_length: Option<usize>,
        balanced: bool,
        expand_one_covers: bool,
        max_strings: Option<usize>,
        overhang: bool,
    ) -> PyResult<u128> {
        let filter = filter(
            max_total,
            min_length,
            max_length,
            balanced,
            expand_one_covers,
        );
        match (sets::search(max_strings, overhang, filter), &self.word) {
            (Some(search), _) => self
                .with_singles(py, search, set::Singles::count_cancellable)
                .map(u128::from),
            (None, Some(word)) => Ok(word.count(&filter)),
            (None, None) => self.perhaps_sorting(
                py,
                filter,
                move |indexed| ask!(indexed, index => index.count(&filter)),
            ),
        }
    }

    /// Whether two strings, each spelled out or given as a Span, together cover every position.
    #[pyo3(signature = (first, second, *, overhang=false))]
    fn is_cover(
        &self,
        first: &Bound<'_, PyAny>,
        second: &Bound<'_, PyAny>,
        overhang: bool,
    ) -> PyResult<bool> {
        let (py, given) = (first.py(), [first, second]);
        match &self.word {
            _ if overhang => ask!(self.indexed(py)?, index => self.check(given, |first, second| {
                let find = || set::first_uncovered_with_overhang(index.text(), &[first, second], &Cancel::new());
                long::detached(py, self.length, find).map(|hole| hole.is_none() && self.length > 0)
            })),
            Some(word) => self.check(given, |first, second| word.is_cover(first, second)),
            None => {
                ask!(self.indexed(py)?, index => self.check(given, |first, second| index.is_cover(first, second)))
            }
        }
    }

    /// For each non-empty prefix, by rising length, the length of its shortest 1-cover.
    fn cover_array(&self, py: Python<'_>) -> PyResult<Vec<u32>> {
        self.interruptibly(py, self.length, |indexed, cancel| {
            ask!(indexed, index => set::cover_array(index.text(), &Filter::default(), cancel))
        })?.map_err(refused)
    }

    /// The lengths of the prefixes that cover the text alone, rising. The last is the whole text.
    fn one_covers(&self, py: Python<'_>) -> PyResult<Vec<usize>> {
        if let Some(word) = &self.word {
            return Ok(word.one_covers().collect());
        }
        let lengths = ask!(self.indexed(py)?, index => index.one_covers());
        Ok(lengths
            .into_iter()
            .flat_map(twocover::Lengths::iter)
            .collect())
    }
}

impl Index {
    fn indexed(&self, py: Python<'_>) -> PyResult<&Arc<Indexed>> {
        if let Some(indexed) = self.indexed.get() {
            return Ok(indexed);
        }
        let symbols = self.word.iter().flat_map(Word::symbols).copied();
        let built = build(py, Symbols::Wide(symbols.collect()))?;
        Ok(self.indexed.get_or_init(|| built))
    }

    fn quickly<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Indexed) -> T + Send,
    ) -> PyResult<T> {
        let indexed = self.indexed(py)?;
        Ok(long::detached(py, self.length, || work(indexed)))
    }

    /// For work that takes as long as indexing a text of this `length`.
    fn interruptibly<T: Send + 'static>(
        &self,
        py: Python<'_>,
        length: usize,
        work: impl FnOnce(&Indexed, &Cancel) -> T + Send + 'static,
    ) -> PyResult<T> {
        let indexed = self.indexed(py)?.clone();
        long::run(py, length, move |cancel| work(&indexed, cancel))
    }

    /// Only the suffix sort for pairs with a 1-cover is slow enough to need a thread.
    fn perhaps_sorting<T: Send + 'static>(
        &self,
        py: Python<'_>,
        filter: Filter,
        work: impl FnOnce(&Indexed) -> T + Send + 'static,
    ) -> PyResult<T> {
        match filter.expand_one_covers {
            true => self.interruptibly(py, self.length, |indexed, _| work(indexed)),
            false => self.quickly(py, work),
        }
    }

    fn check<S: Symbol, E: ToString>(
        &self,
        given: [&Bound<'_, PyAny>; 2],
        is_cover: impl for<'p> Fn(Pattern<'p, S>, Pattern<'p, S>) -> Result<bool, E>,
    ) -> PyResult<bool> {
        let [first, second] = given.map(|given| self.alphabet.pattern::<S>(given));
        let (first, second) = (first?, second?);
        match (first.pattern(), second.pattern()) {
            (Some(first), Some(second)) => is_cover(first, second).map_err(refused),
            // A string that occurs nowhere leaves the other to cover the text alone.
            (Some(alone), None) | (None, Some(alone)) => is_cover(alone, alone).map_err(refused),
            (None, None) => Ok(false),
        }
    }
}

#[pymodule]
fn _twocover_index(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Index>()?;
    module.add("Pair", answers::pair_type(module.py())?)?;
    module.add("StringSet", answers::set_type(module.py())?)
}
