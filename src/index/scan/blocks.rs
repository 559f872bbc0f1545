//! Computes which positions a short string covers, as a bit mask for each block of 64 positions.
//!
//! ```text
//!     [ margin ][       block       ][ margin ]      together: the block's neighbourhood
//!         32             64              32
//! ```
//!
//! A mask depends only on the block's neighbourhood. So blocks with equal neighbourhoods get the
//! same label, and on repetitive text a mask is computed once for each label. A mask takes O(1),
//! and labelling all blocks takes O(n).

use std::sync::OnceLock;

use crate::compare::{Symbols, Text, pack};

/// Positions in a block: the bits of a mask.
pub const BLOCK: usize = 64;
/// The symbols on either side of a block that belong to its neighbourhood. Short strings are
/// shorter than this.
const MARGIN: usize = 32;
const NEIGHBOURHOOD: usize = BLOCK + 2 * MARGIN;

/// Labelling reads the whole text, so it is done only after this many blocks have been read.
const READS_BEFORE_LABELLING: usize = 32;

/// A text, cut into blocks.
pub struct Blocks<'t> {
    pub text: Text<'t>,
    /// Made on first use: most texts never need them.
    labels: OnceLock<Labels>,
}

/// Blocks with equal labels have equal neighbourhoods.
struct Labels {
    of_block: Vec<u32>,
    first_blocks: Vec<u32>,
}

impl<'t> Blocks<'t> {
    pub fn new(text: Text<'t>) -> Self {
        Self {
            text,
            labels: OnceLock::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.text.len().div_ceil(BLOCK)
    }

    pub fn neighbourhood(&self, block: usize) -> Neighbourhood<'t> {
        let start = (block * BLOCK).saturating_sub(MARGIN);
        let end = self.text.len().min((block + 1) * BLOCK + MARGIN);
        Neighbourhood {
            symbols: self.text.slice(start..end),
            missing: if block == 0 { MARGIN } else { 0 },
            recent: [None; 4],
            oldest: 0,
        }
    }

    /// Some of the blocks, in rising order. The first block with each distinct neighbourhood is
    /// always among them.
    pub fn distinct(&self) -> impl Iterator<Item = usize> + use<'_, 't> {
        let later = (self.count() > READS_BEFORE_LABELLING)
            .then_some(self)
            .into_iter();
        let later = later.flat_map(|blocks| &blocks.labels().first_blocks);
        let later = later
            .map(|&block| block as usize)
            .filter(|&block| block >= READS_BEFORE_LABELLING);
        (0..READS_BEFORE_LABELLING.min(self.count())).chain(later)
    }

    fn labels(&self) -> &Labels {
        self.labels.get_or_init(|| self.label_all())
    }

