//! Where bytes come from, and the layers that turn them into lines.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::Encoding;

use super::lines::Lines;
use super::stream::{Stream, peek};
use super::{compression, encoding, foreign};

/// Something to read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    File(PathBuf),
    Stdin,
    /// Given on the command line, and so neither unpacked nor sniffed.
    Text(Vec<u8>),
    /// A file that holds what came from a pipe, so that it can be read again.
    Copy {
        label: String,
        path: PathBuf,
    },
    /// A file's content.
    #[cfg(any(test, feature = "fuzzing"))]
    Memory(Vec<u8>),
}

impl Source {
    /// The file at `path`, or standard input for `-`.
    pub fn from_path(path: &Path) -> Self {
        if path == Path::new("-") {
            Self::Stdin
        } else {
            Self::File(path.to_owned())
        }
    }

    /// The number of raw bytes, if it is known in advance.
    pub fn size(&self) -> Option<u64> {
        let Self::File(path) = self else { return None };
        let metadata = fs::metadata(path).ok()?;
        metadata.is_file().then_some(metadata.len())
    }

    /// What messages call it.
    pub fn label(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Stdin => "standard input".into(),
            Self::Text(_) => "--text".into(),
            Self::Copy { label, .. } => label.clone(),
            #[cfg(any(test, feature = "fuzzing"))]
            Self::Memory(_) => self.name(),
        }
    }

    /// What its sequence is called, if it is plain text.
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => {
                let name = path.file_name().unwrap_or(path.as_os_str());
                name.to_string_lossy().into_owned()
            }
            Self::Stdin | Self::Copy { .. } => "stdin".into(),
            Self::Text(_) => "text".into(),
            #[cfg(any(test, feature = "fuzzing"))]
            Self::Memory(_) => "file".into(),
        }
    }

    /// Finds a mistyped path before any work is spent on the files ahead of it.
    pub fn check(&self) -> Result<()> {
        if let Self::File(path) = self {
            let label = self.label();
            let metadata = fs::metadata(path).with_context(|| format!("cannot open {label}"))?;
            ensure!(
                !metadata.is_dir(),
                "{label} is a directory; name the files in it, as in {}",
                path.join("*.fa").display()
            );
        }
        Ok(())
    }

    /// The bytes as they are.
    pub fn raw<'a>(&'a self, on_read: &'a dyn Fn(usize)) -> Result<Stream<'a>> {
        self.check()?;
        let inner: Stream<'a> = match self {
            Self::File(path) | Self::Copy { path, .. } => {
                Box::new(File::open(path).with_context(|| format!("cannot open {}", self.label()))?)
            }
            Self::Stdin => Box::new(io::stdin().lock()),
            Self::Text(bytes) => Box::new(&bytes[..]),
            #[cfg(any(test, feature = "fuzzing"))]
            Self::Memory(bytes) => Box::new(&bytes[..]),
        };
        Ok(Box::new(Watched { inner, on_read }))
    }

    /// The bytes after unpacking, and the first of them.
    pub fn unpacked<'a>(&'a self, on_read: &'a dyn Fn(usize)) -> Result<(Stream<'a>, Vec<u8>)> {
        let raw = self.raw(on_read)?;
        if let Self::Text(_) = self {
            return Ok((raw, Vec::new()));
        }
        let mut unpacked = compression::unpack(raw).with_context(|| self.label())?;
        let head = peek(&mut unpacked).with_context(|| self.label())?;
        Ok((unpacked, head))
    }

    /// The lines of what [`unpacked`](Self::unpacked) gave. Binary formats are refused by name.
    pub fn decoded<'a>(
        &self,
        (stream, head): (Stream<'a>, Vec<u8>),
        encoding: Option<&'static Encoding>,
    ) -> Result<Lines<'a>> {
        let label = self.label();
        if let Self::Text(_) = self {
            return Ok(Lines::new(stream, label));
        }
        if let Some(what) = foreign::binary(&head) {
            bail!("{label} is {what}");
        }
        let decoded = encoding::decode(stream, &head, encoding).with_context(|| label.clone())?;
        Ok(Lines::new(decoded, label))
    }

    pub fn lines(&self, encoding: Option<&'static Encoding>) -> Result<Lines<'_>> {
        self.decoded(self.unpacked(&|_| {})?, encoding)
    }

    /// The path of a file that can be read in any order.
    pub fn regular_path(&self) -> Option<&Path> {
        match self {
            Self::File(path) if self.size().is_some() => Some(path),
            _ => None,
        }
    }
}

struct Watched<'a> {
    inner: Stream<'a>,
    on_read: &'a dyn Fn(usize),
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.inner.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.inspect(|&count| (self.on_read)(count)),
            }
        }
    }
}
