//! The questions about sets of strings.

use pyo3::prelude::*;
use twocover::set::{self, Error, Search, Singles};
use twocover::{Cancel, Filter, Span};

use crate::{AnyIndex, Index, ask, long, refused};

/// A search that ends within these needs no thread of its own.
const QUICK_STEPS: u64 = 1_000_000;

/// `None` if the question is about pairs.
pub fn search(max_strings: Option<usize>, overhang: bool, filter: Filter) -> Option<Search> {
    (max_strings.is_some() || overhang).then(|| {
        Search::new(max_strings.unwrap_or(2))
            .overhang(overhang)
            .filter(filter)
    })
}

impl Index {
    pub(crate) fn shortest_set(
        &self,
        py: Python<'_>,
        search: Search,
    ) -> PyResult<Option<Vec<Span>>> {
        let find = |search: Search, length| {
            self.interruptibly(py, length, move |indexed, cancel| ask!(indexed, index => set::shortest_in(index, &search, cancel)))
        };
        let found = match find(search.max_steps(QUICK_STEPS), self.length)? {
            Err(Error::TooMuchWork { .. }) => find(search, long::INTERRUPTIBLE_FROM)?,
            quick => quick,
        };
        Ok(found
            .map_err(refused)?
            .map(|members| members.iter().map(|member| member.span).collect()))
    }

    pub(crate) fn with_singles<T: Send + 'static>(
        &self,
        py: Python<'_>,
        search: Search,
        finish: fn(Singles, &Cancel) -> Result<T, Error>,
    ) -> PyResult<T> {
        let outcome = self.interruptibly(py, self.length, move |indexed, cancel| {
            finish(
                ask!(indexed, index => Singles::new(index.text(), &search, cancel))?,
                cancel,
            )
        });
        outcome?.map_err(refused)
    }
}
