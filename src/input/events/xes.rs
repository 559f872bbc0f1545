//! Reads XES. Only the five entities of XML itself are known, so nothing is fetched or expanded.

use std::cell::Cell;
use std::io::BufReader;
use std::ops::Range;

use anyhow::{Result, anyhow, bail, ensure};
use encoding_rs::Encoding;
use memchr::memmem;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::DateOrder;
use super::lifecycle::{self, Lifecycle};
use super::time::Time;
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
    // The element may have the prefix of a namespace.
    let is_log = |at: usize| {
        at > 0
            && b"<:".contains(&head[at - 1])
            && head
                .get(at + 3)
                .is_some_and(|&next| next == b'>' || next.is_ascii_whitespace())
    };
    head.starts_with(b"<")
        && memmem::find_iter(head, b"log").any(is_log)
        && (holds("<trace") || holds(":trace") || holds("xes"))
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
    event_key: &'a str,
    /// Without it, a trace may lack a name.
    case_key: Option<&'a str>,
    /// Without it, events keep the order of the file.
    time_key: Option<&'a str>,
    lifecycle: Lifecycle<'a>,
    max_events: usize,
    open: Vec<Element>,
    name: String,
    /// The trace's events end to end, and where each lies and when it happened.
    events: String,
    placed: Vec<(Range<usize>, Time)>,
    current: Attributes,
}

/// Those of one event that matter. They are empty if it lacks them.
#[derive(Default)]
struct Attributes {
    name: String,
    time: String,
    lifecycle: String,
}

pub fn read(mut lines: Lines<'_>, options: &Options, sink: &mut dyn Sink) -> Result<()> {
    let (file, since_tag) = (&lines.label().to_owned(), Cell::new(0));
    let columns = &options.columns;
    ensure!(
        !columns.has_no_header
            && columns.date_order.is_none()
            && columns.case.as_deref() != Some(""),
        "{file} is XES, which has its own traces and one form of dates; drop --no-header, --date-order and an empty --case-column"
    );
    sink.open(file, super::reading(options))?;
    let mut parser = Parser {
        sink,
        event_key: columns.event.as_deref().unwrap_or(NAME),
        // Tables that are made from XES put this before the keys of a trace.
        case_key: columns
            .case
            .as_deref()
            .map(|key| key.strip_prefix("case:").unwrap_or(key)),
        time_key: columns.time.as_deref().filter(|key| !key.is_empty()),
        lifecycle: Lifecycle::new(columns.lifecycle.as_deref()),
        max_events: options.limits.split_tokens,
        open: Vec::new(),
        name: String::new(),
        events: String::new(),
        placed: Vec::new(),
        current: Attributes::default(),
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
            Ok(Event::Eof) if parser.open.is_empty() => {
                return parser.lifecycle.finish(file, parser.sink);
            }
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
        let mut all = tag.attributes();
        all.with_checks(false);
        let found = all.find(|each| {
            !each
                .as_ref()
                .is_ok_and(|each| each.key.local_name().into_inner() != name)
        });
        let Some(attribute) = found.transpose()? else {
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
            (Some(Element::Trace), _) if has_key(self.case_key.unwrap_or(NAME))? => {
                self.name = attribute(tag, "value")?.unwrap_or_default();
                Element::Other
            }
            (Some(Element::Event), _) => {
                let (key, current) = (attribute(tag, "key")?, &mut self.current);
                let wanted = [
                    (Some(self.event_key), &mut current.name),
                    (self.time_key, &mut current.time),
                    (Some(lifecycle::KEYS[0]), &mut current.lifecycle),
                ];
                for (_, value) in wanted
                    .into_iter()
                    .filter(|(wanted, _)| key.is_some() && *wanted == key.as_deref())
                {
                    *value = attribute(tag, "value")?.unwrap_or_default();
                }
                Element::Other
            }
            _ => Element::Other,
        };
        self.open.push(element);
        Ok(())
    }

    fn read_time(&self, text: &str) -> Result<Time, String> {
        let Some(key) = self.time_key else {
            return Ok(Time::default());
        };
        if text.is_empty() {
            return Err(format!(
                "the event has no {}; add it, or name another key with --time-column",
                quote(key)
            ));
        }
        let time = Time::read(text)?;
        if time.depends_on_order() {
            return Err(format!(
                "{} can be read in two ways; write dates as 2024-01-31",
                quote(text)
            ));
        }
        (self.placed.first()).map_or(Ok(time), |&(_, first)| {
            time.check_like(first).map(|()| time)
        })
    }

    fn end(&mut self, place: Place<'_>) -> Result<()> {
        match self.open.pop() {
            Some(Element::Event) => {
                let Attributes {
                    name: event,
                    time,
                    lifecycle,
                } = std::mem::take(&mut self.current);
                if !self.lifecycle.keeps(lifecycle.trim()) {
                    return Ok(());
                }
                ensure!(
                    !event.trim().is_empty(),
                    "{place}: the event has no {}; add it, or name another key with --event-column",
                    quote(self.event_key)
                );
                ensure!(
                    event.len() <= MAX_TOKEN_BYTES,
                    "{place}: the event is over the limit of {MAX_TOKEN_BYTES} bytes; shorten it"
                );
                let (start, time) = (
                    self.events.len(),
                    self.read_time(&time).map_err(|fault| place.error(fault))?,
                );
                self.events.push_str(event.trim());
                self.placed.push((start..self.events.len(), time));
                let fits =
                    self.placed.len() <= self.max_events && self.events.len() <= MAX_TRACE_BYTES;
                ensure!(
                    fits,
                    "{place}: the trace is over the limit of {} events, or of 1 GiB; split it",
                    self.max_events
                );
            }
            Some(Element::Trace) => {
                if let Some(key) = self.case_key.filter(|_| self.name.trim().is_empty()) {
                    bail!(
                        "{place}: the trace has no {}; add it, or name another key with --case-column",
                        quote(key)
                    );
                }
                self.sink.begin(std::mem::take(&mut self.name).trim())?;
                self.placed
                    .sort_by_key(|(_, time)| time.instant(DateOrder::Ymd));
                for (range, _) in self.placed.drain(..) {
                    self.sink.append(Piece::Token(&self.events[range]))?;
                }
                self.events.clear();
                self.sink.end()?;
            }
            _ => {}
        }
        Ok(())
    }
}
