//! One version of a corpus: its layers, oldest first, without the sequences that were removed.
//!
//! An `ordinal` counts the sequences that the corpus has. A `position` counts those of all its
//! layers, removed ones included.

use std::sync::Arc;

use super::digest::ContentId;
use super::indexes::AnyIndex;
use super::layer::Layer;
use super::outline::Heading;
use super::packer::Packer;
use super::sequence::{Form, Sequence};
use super::storage::Cached;
use crate::Filter;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::work::{Job, Lease};

#[derive(Clone)]
pub struct Corpus {
    /// At least one, each with the position of its first sequence.
    layers: Vec<(usize, Arc<Layer>)>,
    /// Positions, rising.
    removed: Arc<[u64]>,
    /// `None` unless it is stored.
    content_id: Option<ContentId>,
    on_rebuild: Option<Arc<dyn Fn() + Send + Sync>>,
    guard: Option<Arc<dyn Fn() -> Result<()> + Send + Sync>>,
}

impl Corpus {
    /// Takes the packer's full blocks. Nothing is indexed until a query needs it.
    pub fn in_memory(packer: &mut Packer) -> Self {
        Self::of(Layer::in_memory(packer))
    }

    fn of(layer: Layer) -> Self {
        Self {
            layers: vec![(0, Arc::new(layer))],
            removed: Arc::default(),
            content_id: None,
            on_rebuild: None,
            guard: None,
        }
    }

    pub fn stored(
        layers: impl Iterator<Item = Arc<Layer>>,
        removed: Arc<[u64]>,
        content_id: ContentId,
    ) -> Self {
        let layers = layers.scan(0, |end, layer| {
            let start = std::mem::replace(end, *end + layer.sequence_count());
            Some((start, layer))
        });
        Self {
            layers: layers.collect(),
            removed,
            content_id: Some(content_id),
            on_rebuild: None,
            guard: None,
        }
    }

    /// `on_rebuild` is called when index data had to be rebuilt, so that the store can be mended.
    pub fn mended_by(self, on_rebuild: impl Fn() + Send + Sync + 'static) -> Self {
        Self {
            on_rebuild: Some(Arc::new(on_rebuild)),
            ..self
        }
    }

    /// `guard` fails if the file that all its layers are in has changed.
    pub fn guarded_by(self, guard: impl Fn() -> Result<()> + Send + Sync + 'static) -> Self {
        Self {
            guard: Some(Arc::new(guard)),
            ..self
        }
    }

    /// The same sequences, to be indexed only as far as `filter` needs. `None` if that saves nothing.
    pub fn only_for(&self, filter: Filter) -> Option<Self> {
        self.base().only_for(filter).map(Self::of)
    }

    /// A corpus in memory has no other layer.
    fn base(&self) -> &Layer {
        &self.layers[0].1
    }

    pub fn layer_count(&self) -> usize {
        self.layers.len()
    }

    /// With the position of its first sequence.
    pub fn layer(&self, level: usize) -> (usize, &Arc<Layer>) {
        let (start, layer) = &self.layers[level];
        (*start, layer)
    }

    pub fn sequence_count(&self) -> usize {
        let (start, top) = self.layer(self.layers.len() - 1);
        start + top.sequence_count() - self.removed.len()
    }

    /// The memory of its texts, unless they are stored.
    pub fn held_bytes(&self) -> u64 {
        self.base().held_bytes()
    }

    pub fn form(&self) -> Form {
        self.base().form
    }

    pub fn fold_case(&self) -> bool {
        self.base().fold_case
    }

    pub fn is_stored(&self) -> bool {
        self.content_id.is_some()
    }

    /// Known if it is stored, and otherwise a pass over the texts.
    pub fn content_id(&self) -> ContentId {
        self.content_id.unwrap_or_else(|| self.base().content_id())
    }

    /// The damage to stored text that a reader has met.
    pub fn damage(&self) -> Option<&Error> {
        self.layers.iter().find_map(|(_, layer)| layer.damage())
    }

    /// Call it before and after each batch of reading.
    pub fn ensure_untouched(&self) -> Result<()> {
        self.caches().try_for_each(Cached::ensure_untouched)?;
        self.guard.as_ref().map_or(Ok(()), |guard| guard())
    }

