//! Short strings as bit masks: which positions of a 64-symbol block a string covers.
//!
//! The answer depends only on the block and its margins, so on repetitive text it is worked out
//! once for each distinct window. A mask takes O(1), and labelling all windows O(n).

use std::sync::OnceLock;

use crate::compare::{Symbols, Text, pack};

/// Positions in a block: the bits of a mask.
pub const BLOCK: usize = 64;
/// Symbols on either side of a block that a window holds. Short strings are shorter than this.
const MARGIN: usize = 32;
const NEIGHBOURHOOD: usize = BLOCK + 2 * MARGIN;

/// How many blocks a reader takes one by one before it is worth labelling them all.
const READS_BEFORE_LABELLING: usize = 32;

/// A text, cut into blocks.
pub struct Blocks<'t> {
    pub text: Text<'t>,
    /// Made on first use: most texts never need them.
    labels: OnceLock<Labels>,
}

/// Blocks with equal labels have equal windows.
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

    /// Blocks in rising order, among them the first with each distinct window.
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

    /// Labels blocks in order of first sight. A collision in the table only costs a fresh label.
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

/// A block with its margins. Bit `MARGIN` of a wide mask is the block's first position.
pub struct Neighbourhood<'t> {
    symbols: Text<'t>,
    /// How much of the left margin lies before the text.
    missing: usize,
    recent: [Option<(u32, u128)>; 4],
    oldest: usize,
}

impl Neighbourhood<'_> {
    /// Where `symbol` stands.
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

/// Remembers one mask for each distinct window, once it has been asked often enough to pay.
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

    /// The mask kept for windows like this block's, to read or to set.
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

    /// How many of `run`, from its first on, are known to have this mask.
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
