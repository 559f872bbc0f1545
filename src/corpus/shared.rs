//! The symbols or the index of a sequence, for work that outlives any borrow of its corpus.

use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::Arc;

use super::contents::Corpus;
use super::indexes::AnyIndex;
use super::sequence::{ByWidth, Sequence};
use crate::admission::Job;
use crate::error::Result;

#[derive(Clone)]
pub struct Shared<S> {
    symbols: NonNull<[S]>,
    _owner: Arc<Corpus>,
}

pub type SharedSymbols = ByWidth<Shared<u8>, Shared<u16>, Shared<u32>>;

impl SharedSymbols {
    pub fn of(corpus: &Arc<Corpus>, ordinal: usize) -> Result<Self> {
        fn share<S>(symbols: &[S], owner: &Arc<Corpus>) -> Shared<S> {
            Shared {
                symbols: symbols.into(),
                _owner: owner.clone(),
            }
        }
        Ok(match corpus.sequence(ordinal)?.symbols {
            ByWidth::Narrow(symbols) => Self::Narrow(share(symbols, corpus)),
            ByWidth::Medium(symbols) => Self::Medium(share(symbols, corpus)),
            ByWidth::Wide(symbols) => Self::Wide(share(symbols, corpus)),
        })
    }
}

impl<S> Deref for Shared<S> {
    type Target = [S];

    fn deref(&self) -> &[S] {
        // SAFETY: the slice was borrowed from the corpus that `_owner` keeps alive, and nothing
        // can borrow that corpus mutably while this `Arc` exists.
        unsafe { self.symbols.as_ref() }
    }
}

// SAFETY: it is a `&[S]` and an `Arc<Corpus>`, which are both `Send` when `S` is `Sync`.
unsafe impl<S: Sync> Send for Shared<S> {}

/// An index that stays open, since opening one takes a pass over its tiles.
pub struct SharedIndex {
    /// Borrowed from `_owner`, and declared first so that it is dropped first.
    opened: Box<(Sequence<'static>, AnyIndex<'static>)>,
    _owner: Arc<Corpus>,
}

impl SharedIndex {
    pub fn of(corpus: &Arc<Corpus>, ordinal: usize, job: &Job) -> Result<Self> {
        // SAFETY: `_owner` keeps the corpus alive, in place and immutable for as long as `opened`
        // exists, and `get` lends `opened` for no longer than that.
        let lasting: &'static Corpus = unsafe { &*Arc::as_ptr(corpus) };
        Ok(Self {
            opened: Box::new(lasting.indexed(ordinal, job)?),
            _owner: corpus.clone(),
        })
    }

    pub fn get(&self) -> &(Sequence<'_>, AnyIndex<'_>) {
        &self.opened
    }
}
