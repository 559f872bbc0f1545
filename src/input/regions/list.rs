//! All the regions that the user asked for. A file of them is read again each time, never held.

use std::io::{self, Read};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use encoding_rs::Encoding;
use tempfile::{NamedTempFile, TempPath};

use super::Region;
use crate::input::bytes::lines::visible;
use crate::input::{Source, quote};

const MAX_LINE_BYTES: usize = 1 << 20;
const MAX_TITLE_LINES: usize = 10;
const MAX_REGIONS: usize = 10_000_000;
const MAX_PIPED_BYTES: u64 = 1 << 31;

#[derive(Clone, Debug, Default)]
pub struct Regions {
    typed: Vec<Region>,
    file: Option<(Source, Option<&'static Encoding>)>,
    /// Keeps the copy of a pipe for as long as it is read.
    copy: Option<Arc<TempPath>>,
    /// Symbols to add on each side.
    pub flank: u64,
    /// Read those on the minus strand as their reverse complement.
    pub is_stranded: bool,
    pub skips_missing: bool,
}

impl Regions {
    pub fn typed(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self {
            typed: texts
                .into_iter()
                .map(|text| Region::parse(text.as_ref()))
                .collect(),
            ..Self::default()
        }
    }

    pub fn listed(regions: Vec<Region>) -> Self {
        Self {
            typed: regions,
            ..Self::default()
        }
    }

    /// Adds those of a file, and checks that it can be read.
    pub fn and_file(
        mut self,
        mut source: Source,
        encoding: Option<&'static Encoding>,
    ) -> Result<Self> {
        if matches!(source, Source::Stdin | Source::File(_)) && source.size().is_none() {
            let (label, mut piped) = (source.label(), source.raw(&|_| {})?.take(MAX_PIPED_BYTES));
            let mut copy =
                NamedTempFile::new().context("cannot keep the regions in a temporary file")?;
            let bytes = io::copy(&mut piped, &mut copy).with_context(|| label.clone())?;
            ensure!(
                bytes < MAX_PIPED_BYTES,
                "{label} is over the limit of {MAX_PIPED_BYTES} bytes; split it"
            );
            drop(piped);
            source = Source::Copy {
                label,
                path: copy.path().into(),
            };
            self.copy = Some(Arc::new(copy.into_temp_path()));
        }
        self.file = Some((source, encoding));
        self.for_each(&mut |_| Ok(())).map(|()| self)
    }

    pub fn for_each(&self, each: &mut dyn FnMut(&Region) -> Result<()>) -> Result<()> {
        self.typed.iter().try_for_each(&mut *each)?;
        let Some((source, encoding)) = &self.file else {
            return Ok(());
        };
        let (mut lines, mut buffer, mut count) = (source.lines(*encoding)?, Vec::new(), 0);
        // Lines that are no regions are a title if a row of headings follows them.
        let (mut headings, mut title_faults) = (None, Vec::new());
        while let Some(line) = lines.next_line(&mut buffer, MAX_LINE_BYTES, "is this BED?")? {
            let region = Region::of_line(visible(line.bytes), &mut headings)
                .map_err(|fault| line.place.error(fault));
            match region {
                Ok(None) if headings.is_some() => title_faults.clear(),
                Ok(None) => {}
                Err(fault)
                    if count == 0 && headings.is_none() && title_faults.len() < MAX_TITLE_LINES =>
                {
                    title_faults.push(fault)
                }
                _ if !title_faults.is_empty() => break,
                Err(fault) => return Err(fault),
                Ok(Some(region)) => {
                    count += 1;
                    ensure!(
                        count <= MAX_REGIONS,
                        "{}: over the limit of {MAX_REGIONS} regions; split the file",
                        line.place
                    );
                    each(&Region {
                        line: Some(line.place.line),
                        ..region
                    })?;
                }
            }
        }
        title_faults.into_iter().next().map_or(Ok(()), Err)?;
        ensure!(count > 0, "no regions in {}", source.label());
        Ok(())
    }

    /// Where the user asked for it, for messages.
    pub fn origin(&self, region: &Region) -> String {
        match (&self.file, region.line) {
            (Some((source, _)), Some(line)) => format!("{}: line {line}", source.label()),
            _ => format!("--region {}", quote(&region.name)),
        }
    }
}
