//! The symbols or the index of a sequence, for work that outlives any borrow of its corpus.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use bytemuck::{Pod, cast_slice};
use self_cell::self_cell;

use super::contents::Corpus;
use super::indexes::AnyIndex;
use super::sequence::{ByWidth, each_width};
use crate::error::Result;
use crate::work::Job;

type Bytes<'a> = &'a [u8];

self_cell! {
    struct SymbolBytes {
        owner: Arc<Corpus>,
        #[covariant]
        dependent: Bytes,
    }
}

#[derive(Clone)]
pub struct Shared<S>(Arc<SymbolBytes>, PhantomData<S>);

pub type SharedSymbols = ByWidth<Shared<u8>, Shared<u16>, Shared<u32>>;

impl SharedSymbols {
    pub fn of(corpus: &Arc<Corpus>, ordinal: usize) -> Result<Self> {
        let bytes = Arc::new(SymbolBytes::try_new(corpus.clone(), |corpus| {
            let sequence = corpus.sequence(ordinal);
            sequence.map(|sequence| each_width!(sequence.symbols, symbols => cast_slice(symbols)))
        })?);
        Ok(match corpus.sequence(ordinal)?.symbols {
            ByWidth::Narrow(_) => Self::Narrow(Shared(bytes, PhantomData)),
            ByWidth::Medium(_) => Self::Medium(Shared(bytes, PhantomData)),
            ByWidth::Wide(_) => Self::Wide(Shared(bytes, PhantomData)),
        })
    }
}

impl<S: Pod> Deref for Shared<S> {
    type Target = [S];

    fn deref(&self) -> &[S] {
        cast_slice(self.0.borrow_dependent())
    }
}

self_cell! {
    /// An index that stays open, since opening one takes a pass over its tiles.
    pub struct SharedIndex {
        owner: Arc<Corpus>,
        #[covariant]
        dependent: AnyIndex,
    }
}

impl SharedIndex {
    pub fn of(corpus: &Arc<Corpus>, ordinal: usize, job: &Job) -> Result<Self> {
        Self::try_new(corpus.clone(), |corpus| Ok(corpus.indexed(ordinal, job)?.1))
    }
}
