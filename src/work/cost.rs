//! The rule for which work is a "build", and so counts against `--max-builds`.

/// Work of more steps than this is a build. This many take about a hundredth of a second.
pub(super) const QUICK_STEPS: u64 = 10_000_000;
/// Work that needs this much memory is a build too. `Job::lease` does not count smaller amounts.
pub(super) const LIGHT_BYTES: u64 = 1 << 20;

/// What some work is expected to take.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub steps: u64,
    /// The peak memory.
    pub bytes: u64,
}

impl Cost {
    pub fn of_steps(items: usize, steps_each: u64) -> Self {
        let steps = (items as u64).saturating_mul(steps_each);
        Self { steps, bytes: 0 }
    }

    /// For work whose time is proportional to its memory.
    pub fn of_bytes(bytes: u64) -> Self {
        Self { steps: 0, bytes }
    }

    pub fn with_bytes(self, items: usize, bytes_each: u64) -> Self {
        let bytes = (items as u64).saturating_mul(bytes_each);
        Self { bytes, ..self }
    }

    /// For a search that turned out to need more than [`QUICK_STEPS`].
    pub fn not_quick(self) -> Self {
        Self {
            steps: u64::MAX,
            ..self
        }
    }

    pub fn is_build(self) -> bool {
        self.steps > QUICK_STEPS || self.bytes >= LIGHT_BYTES
    }
}

/// The peak memory of indexing the hardest texts, including the `held_bytes` of the text itself.
pub fn build_memory(symbols: usize, held_bytes: usize) -> u64 {
    15 * symbols as u64 + held_bytes as u64
}
