//! What counts as one symbol.

use std::str::FromStr;

/// What counts as one symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Symbols {
    /// Unicode code points
    #[default]
    Chars,
    /// Bytes, with the file taken exactly as it is
    Bytes,
    /// Words between white space
    Words,
    /// Lines that are not blank
    Lines,
    /// Tokens between separators and line ends, or the events of a log.
    #[value(skip)]
    Separated(Separator),
}

impl Symbols {
    pub fn are_tokens(self) -> bool {
        !matches!(self, Self::Chars | Self::Bytes)
    }

    /// What stands between two tokens when they are written out.
    pub fn separator(&self) -> &str {
        match self {
            Self::Chars | Self::Bytes => "",
            Self::Words => " ",
            Self::Lines => "\n",
            Self::Separated(separator) => separator.as_str(),
        }
    }

    /// Its name in exports and listings. Separated tokens are words to releases that know no others.
    pub fn name(self) -> &'static str {
        match self {
            Self::Chars => "chars",
            Self::Bytes => "bytes",
            Self::Words | Self::Separated(_) => "words",
            Self::Lines => "lines",
        }
    }

    /// Those of an event log, whose names hold spaces.
    pub fn of_events(self) -> Self {
        match self {
            Self::Separated(_) => self,
            _ => Self::Separated(",".parse().expect("a comma is a separator")),
        }
    }
}

/// A short string, held in place so that [`Symbols`] can be copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separator {
    bytes: [u8; Self::MAX_BYTES],
    length: u8,
}

impl Separator {
    const MAX_BYTES: usize = 14;

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[..self.length.into()]).expect("it was made from a string")
    }
}

impl FromStr for Separator {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        let typed = if typed == r"\t" { "\t" } else { typed };
        if !(1..=Self::MAX_BYTES).contains(&typed.len()) || typed.contains(['\n', '\r']) {
            return Err(
                "a separator has 1 to 14 bytes and no line end; for lines, give --symbols lines",
            );
        }
        let mut bytes = [0; Self::MAX_BYTES];
        bytes[..typed.len()].copy_from_slice(typed.as_bytes());
        let length = typed.len() as u8;
        Ok(Self { bytes, length })
    }
}
