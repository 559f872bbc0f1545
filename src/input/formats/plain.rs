//! Reads plain text as characters, bytes, words or lines.

use std::io::Read;

use anyhow::{Context, Result, anyhow};

use crate::input::bytes::compression;
use crate::input::bytes::lines::{BUFFER_BYTES, Lines, Part};
use crate::input::bytes::stream::peek;
use crate::input::{Options, Piece, Reading, Sink, Source, Symbols};
use crate::limits::MAX_TOKEN_BYTES;

/// Reads a source with no unpacking or decoding, and with its line ends left as they are.
pub fn read_verbatim(
    source: &Source,
    options: &Options,
    on_read: &dyn Fn(usize),
    sink: &mut dyn Sink,
) -> Result<()> {
    let (label, name) = (source.label(), source.name());
    let mut stream = source.raw(on_read)?;
    let head = peek(&mut stream).with_context(|| label.clone())?;
    if let (Some(codec), None) = (compression::name(&head), options.format) {
        sink.warn(format!(
            "{label} is compressed with {codec}, and --symbols bytes takes it as it is; \
             to index its content, unpack it first"
        ));
    }
    if options.per_line {
        return read(Lines::new(stream, label), &name, options, sink);
    }
    sink.open(&label, reading(options))?;
    sink.begin(&name)?;
    if let (Source::Text(text), Symbols::Chars) = (source, options.symbols) {
        let text = str::from_utf8(text)
            .map_err(|_| anyhow!("--text is not UTF-8; take it as it is with --symbols bytes"))?;
        sink.append(Piece::Chars(text))?;
    } else {
        let mut block = vec![0; BUFFER_BYTES];
        while let count @ 1.. = stream.read(&mut block).with_context(|| label.clone())? {
            sink.append(Piece::Bytes(&block[..count]))?;
        }
    }
    sink.end()
}

pub fn read(
    mut lines: Lines<'_>,
    name: &str,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<()> {
    sink.open(lines.label(), reading(options))?;
    let mut text = Text {
        sink,
        name,
        symbols: options.symbols,
        is_open: false,
        token: String::new(),
        tokens: 0,
        max_tokens: options.limits.split_tokens,
    };
    if !options.per_line {
        text.sink.begin(name)?;
        text.is_open = true;
    }
    while let Some(part) = lines.next_part()? {
        match options.symbols {
            Symbols::Bytes => text.append(Piece::Bytes(part.bytes), part)?,
            Symbols::Words | Symbols::Lines => text.split(part.unmarked())?,
            Symbols::Separated(separator) => text.split_at(separator.as_str(), part.unmarked())?,
            Symbols::Chars if options.per_line => {
                text.append(Piece::Chars(part.unmarked().text()?), part)?;
            }
            Symbols::Chars => {
                // Sending a line end only when a line follows it drops the final one.
                if part.starts_line && part.place.line > 1 {
                    text.append(Piece::Chars("\n"), part)?;
                }
                text.append(Piece::Chars(part.text()?), part)?;
            }
        }
        if options.per_line && part.ends_line {
            text.end()?;
        }
    }
    text.end()
}

fn reading(options: &Options) -> Reading {
    Reading {
        symbols: options.symbols,
        ..Reading::default()
    }
}

struct Text<'a> {
    sink: &'a mut dyn Sink,
    name: &'a str,
    symbols: Symbols,
    is_open: bool,
    /// The start of a token that the next part may carry on.
    token: String,
    /// How many the open sequence has.
    tokens: usize,
    max_tokens: usize,
}

impl Text<'_> {
    /// A line's sequence begins with its first symbol, so that an empty line makes none.
    fn append(&mut self, piece: Piece<'_>, part: Part<'_>) -> Result<()> {
        if piece.as_bytes().is_empty() {
            return Ok(());
        }
        if !std::mem::replace(&mut self.is_open, true) {
            (self.sink).begin(&format!("{}:{}", self.name, part.place.line))?;
        }
        self.sink.append(piece)
    }

    fn end(&mut self) -> Result<()> {
        self.tokens = 0;
        if std::mem::take(&mut self.is_open) {
            self.sink.end()?;
        }
        Ok(())
    }

    fn split(&mut self, part: Part<'_>) -> Result<()> {
        let by_word = self.symbols == Symbols::Words;
        let separates = |character: char| by_word && character.is_whitespace();
        for (index, fragment) in part.text()?.split(separates).enumerate() {
            if index > 0 {
                self.end_token(part)?;
            }
            self.token.push_str(fragment);
            check_token(&self.token, part)?;
        }
        if part.ends_line {
            self.end_token(part)?;
        }
        Ok(())
    }

    /// A separator may straddle two parts, so it is looked for in what is left of the last one too.
    fn split_at(&mut self, separator: &str, part: Part<'_>) -> Result<()> {
        let text = std::mem::take(&mut self.token) + part.text()?;
        let mut fragments = text.split(separator).peekable();
        while let Some(fragment) = fragments.next() {
            check_token(fragment, part)?;
            if fragments.peek().is_none() && !part.ends_line {
                self.token.push_str(fragment);
            } else {
                self.token.push_str(fragment.trim_start());
                self.end_token(part)?;
            }
        }
        Ok(())
    }

    fn end_token(&mut self, part: Part<'_>) -> Result<()> {
        let mut token = std::mem::take(&mut self.token);
        // Spaces at the end of a line cannot be seen, so they must not make two events differ.
        let trimmed = token.trim_end();
        self.tokens += usize::from(!trimmed.is_empty());
        if self.tokens > self.max_tokens {
            return Err(part.place.error(format_args!(
                "the sequence is over the limit of {} tokens; split the file, or try --per-line",
                self.max_tokens
            )));
        }
        self.append(Piece::Token(trimmed), part)?;
        token.clear();
        self.token = token;
        Ok(())
    }
}

fn check_token(token: &str, part: Part<'_>) -> Result<()> {
    if token.len() <= MAX_TOKEN_BYTES {
        return Ok(());
    }
    Err(part.place.error(format_args!(
        "a token is over the limit of {MAX_TOKEN_BYTES} bytes; try --symbols chars"
    )))
}