    /// Either all layers are read through a cache, or none is.
    fn caches(&self) -> impl Iterator<Item = &dyn Cached> {
        self.layers.iter().map_while(|(_, layer)| layer.cached())
    }

    /// The same corpus for another reader, who keeps nothing in a cache on behalf of this one.
    pub fn for_another_reader(&self) -> Arc<Self> {
        let mut corpus = self.clone();
        for (_, layer) in &mut corpus.layers {
            *layer = layer.afresh().map_or_else(|| layer.clone(), Arc::new);
        }
        Arc::new(corpus)
    }

    /// A reader calls this between two sequences. Others then get their turn, and a cache may drop
    /// what has been read.
    pub fn move_on(self: &mut Arc<Self>, job: &Job) -> Result<()> {
        if self.caches().any(Cached::pins_too_many_bytes) {
            self.ensure_untouched()?;
            *self = self.for_another_reader();
        }
        job.take_turn()
    }

    pub fn position(&self, ordinal: usize) -> usize {
        // Before the k-th removed sequence there are `removed[k] - k` that remain.
        let (mut low, mut high) = (0, self.removed.len());
        while low < high {
            let middle = low.midpoint(high);
            match self.removed[middle] as usize - middle <= ordinal {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        ordinal + low
    }

    /// Does `work` on the layer of a sequence and on its number there.
    fn with<'a, T>(&'a self, ordinal: usize, work: impl FnOnce(&'a Layer, usize) -> T) -> T {
        let position = self.position(ordinal);
        let (start, layer) =
            self.layer(self.layers.partition_point(|&(start, _)| start <= position) - 1);
        let outcome = work(layer, position - start);
        self.report_rebuild(layer);
        outcome
    }

    fn report_rebuild(&self, layer: &Layer) {
        if let Some(on_rebuild) = self.on_rebuild.as_ref().filter(|_| layer.has_rebuilt()) {
            on_rebuild();
        }
    }

    /// Panics unless `ordinal` is below the sequence count.
    pub fn sequence(&self, ordinal: usize) -> Result<Sequence<'_>> {
        self.with(ordinal, Layer::sequence)
    }

    /// Its name and length, which a store may know without its text.
    pub fn heading(&self, ordinal: usize) -> Result<Heading<'_>> {
        self.with(ordinal, Layer::heading)
    }

    /// A sequence with its index, which is built now if no sound one is stored.
    pub fn indexed(&self, ordinal: usize, job: &Job) -> Result<(Sequence<'_>, AnyIndex<'_>)> {
        self.with(ordinal, |layer, number| layer.indexed(number, job))
    }

    /// Says that the reader will not go past `ordinal`, so nothing after it is worth fetching ahead.
    pub fn expect_end_at(&self, ordinal: usize) {
        self.with(ordinal, Layer::expect_end_at);
    }

    /// The ordinal of the sequence called `name`.
    pub fn find(&self, name: &str) -> Result<usize> {
        self.look_up(name)?.ok_or_else(|| {
            let message = format!("no sequence is called {}", quoted(name));
            Error::new(ErrorKind::NotFound, message)
        })
    }

    pub fn look_up(&self, name: &str) -> Result<Option<usize>> {
        // The first layer is the likeliest, but a miss there makes a cache fetch its large name table.
        let (is_cached, top) = (self.caches().next().is_some(), self.layers.len() - 1);
        for level in 0..=top {
            let (start, layer) = self.layer(if is_cached { top - level } else { level });
            let number = layer.find(name);
            self.report_rebuild(layer);
            if let Some(position) = number?.map(|number| start + number)
                && let Err(removed_before) = self.removed.binary_search(&(position as u64))
            {
                return Ok(Some(position - removed_before));
            }
        }
        Ok(None)
    }

    /// Indexes, on all cores, those of `ordinals` that are held in memory without an index. The
    /// lease stands for the memory that their indexes go on holding.
    pub fn index_ahead(&self, ordinals: impl Iterator<Item = usize>, job: &Job) -> Result<Lease> {
        self.base().index_ahead(ordinals, job)
    }
}