    /// Numbers the neighbourhoods in the order in which they first occur. A collision in the hash
    /// table is harmless: it only gives a second label to a neighbourhood that has one.
    fn label_all(&self) -> Labels {
        let table_bits = self.count().next_power_of_two().ilog2().clamp(1, 15);
        let mut seen = vec![SeenBlock::default(); 1 << table_bits];
        let (mut of_block, mut first_blocks) = (Vec::with_capacity(self.count()), Vec::new());

        for block in 0..self.count() {
            let symbols = self.neighbourhood(block).symbols;
            let hash = symbols.hash();
            let slot = &mut seen[(hash >> (32 - table_bits)) as usize];
            let earlier = slot.block as usize;
            if slot.hash == hash && earlier != 0 && self.neighbourhood(earlier).symbols == symbols {
                of_block.push(of_block[earlier]);
            } else {
                *slot = SeenBlock {
                    hash,
                    block: block as u32,
                };
                of_block.push(first_blocks.len() as u32);
                first_blocks.push(block as u32);
            }
        }
        Labels {
            of_block,
            first_blocks,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct SeenBlock {
    hash: u32,
    block: u32,
}

/// A block with its margins. In a 128-bit mask, bit `MARGIN` is the first position of the block.
pub struct Neighbourhood<'t> {
    symbols: Text<'t>,
    /// How much of the left margin lies before the text.
    missing: usize,
    recent: [Option<(u32, u128)>; 4],
    oldest: usize,
}

impl Neighbourhood<'_> {
    /// A mask of the positions that hold `symbol`.
    pub fn positions_of(&mut self, symbol: u32) -> u128 {
        if let Some(&(_, positions)) = self.recent.iter().flatten().find(|known| known.0 == symbol)
        {
            return positions;
        }
        let mut flags = [[0; BLOCK]; NEIGHBOURHOOD / BLOCK];
        let present = &mut flags.as_flattened_mut()[self.missing..];
        match self.symbols.symbols() {
            Symbols::Narrow(symbols) => flag_equal(present, symbols, symbol as u8),
            Symbols::Medium(symbols) => flag_equal(present, symbols, symbol as u16),
            Symbols::Wide(symbols) => flag_equal(present, symbols, symbol),
        }
        let positions = u128::from(pack(&flags[0])) | u128::from(pack(&flags[1])) << BLOCK;
        self.recent[self.oldest] = Some((symbol, positions));
        self.oldest = (self.oldest + 1) % self.recent.len();
        positions
    }

    /// The block's positions that occurrences of `length` symbols from these `starts` cover.
    pub fn covered(starts: u128, length: usize) -> u64 {
        let (mut covered, mut width) = (starts, 1);
        while 2 * width < length {
            covered |= covered << width;
            width *= 2;
        }
        ((covered | covered << (length - width)) >> MARGIN) as u64
    }

    /// The block's positions that no occurrence of `string` covers.
    pub fn holes(mut self, string: Text) -> u64 {
        let mut starts = u128::MAX;
        for (offset, symbol) in string.iter().enumerate() {
            starts &= self.positions_of(symbol) >> offset;
            if starts == 0 {
                break;
            }
        }
        let in_text = (self.missing + self.symbols.len() - MARGIN).min(BLOCK);
        !Self::covered(starts, string.len()) & u64::MAX >> (BLOCK - in_text)
    }
}

fn flag_equal<S: Copy + Eq>(flags: &mut [u8], symbols: &[S], wanted: S) {
    for (flag, &symbol) in flags.iter_mut().zip(symbols) {
        *flag = u8::from(symbol == wanted);
    }
}

/// Caches one mask for each distinct neighbourhood. It stays off for the first few requests,
/// because it needs the labels, which cost a pass over the text.
#[derive(Default)]
pub struct MaskCache {
    asked: usize,
    slots: Vec<Slot>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Slot {
    label: u32,
    mask: Option<u64>,
}

impl MaskCache {
    const SLOTS: usize = 4096;

    /// The cache entry for the neighbourhood of `block`, or `None` while the cache is off.
    #[inline]
    pub fn entry(&mut self, blocks: &Blocks, block: usize) -> Option<&mut Option<u64>> {
        if self.slots.is_empty() {
            self.asked += 1;
            if self.asked < READS_BEFORE_LABELLING {
                return None;
            }
            self.slots = vec![Slot::default(); Self::SLOTS.min(blocks.labels().first_blocks.len())];
        }
        let label = blocks.labels().of_block[block];
        let slot = &mut self.slots[label as usize % Self::SLOTS];
        if slot.label != label {
            *slot = Slot { label, mask: None };
        }
        Some(&mut slot.mask)
    }

    /// How many blocks at the start of `run` are cached with exactly this mask.
    pub fn count_known(
        &self,
        blocks: &Blocks,
        run: impl Iterator<Item = usize>,
        mask: u64,
    ) -> usize {
        if self.slots.is_empty() {
            return 0;
        }
        let labels = &blocks.labels().of_block;
        let is_known = |&label: &u32| {
            self.slots[label as usize % Self::SLOTS]
                == Slot {
                    label,
                    mask: Some(mask),
                }
        };
        run.map(|block| labels[block]).take_while(is_known).count()
    }
}
