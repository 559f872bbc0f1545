//! The limits that an operator can set.

use std::time::Duration;

use crate::MAX_TEXT_LENGTH;
use crate::corpus::{Limit, SizeLimits};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Limits (sizes take KiB, MiB, GiB or TiB)")]
pub struct Limits {
    /// Largest request message
    #[arg(long, env = "TWOCOVER_MAX_MESSAGE_SIZE", value_name = "SIZE")]
    #[arg(default_value = "16MiB", value_parser = parse_size)]
    pub max_message_size: u64,

    /// Most symbols in one sequence
    #[arg(long, env = "TWOCOVER_MAX_SEQUENCE_LENGTH", value_name = "N")]
    #[arg(default_value_t = 500_000_000, value_parser = count_up_to(MAX_TEXT_LENGTH as u64))]
    pub max_sequence_length: u64,

    /// Most sequences in one corpus
    #[arg(long, env = "TWOCOVER_MAX_SEQUENCES", value_name = "N")]
    #[arg(default_value_t = 1 << 26, value_parser = count_up_to(u32::MAX.into()))]
    pub max_sequences: u64,

    /// Most names and text in one corpus
    #[arg(long, env = "TWOCOVER_MAX_CORPUS_SIZE", value_name = "SIZE")]
    #[arg(default_value = "64GiB", value_parser = parse_size)]
    pub max_corpus_size: u64,

    /// Most names and text in an inline source
    #[arg(long, env = "TWOCOVER_MAX_INLINE_SIZE", value_name = "SIZE")]
    #[arg(default_value = "8MiB", value_parser = parse_size)]
    pub max_inline_size: u64,

    /// Most uploads, and queries that index or sort a long text, at once
    #[arg(long, env = "TWOCOVER_MAX_BUILDS", value_name = "N")]
    #[arg(default_value_t = 32, value_parser = count_up_to(1 << 16))]
    pub max_builds: u64,

    /// Most memory that all calls may reserve; indexing takes 16 bytes a symbol
    #[arg(long, env = "TWOCOVER_MAX_BUILD_MEMORY", value_name = "SIZE")]
    #[arg(default_value = "8GiB", value_parser = parse_size)]
    pub max_build_memory: u64,

    /// Most calls open at once, health checks aside
    #[arg(long, env = "TWOCOVER_MAX_STREAMS", value_name = "N")]
    #[arg(default_value_t = 512, value_parser = count_up_to(1 << 20))]
    pub max_streams: u64,

    /// End any call that takes longer than this [default: no limit]
    #[arg(long, env = "TWOCOVER_MAX_CALL_TIME", value_name = "SECONDS")]
    #[arg(value_parser = parse_positive_seconds)]
    pub max_call_time: Option<Duration>,

    /// How long an upload may send nothing
    #[arg(long, env = "TWOCOVER_UPLOAD_TIMEOUT", value_name = "SECONDS")]
    #[arg(default_value = "60", value_parser = parse_positive_seconds)]
    pub upload_timeout: Duration,
}

fn limit(most: u64, flag: &'static str) -> Limit {
    let flag = Some(flag);
    Limit { most, flag }
}

impl Limits {
    pub(super) fn upload(&self) -> SizeLimits {
        SizeLimits {
            sequence_length: limit(self.max_sequence_length, "--max-sequence-length"),
            sequences: limit(self.max_sequences, "--max-sequences"),
            bytes: limit(self.max_corpus_size, "--max-corpus-size"),
        }
    }

    pub(super) fn inline(&self) -> SizeLimits {
        SizeLimits {
            bytes: limit(self.max_inline_size, "--max-inline-size"),
            ..self.upload()
        }
    }
}

fn count_up_to(most: u64) -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(1..=most)
}

pub fn parse_size(size: &str) -> Result<u64, &'static str> {
    let units = [("KiB", 10), ("MiB", 20), ("GiB", 30), ("TiB", 40), ("", 0)];
    (units.into_iter())
        .find_map(|(unit, shift)| Some((size.strip_suffix(unit)?, shift)))
        .and_then(|(number, shift)| number.trim().parse::<u64>().ok()?.checked_mul(1 << shift))
        .filter(|&bytes| bytes > 0)
        .ok_or("expected a positive whole number of bytes, or one with KiB, MiB, GiB or TiB")
}

fn parse_positive_seconds(seconds: &str) -> Result<Duration, &'static str> {
    let positive = Some(parse_seconds(seconds)?).filter(|time| !time.is_zero());
    positive.ok_or("0 would fail every call; to wait longer, give a large number")
}

pub fn parse_seconds(seconds: &str) -> Result<Duration, &'static str> {
    const YEAR: f64 = 365.0 * 86_400.0;
    (seconds.parse().ok())
        .filter(|seconds| (0.0..=YEAR).contains(seconds))
        .map(Duration::from_secs_f64)
        .ok_or("expected a number of seconds up to a year, such as 30 or 0.5")
}
