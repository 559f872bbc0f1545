//! What a column is called and what it holds, and which formats have it.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned columns, for people
    #[default]
    Table,
    /// Tab-separated, with a header line
    Tsv,
    /// One object a line
    Json,
    /// An Arrow IPC stream
    Arrow,
    /// A Parquet file
    Parquet,
}

impl Format {
    /// Parquet has the columns of Arrow.
    const fn bit(self) -> u8 {
        match self {
            Self::Parquet => Self::Arrow.bit(),
            _ => 1 << self as u8,
        }
    }
}

/// What a column holds in Arrow.
#[derive(Clone, Copy)]
pub enum Type {
    Integer,
    /// A whole number that may pass 2^64.
    Count,
    Real,
    Flag,
    Text,
    List(&'static Type),
    Struct(&'static [(&'static str, Type)]),
}

#[derive(Clone, Copy)]
pub struct Column {
    /// Neighbours `a.b` and `a.c` make the JSON object `a`, which is null when all its cells are.
    /// Other formats call them `a_b` and `a_c`.
    key: &'static str,
    pub heading: Option<&'static str>,
    /// Arrow leaves out a column without one.
    pub(super) kind: Option<Type>,
    formats: u8,
    /// The table leaves it out while all its cells are null.
    pub is_sparse: bool,
    /// A table that is to fit a width cuts its cells.
    pub is_elastic: bool,
}

impl Column {
    pub const NOWHERE: Self = Self {
        key: "",
        heading: None,
        kind: None,
        formats: 0,
        is_sparse: false,
        is_elastic: false,
    };
    /// The name of the sequence that a row is about.
    pub const SEQUENCE: Self = Self::text("sequence").headed("SEQUENCE");
    /// See [`Sink::push_error`](super::Sink::push_error).
    pub const ERROR: Self = Self::text("error").only_in(&[Format::Arrow]);

    /// For rows that are never Arrow.
    pub const fn new(key: &'static str, heading: &'static str) -> Self {
        Self::data(key).headed(heading)
    }

    /// Likewise, and left out of the table.
    pub const fn data(key: &'static str) -> Self {
        Self {
            key,
            formats: u8::MAX,
            ..Self::NOWHERE
        }
    }

    /// Only in the table.
    pub const fn table(heading: &'static str) -> Self {
        Self::new("", heading).only_in(&[Format::Table])
    }

    /// The table has it only if it gets a heading.
    pub const fn of(kind: Type, key: &'static str) -> Self {
        Self {
            kind: Some(kind),
            ..Self::data(key)
        }
    }

    pub const fn integer(key: &'static str) -> Self {
        Self::of(Type::Integer, key)
    }

    pub const fn text(key: &'static str) -> Self {
        Self::of(Type::Text, key)
    }

    pub const fn headed(self, heading: &'static str) -> Self {
        Self {
            heading: Some(heading),
            ..self
        }
    }

    pub const fn only_in(self, mut formats: &[Format]) -> Self {
        let mut bits = 0;
        while let [first, rest @ ..] = formats {
            (bits, formats) = (bits | first.bit(), rest);
        }
        Self {
            formats: self.formats & bits,
            ..self
        }
    }

    pub const fn when(self, is_wanted: bool) -> Self {
        if is_wanted { self } else { Self::NOWHERE }
    }

    pub const fn sparse(self) -> Self {
        Self {
            is_sparse: true,
            ..self
        }
    }

    pub const fn elastic(self) -> Self {
        Self {
            is_elastic: true,
            ..self
        }
    }

    /// `None` if that format leaves it out.
    pub fn name_in(&self, format: Format) -> Option<String> {
        let name = match format {
            Format::Table => self.heading?.into(),
            Format::Json => self.key.into(),
            Format::Tsv | Format::Arrow | Format::Parquet => self.key.replace('.', "_"),
        };
        (self.formats & format.bit() != 0).then_some(name)
    }
}
