//! Reads XES. Only the five entities of XML itself are known, so nothing is fetched or expanded.

use std::cell::Cell;
use std::io::BufReader;

use anyhow::{Result, anyhow, bail, ensure};
use encoding_rs::Encoding;
use memchr::memmem;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::input::bytes::encoding;
use crate::input::bytes::lines::{Lines, Place};
use crate::input::bytes::records::Bounded;
use crate::input::{Options, Piece, Sink, quote};
use crate::limits::MAX_TOKEN_BYTES;

const NAME: &str = "concept:name";
const MAX_DEPTH: usize = 64;
/// Of the events of one trace, which are held because its name may follow them.
const MAX_TRACE_BYTES: usize = 1 << 30;

pub fn starts(head: &[u8]) -> bool {
    let holds = |part: &str| memmem::find(head, part.as_bytes()).is_some();
    head.starts_with(b"<")
        && ["<log ", "<log>", "<log\n", "<log\t"]
            .into_iter()
            .any(holds)
        && (holds("<trace") || holds("xes"))
}

/// The encoding that the first line of a log names.
pub fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head
        .strip_prefix(b"<?xml")
        .filter(|_| starts(head))?
        .split(|&byte| byte == b'>')
        .next()?;
    let after = &declaration[memmem::find(declaration, b"encoding")?..];
    let label = after.split(|byte| b"\"'".contains(byte)).nth(1)?;
    // What can be read this far is not UTF-16, whatever it says.
    Encoding::for_label_no_replacement(label).filter(|encoding| encoding.is_ascii_compatible())
}

/// The elements that matter. All others are attributes, or what those nest.
#[derive(Clone, Copy, PartialEq)]
enum Element {
    Log,
    Trace,
    Event,
    Other,
}

struct Parser<'a> {
    sink: &'a mut dyn Sink,
    key: &'a str,
    max_events: usize,
    open: Vec<Element>,
    name: String,
    /// The trace's events end to end, and where each ends.
    events: String,
    ends: Vec<usize>,
    event: Option<String>,
}

pub fn read(mut lines: Lines<'_>, options: &Options, sink: &mut dyn Sink) -> Result<()> {
    let (file, since_tag) = (&lines.label().to_owned(), Cell::new(0));
    sink.open(file, super::reading(options))?;
    let mut parser = Parser {
        sink,
        key: options.columns.event.as_deref().unwrap_or(NAME),
        max_events: options.limits.split_tokens,
        open: Vec::new(),
        name: String::new(),
        events: String::new(),
        ends: Vec::new(),
        event: None,
    };
    let mut reader = Reader::from_reader(BufReader::new(Bounded::new(&mut lines, &since_tag)));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        since_tag.set(0);
        let event = reader.read_event_into(&mut buffer);
        let place = Place {
            file,
            line: reader.get_ref().get_ref().line(),
        };
        match event {
            Ok(Event::Start(tag)) => parser.start(&tag).map_err(|fault| place.error(fault))?,
            Ok(Event::End(_)) => parser.end(place)?,
            Ok(Event::Eof) if parser.open.is_empty() => return Ok(()),
            Ok(Event::Eof) => {
                return Err(place.error("the log is cut off; copy or download it again"));
            }
            Ok(_) => {}
            Err(quick_xml::Error::Io(cause)) => bail!("{cause}"),
            Err(quick_xml::Error::Encoding(_)) => {
                return Err(place.error(format_args!("this is not UTF-8; {}", encoding::ADVICE)));
            }
            Err(cause) => {
                return Err(place.error(format_args!(
                    "{cause}; mend the file, or give --input-format text if it is not XES"
                )));
            }
        }
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Result<Option<String>> {
    let value = || {
        let Some(attribute) = tag.try_get_attribute(name)? else {
            return Ok(None);
        };
        Ok::<_, quick_xml::Error>(Some(
            attribute
                .normalized_value(XmlVersion::Explicit1_0)?
                .into_owned(),
        ))
    };
    value().map_err(|cause| {
        anyhow!("{cause}; entities of the file's own are not expanded, so write the value out")
    })
}

impl Parser<'_> {
    fn start(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        ensure!(
            self.open.len() < MAX_DEPTH,
            "elements nest over the limit of {MAX_DEPTH} deep; is this XES?"
        );
        let has_key = |key: &str| anyhow::Ok(attribute(tag, "key")?.as_deref() == Some(key));
        let element = match (self.open.last(), tag.local_name().into_inner()) {
            (None, "log") => Element::Log,
            (Some(Element::Log), "trace") => Element::Trace,
            (Some(Element::Trace), "event") => Element::Event,
            (Some(Element::Log), "event") => {
                bail!("an event stands outside every trace; put <trace> about it")
            }
            (Some(Element::Trace), _) if has_key(NAME)? => {
                self.name = attribute(tag, "value")?.unwrap_or_default();
                Element::Other
            }
            (Some(Element::Event), _) if has_key(self.key)? => {
                self.event = attribute(tag, "value")?;
                Element::Other
            }
            _ => Element::Other,
        };
        self.open.push(element);
        Ok(())
    }

    fn end(&mut self, place: Place<'_>) -> Result<()> {
        match self.open.pop() {
            Some(Element::Event) => {
                let event = self.event.take().unwrap_or_default();
                ensure!(
                    !event.trim().is_empty(),
                    "{place}: the event has no {}; add it, or name another key with --event-column",
                    quote(self.key)
                );
                ensure!(
                    event.len() <= MAX_TOKEN_BYTES,
                    "{place}: the event is over the limit of {MAX_TOKEN_BYTES} bytes; shorten it"
                );
                self.events.push_str(event.trim());
                self.ends.push(self.events.len());
                let fits =
                    self.ends.len() <= self.max_events && self.events.len() <= MAX_TRACE_BYTES;
                ensure!(
                    fits,
                    "{place}: the trace is over the limit of {} events, or of 1 GiB; split it",
                    self.max_events
                );
            }
            Some(Element::Trace) => {
                self.sink.begin(std::mem::take(&mut self.name).trim())?;
                let mut start = 0;
                for end in self.ends.drain(..) {
                    self.sink.append(Piece::Token(
                        &self.events[std::mem::replace(&mut start, end)..end],
                    ))?;
                }
                self.events.clear();
                self.sink.end()?;
            }
            _ => {}
        }
        Ok(())
    }
}
