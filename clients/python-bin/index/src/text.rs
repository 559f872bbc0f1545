//! From Python's strings, bytes and lists to symbols.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyInt, PyList, PySequence, PyString, PyTuple};
use twocover::{Pattern, Span, Symbol};

pub enum Symbols {
    Narrow(Vec<u8>),
    Wide(Vec<u32>),
}

impl Symbols {
    pub fn len(&self) -> usize {
        match self {
            Self::Narrow(symbols) => symbols.len(),
            Self::Wide(symbols) => symbols.len(),
        }
    }

    fn of(numbers: Vec<u32>) -> Self {
        let narrow = numbers
            .iter()
            .map(|&number| number.try_into())
            .collect::<Result<_, _>>();
        narrow.map_or(Self::Wide(numbers), Self::Narrow)
    }
}

pub enum Alphabet {
    Chars,
    Bytes,
    /// The rank of each distinct item. Ranks keep the items' order, which decides ties.
    Items(Py<PyDict>),
}

fn wrong_type(wanted: &str, found: &Bound<'_, PyAny>) -> PyErr {
    let name = found.get_type().name().map(|name| name.to_string());
    PyTypeError::new_err(format!(
        "expected {wanted}, not {}",
        name.unwrap_or_default()
    ))
}

fn bytes_of(given: &Bound<'_, PyAny>) -> Option<Vec<u8>> {
    (given
        .cast::<PyBytes>()
        .map(|bytes| bytes.as_bytes().to_vec())
        .ok())
    .or_else(|| Some(given.cast::<PyByteArray>().ok()?.to_vec()))
}

/// A copy. Other iterables are refused: one that yields letters would silently become items.
fn items_of<'py>(given: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyList>>> {
    let is_list = given.is_instance_of::<PyList>() || given.is_instance_of::<PyTuple>();
    is_list
        .then(|| given.cast::<PySequence>()?.to_list())
        .transpose()
}

/// Also gives a copy of `given` that no one else can change.
pub fn read<'py>(
    given: &Bound<'py, PyAny>,
) -> PyResult<(Bound<'py, PySequence>, Alphabet, Symbols)> {
    let py = given.py();
    let (text, alphabet, symbols) = if let Ok(string) = given.cast::<PyString>() {
        let symbols = match string.to_str()? {
            ascii if ascii.is_ascii() => Symbols::Narrow(ascii.into()),
            chars => Symbols::of(chars.chars().map(u32::from).collect()),
        };
        (given.clone(), Alphabet::Chars, symbols)
    } else if let Some(bytes) = bytes_of(given) {
        (
            PyBytes::new(py, &bytes).into_any(),
            Alphabet::Bytes,
            Symbols::Narrow(bytes),
        )
    } else if let Some(items) = items_of(given)? {
        let (ranks, symbols) = rank(&items)?;
        (items.into_any(), Alphabet::Items(ranks.unbind()), symbols)
    } else {
        return Err(wrong_type(
            "str, bytes, or a list of strings or of integers",
            given,
        ));
    };
    // A checked cast runs Python code, which is slow and swallows Ctrl-C.
    // SAFETY: it is a str, bytes or a list, and each of those is a sequence.
    Ok((unsafe { text.cast_into_unchecked() }, alphabet, symbols))
}

fn rank<'py>(items: &Bound<'py, PyList>) -> PyResult<(Bound<'py, PyDict>, Symbols)> {
    let (py, ranks) = (items.py(), PyDict::new(items.py()));
    let are_strings = items
        .iter()
        .next()
        .is_some_and(|first| first.is_instance_of::<PyString>());
    for item in items {
        py.check_signals()?;
        match are_strings {
            true if item.is_instance_of::<PyString>() => {}
            // The integers of NumPy are not Python's, but can stand for them.
            false
                if item.is_instance_of::<PyInt>() || item.hasattr(intern!(py, "__index__"))? => {}
            _ => {
                return Err(wrong_type(
                    "only strings or only integers in the list",
                    &item,
                ));
            }
        }
        ranks.set_item(item, 0)?;
    }
    let distinct = ranks.keys();
    distinct.sort()?;
    (distinct.iter().enumerate()).try_for_each(|(rank, item)| ranks.set_item(item, rank))?;
    let number = |item| {
        py.check_signals()
            .and_then(|()| ranks.as_any().get_item(item)?.extract())
    };
    let symbols = Symbols::of(items.iter().map(number).collect::<PyResult<_>>()?);
    Ok((ranks, symbols))
}

/// A string in a question.
pub enum Given<S> {
    Span(Span),
    Text(Vec<S>),
    /// It has a symbol that the text lacks.
    Absent,
}

impl<S> Given<S> {
    pub fn pattern(&self) -> Option<Pattern<'_, S>> {
        match self {
            Self::Span(span) => Some(Pattern::Span(*span)),
            Self::Text(symbols) => Some(Pattern::Text(symbols)),
            Self::Absent => None,
        }
    }
}

impl Alphabet {
    pub fn pattern<S: Symbol>(&self, given: &Bound<'_, PyAny>) -> PyResult<Given<S>> {
        let (py, narrowed) = (given.py(), |number: u32| S::try_from(number).ok());
        let symbols: Option<Vec<S>> = match self {
            Self::Chars if let Ok(string) = given.cast::<PyString>() => string
                .to_str()?
                .chars()
                .map(|char| narrowed(char.into()))
                .collect(),
            Self::Bytes if let Some(bytes) = bytes_of(given) => {
                Some(bytes.into_iter().map(S::from).collect())
            }
            Self::Items(ranks) if let Some(items) = items_of(given)? => {
                let rank = |item| {
                    Ok(ranks
                        .bind(py)
                        .get_item(item)?
                        .and_then(|rank| narrowed(rank.extract().ok()?)))
                };
                items.iter().map(rank).collect::<PyResult<_>>()?
            }
            _ => {
                let (Ok(start), Ok(length)) = (
                    given.getattr(intern!(py, "start")),
                    given.getattr(intern!(py, "length")),
                ) else {
                    return Err(wrong_type(
                        "a Span, or a string of the same kind as the text",
                        given,
                    ));
                };
                let negative = |_| {
                    PyValueError::new_err("the start and the length of a Span are integers from 0")
                };
                return Ok(Given::Span(Span::new(
                    start.extract().map_err(negative)?,
                    length.extract().map_err(negative)?,
                )));
            }
        };
        Ok(symbols.map_or(Given::Absent, Given::Text))
    }
}
