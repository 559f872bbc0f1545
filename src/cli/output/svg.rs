//! Where a picture goes.

use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::cli::console::{self, Stdout};
use crate::table::Place;

/// A file, or standard output.
pub struct SvgFile<'a>(Option<&'a Path>);

impl<'a> SvgFile<'a> {
    pub fn new(path: &'a Path, flag: &str) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self(None));
        }
        // This also keeps a slip of the hand from overwriting a sequence file.
        let is_svg = path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("svg"));
        ensure!(
            is_svg,
            "plot writes SVG; give {flag} a name that ends in .svg, not '{}'",
            path.display()
        );
        Ok(Self(Some(path)))
    }

    pub fn is_stdout(&self) -> bool {
        self.0.is_none()
    }

    pub fn write(&self, svg: &str) -> Result<()> {
        let Some(path) = self.0 else {
            let mut out = Stdout::default();
            out.write_all(svg.as_bytes())?;
            return Ok(out.flush()?);
        };
        fs::write(path, svg).with_context(|| format!("cannot write '{}'", path.display()))
    }
}

/// Finds the position at which the axis starts. All tracks share it.
#[derive(Default)]
pub struct Origin {
    first: Option<Option<u64>>,
    is_mixed: bool,
}

impl Origin {
    pub fn add(&mut self, place: &Place, is_turned: bool) {
        let reference = place.reference();
        let start = reference.map(|(_, frame)| frame.start);
        self.is_mixed |= *self.first.get_or_insert(start) != start;
        self.is_mixed |= reference.is_some_and(|(_, frame)| frame.is_reversed != is_turned);
    }

    pub fn position(&self) -> u64 {
        if self.is_mixed {
            console::note(
                "the tracks share one axis but not one start and strand, so it counts from each region's start",
            );
            return 0;
        }
        self.first.flatten().unwrap_or(0)
    }
}
