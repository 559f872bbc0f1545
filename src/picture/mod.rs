//! Draws sequences as tracks in an SVG whose size does not grow with their length.

mod alleles;
mod colours;
mod coverage;
mod genotypes;
mod legend;
mod loci;
mod markup;
mod percent;
mod profile;
mod sample;
mod scale;

pub use alleles::{Allele, Alleles};
pub use colours::PALETTE;
pub use coverage::{Picture, Track, TrackString};
pub use genotypes::{Genotypes, Panel};
pub use loci::{LociPicture, LociTrack};
pub use markup::{shortened, shortened_around};
pub use percent::Percent;
pub use profile::Profile;
pub use sample::Sample;

pub const MAX_TRACKS: usize = 1000;

const WIDTH: f64 = 900.0;
const MARGIN: f64 = 16.0;
const GAP: f64 = 8.0;
