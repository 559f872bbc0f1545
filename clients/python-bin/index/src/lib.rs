//! `twocover.Index`: the index inside Python. `twocover/_index.pyi` in the client has its types.

mod long;
mod text;

use std::sync::{Arc, OnceLock};

use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PySequence, PyTuple, PyType};
use self_cell::self_cell;
use twocover::{Cover, Filter, Kind, Pattern, Span, Symbol, Word};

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

fn refused(error: twocover::Error) -> PyErr {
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

    /// The 2-cover of least total length, or None. Pairs with a 1-cover compete.
    #[pyo3(signature = (*, max_total=None, min_length=None, max_length=None, balanced=false))]
    fn shortest<'py>(
        &self,
        py: Python<'py>,
        max_total: Option<usize>,
        min_length: Option<usize>,
        max_length: Option<usize>,
        balanced: bool,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let filter = filter(max_total, min_length, max_length, balanced, false);
        let cover = match &self.word {
            Some(word) => word.shortest(&filter),
            None => self.quickly(
                py,
                |indexed| ask!(indexed, index => index.shortest(&filter)),
            )?,
        };
        cover
            .map(|cover| pair(self.text.bind(py), cover))
            .transpose()
    }

    /// The 2-covers within the bounds, by rising total length, made as they are used.
    #[pyo3(signature = (*, max_total=None, min_length=None, max_length=None, balanced=false, expand_one_covers=false, limit=None))]
    #[allow(clippy::too_many_arguments, reason = "Python passes them by name")]
    fn report(
        &self,
        py: Python<'_>,
        max_total: Option<usize>,
        min_length: Option<usize>,
        max_length: Option<usize>,
        balanced: bool,
        expand_one_covers: bool,
        limit: Option<usize>,
    ) -> PyResult<Pairs> {
        let filter = filter(
            max_total,
            min_length,
            max_length,
            balanced,
            expand_one_covers,
        );
        let covers = self.perhaps_sorting(
            py,
            filter,
            move |indexed| ask!(indexed, index => index.report(&filter)),
        )?;
        Ok(Pairs {
            text: self.text.clone_ref(py),
            covers: covers.take(limit.unwrap_or(usize::MAX)),
        })
    }

    /// How many covers `report` would give.
    #[pyo3(signature = (*, max_total=None, min_length=None, max_length=None, balanced=false, expand_one_covers=false))]
    fn count(
        &self,
        py: Python<'_>,
        max_total: Option<usize>,
        min_length: Option<usize>,
        max_length: Option<usize>,
        balanced: bool,
        expand_one_covers: bool,
    ) -> PyResult<u128> {
        let filter = filter(
            max_total,
            min_length,
            max_length,
            balanced,
            expand_one_covers,
        );
        match &self.word {
            Some(word) => Ok(word.count(&filter)),
            None => self.perhaps_sorting(
                py,
                filter,
                move |indexed| ask!(indexed, index => index.count(&filter)),
            ),
        }
    }

    /// Whether two strings, each spelled out or given as a Span, together cover every position.
    fn is_cover(&self, first: &Bound<'_, PyAny>, second: &Bound<'_, PyAny>) -> PyResult<bool> {
        let given = [first, second];
        match &self.word {
            Some(word) => self.check(given, |first, second| word.is_cover(first, second)),
            None => {
                ask!(self.indexed(first.py())?, index => self.check(given, |first, second| index.is_cover(first, second)))
            }
        }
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

    /// Only the suffix sort for pairs with a 1-cover is slow enough to need a thread.
    fn perhaps_sorting<T: Send + 'static>(
        &self,
        py: Python<'_>,
        filter: Filter,
        work: impl FnOnce(&Indexed) -> T + Send + 'static,
    ) -> PyResult<T> {
        let indexed = self.indexed(py)?.clone();
        match filter.expand_one_covers {
            true => long::run(py, self.length, move |_| work(&indexed)),
            false => self.quickly(py, work),
        }
    }

    fn check<S: Symbol>(
        &self,
        given: [&Bound<'_, PyAny>; 2],
        is_cover: impl for<'p> Fn(Pattern<'p, S>, Pattern<'p, S>) -> Result<bool, twocover::Error>,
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

/// An iterator of Pair.
#[pyclass(module = "twocover")]
struct Pairs {
    text: Py<PySequence>,
    covers: std::iter::Take<twocover::Report>,
}

#[pymethods]
impl Pairs {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        // `list` and `sum` run no Python between two items, and so would not notice Ctrl-C.
        py.check_signals()?;
        self.covers
            .next()
            .map(|cover| pair(self.text.bind(py), cover))
            .transpose()
    }
}

fn pair_type(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static PAIR: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let fields = "total_length kind first_start first_length first_text second_start second_length second_text";
    let make = || {
        let settings = PyDict::new(py);
        settings.set_item("module", "twocover")?;
        let namedtuple = py.import("collections")?.getattr("namedtuple")?;
        namedtuple
            .call(("Pair", fields), Some(&settings))
            .map(Bound::unbind)
    };
    Ok(PAIR.get_or_try_init(py, make)?.bind(py))
}

fn pair<'py>(text: &Bound<'py, PySequence>, cover: Cover) -> PyResult<Bound<'py, PyAny>> {
    // A named tuple's own constructor is written in Python, and takes several times as long.
    static NEW_TUPLE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let py = text.py();
    let new_tuple = NEW_TUPLE.get_or_try_init(py, || {
        PyType::new::<PyTuple>(py)
            .getattr("__new__")
            .map(Bound::unbind)
    })?;
    let kind = match cover.kind {
        Kind::PrefixSuffix => intern!(py, "prefix_suffix"),
        Kind::BorderSubstring => intern!(py, "border_substring"),
        Kind::OneCover => intern!(py, "one_cover"),
    };
    let (Cover { first, second, .. }, spell) =
        (cover, |span: Span| text.get_slice(span.start, span.end()));
    let fields = (
        cover.total_length(),
        kind,
        first.start,
        first.length,
        spell(first)?,
        second.start,
        second.length,
        spell(second)?,
    );
    new_tuple.bind(py).call1((pair_type(py)?, fields))
}

#[pymodule]
fn _twocover_index(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Index>()?;
    module.add("Pair", pair_type(module.py())?)
}
