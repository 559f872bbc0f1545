//! Answers as Python objects.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PySequence, PyTuple, PyType};
use twocover::{Cover, Kind, Span};

pub enum Answer {
    Pair(Cover),
    Set(Vec<Span>),
}

impl Answer {
    pub fn spelled<'py>(self, text: &Bound<'py, PySequence>) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Self::Pair(cover) => pair(text, cover),
            Self::Set(spans) => {
                let strings = spans
                    .iter()
                    .map(|span| text.get_slice(span.start, span.end()));
                set_type(text.py())?.call1((
                    spans.iter().map(|span| span.length).sum::<usize>(),
                    strings.collect::<PyResult<Vec<_>>>()?,
                    Vec::from_iter(spans.iter().map(|span| span.start)),
                ))
            }
        }
    }
}

/// An iterator of Pair or of StringSet.
#[pyclass(module = "twocover")]
pub struct Answers {
    pub text: Py<PySequence>,
    pub rest: Box<dyn Iterator<Item = Answer> + Send + Sync>,
}

#[pymethods]
impl Answers {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        // `list` and `sum` run no Python between two items, and so would not notice Ctrl-C.
        py.check_signals()?;
        self.rest
            .next()
            .map(|answer| answer.spelled(self.text.bind(py)))
            .transpose()
    }
}

fn named_tuple(py: Python<'_>, name: &str, fields: &str) -> PyResult<Py<PyAny>> {
    let settings = PyDict::new(py);
    settings.set_item("module", "twocover")?;
    let namedtuple = py.import("collections")?.getattr("namedtuple")?;
    namedtuple
        .call((name, fields), Some(&settings))
        .map(Bound::unbind)
}

pub fn pair_type(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static PAIR: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let fields = "total_length kind first_start first_length first_text second_start second_length second_text";
    Ok(PAIR
        .get_or_try_init(py, || named_tuple(py, "Pair", fields))?
        .bind(py))
}

pub fn set_type(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static SET: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    Ok(SET
        .get_or_try_init(py, || {
            named_tuple(py, "StringSet", "total_length strings starts")
        })?
        .bind(py))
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
