//! Splits a group of positions by a key, keeping their order: one step of a radix sort.

use std::ops::Range;

/// The key of a position that belongs in no group.
pub(super) const DROP: u32 = 0;

#[derive(Default)]
pub(super) struct Splitter {
    /// By key: first a count, then where the next position goes. All zero between calls.
    slots: Vec<u32>,
    keys_seen: Vec<u32>,
    scratch: Vec<Keyed>,
}

struct Keyed {
    position: u32,
    key: u32,
}

impl Splitter {
    /// Rearranges `group` so that positions `p` with equal `keys[p]` are neighbours, and passes on
    /// the range of each part that has two or more and whose key is not [`DROP`]. No key may be
    /// above `max_key`. Takes time linear in the group.
    pub fn split(
        &mut self,
        group: &mut [u32],
        keys: &[u32],
        max_key: usize,
        mut part: impl FnMut(Range<usize>),
    ) {
        let [first, _, ..] = *group else { return };
        let first_key = keys[first as usize];
        if group
            .iter()
            .all(|&position| keys[position as usize] == first_key)
        {
            if first_key != DROP {
                part(0..group.len());
            }
            return;
        }

        if self.slots.len() <= max_key {
            self.slots = vec![0; max_key + 1];
        }
        self.scratch.clear();
        self.scratch.reserve_exact(group.len());
        // A loop that does nothing but fetch the keys lets their cache misses overlap.
        self.scratch.extend(group.iter().map(|&position| Keyed {
            position,
            key: keys[position as usize],
        }));
        for &Keyed { key, .. } in &self.scratch {
            let count = &mut self.slots[key as usize];
            if *count == 0 {
                self.keys_seen.push(key);
            }
            *count += 1;
        }
        let mut start = 0;
        for &key in &self.keys_seen {
            let count = std::mem::replace(&mut self.slots[key as usize], start);
            if count >= 2 && key != DROP {
                part(start as usize..(start + count) as usize);
            }
            start += count;
        }
        for &Keyed { position, key } in &self.scratch {
            let slot = &mut self.slots[key as usize];
            group[*slot as usize] = position;
            *slot += 1;
        }
        for key in self.keys_seen.drain(..) {
            self.slots[key as usize] = 0;
        }
    }
}
