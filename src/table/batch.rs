//! Gathers rows into Arrow record batches.

use std::io;
use std::sync::Arc;

use arrow_array::builder::{
    BooleanBuilder, Decimal128Builder, Float64Builder, Int64Builder, StringBuilder,
};
use arrow_array::{ArrayRef, ListArray, RecordBatch, StructArray};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{DataType, Field, FieldRef, Fields, Schema, SchemaRef};

use super::column::Type;
use super::{Cell, Column, Format, Sink};

/// The most digits that Arrow's decimals of 128 bits have. A count has at most 28.
const COUNT: DataType = DataType::Decimal128(38, 0);
/// Arrow's offsets have 31 bits.
const MOST_BYTES: usize = 1 << 30;

fn field(name: &str, kind: Type) -> FieldRef {
    let data_type = match kind {
        Type::Integer => DataType::Int64,
        Type::Count => COUNT,
        Type::Real => DataType::Float64,
        Type::Flag => DataType::Boolean,
        Type::Text => DataType::Utf8,
        Type::List(item) => DataType::List(field("item", *item)),
        Type::Struct(members) => DataType::Struct(fields(members)),
    };
    Arc::new(Field::new(name, data_type, true))
}

fn fields(members: &[(&str, Type)]) -> Fields {
    members
        .iter()
        .map(|&(name, kind)| field(name, kind))
        .collect()
}

enum Builder {
    Integer(Int64Builder),
    Count(Decimal128Builder),
    Real(Float64Builder),
    Flag(BooleanBuilder),
    Text(StringBuilder),
    /// With the length of each list, or `None` for a null.
    List(FieldRef, Box<Builder>, Vec<Option<usize>>),
    Struct(Fields, Vec<Builder>),
}

impl Builder {
    fn new(kind: Type) -> Self {
        match kind {
            Type::Integer => Self::Integer(Int64Builder::new()),
            Type::Count => Self::Count(Decimal128Builder::new().with_data_type(COUNT)),
            Type::Real => Self::Real(Float64Builder::new()),
            Type::Flag => Self::Flag(BooleanBuilder::new()),
            Type::Text => Self::Text(StringBuilder::new()),
            Type::List(&item) => {
                Self::List(field("item", item), Box::new(Self::new(item)), Vec::new())
            }
            Type::Struct(members) => Self::Struct(
                fields(members),
                members.iter().map(|&(_, kind)| Self::new(kind)).collect(),
            ),
        }
    }

    /// Adds its size to `bytes`. Once that has passed [`MOST_BYTES`], texts are left out.
    fn push(&mut self, cell: Cell<'_>, bytes: &mut usize) {
        *bytes += size_of::<i64>();
        let mut push_text = |builder: &mut StringBuilder, text: Option<&str>| {
            *bytes += text.map_or(0, str::len);
            builder.append_option(text.filter(|_| *bytes <= MOST_BYTES));
        };
        match (self, cell) {
            (Self::Integer(builder), Cell::Number(number)) => {
                builder.append_option(number.try_into().ok())
            }
            (Self::Count(builder), Cell::Decimal(digits)) => {
                builder.append_option(digits.parse().ok())
            }
            (Self::Real(builder), Cell::Real(number)) => builder.append_value(number),
            (Self::Flag(builder), Cell::Flag(flag)) => builder.append_value(flag),
            (Self::Text(builder), Cell::Text(text) | Cell::Shown(text) | Cell::Terms(text, _)) => {
                push_text(builder, Some(text))
            }
            (Self::Text(builder), Cell::Spelled(spelled)) => {
                push_text(builder, spelled.plain().as_deref())
            }
            (Self::List(_, items, lengths), Cell::List(each)) => {
                let mut length = 0;
                each(&mut |item| {
                    items.push(item, bytes);
                    length += 1;
                });
                lengths.push(Some(length));
            }
            (Self::Struct(_, builders), Cell::Struct(members)) => {
                (builders.iter_mut().zip(members))
                    .for_each(|(builder, &(_, member))| builder.push(member, bytes));
            }
            (Self::Integer(builder), Cell::Null) => builder.append_null(),
            (Self::Count(builder), Cell::Null) => builder.append_null(),
            (Self::Real(builder), Cell::Null) => builder.append_null(),
            (Self::Flag(builder), Cell::Null) => builder.append_null(),
            (Self::Text(builder), Cell::Null) => builder.append_null(),
            (Self::List(_, _, lengths), Cell::Null) => lengths.push(None),
            _ => unreachable!("a cell has the type of its column"),
        }
    }

    fn finish(&mut self) -> ArrayRef {
        match self {
            Self::Integer(builder) => Arc::new(builder.finish()),
            Self::Count(builder) => Arc::new(builder.finish()),
            Self::Real(builder) => Arc::new(builder.finish()),
            Self::Flag(builder) => Arc::new(builder.finish()),
            Self::Text(builder) => Arc::new(builder.finish()),
            Self::List(field, items, lengths) => {
                let nulls = NullBuffer::from_iter(lengths.iter().map(Option::is_some));
                let offsets =
                    OffsetBuffer::from_lengths(lengths.drain(..).map(Option::unwrap_or_default));
                Arc::new(ListArray::new(
                    field.clone(),
                    offsets,
                    items.finish(),
                    Some(nulls),
                ))
            }
            Self::Struct(fields, builders) => Arc::new(StructArray::new(
                fields.clone(),
                builders.iter_mut().map(Self::finish).collect(),
                None,
            )),
        }
    }
}

pub struct Batcher {
    pub schema: SchemaRef,
    /// Each with the place of its cell in a row.
    builders: Vec<(usize, Builder)>,
    /// About the size of the rows that are not yet taken.
    pub bytes: usize,
}

impl Batcher {
    pub fn new(columns: &[Column]) -> Self {
        let typed = |(place, column): (usize, &Column)| {
            let (name, kind) = column.name_in(Format::Arrow).zip(column.kind)?;
            Some((field(&name, kind), (place, Builder::new(kind))))
        };
        let (fields, builders): (Vec<_>, _) = columns.iter().enumerate().filter_map(typed).unzip();
        Self {
            schema: Arc::new(Schema::new(fields)),
            builders,
            bytes: 0,
        }
    }

    /// The rows so far, if there are any.
    pub fn take(&mut self) -> Option<RecordBatch> {
        (std::mem::take(&mut self.bytes) > 0).then(|| {
            let arrays = self
                .builders
                .iter_mut()
                .map(|(_, builder)| builder.finish());
            RecordBatch::try_new(self.schema.clone(), arrays.collect())
                .expect("every row has every column")
        })
    }

    fn ensure_fits(&mut self) -> io::Result<()> {
        if self.bytes <= MOST_BYTES {
            return Ok(());
        }
        self.take();
        Err(io::Error::other(
            "a row takes over 1 GiB, which Arrow cannot hold; lower the text limit",
        ))
    }
}

impl Sink for Batcher {
    fn push(&mut self, cells: &[Cell<'_>]) -> io::Result<()> {
        (self.builders.iter_mut())
            .for_each(|(place, builder)| builder.push(cells[*place], &mut self.bytes));
        self.ensure_fits()
    }

    fn push_error(&mut self, sequence: &str, length: u64, error: &str) -> io::Result<()> {
        for (field, (_, builder)) in self.schema.fields().iter().zip(&mut self.builders) {
            let cell = match field.name().as_str() {
                "sequence" => Cell::Text(sequence),
                "length" => Cell::Number(length),
                "error" => Cell::Text(error),
                _ => Cell::Null,
            };
            builder.push(cell, &mut self.bytes);
        }
        self.ensure_fits()
    }
}
