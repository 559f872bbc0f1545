//! Holds the events of a table until its end, since rows of different cases may interleave.

use anyhow::{Result, bail};
use hashbrown::HashMap;

use super::time::{DateOrder, Time};
use crate::input::limits::check_name;
use crate::input::{Options, Piece, Sink, quote};
use crate::limits::MAX_TOKEN_BYTES;

/// Of the distinct cases and events together.
const MAX_TEXT_BYTES: usize = 1 << 30;

struct Event {
    case: u32,
    token: u32,
    time: Time,
}

/// Strings, numbered in the order of their first use.
#[derive(Default)]
struct Numbering {
    numbers: HashMap<Box<str>, u32>,
    bytes: usize,
}

impl Numbering {
    fn number(&mut self, text: &str) -> u32 {
        if let Some(&number) = self.numbers.get(text) {
            return number;
        }
        let number = self.numbers.len() as u32;
        self.numbers.insert(text.into(), number);
        self.bytes += text.len() + 32;
        number
    }

    fn texts(&self) -> Vec<&str> {
        let mut texts = vec![""; self.numbers.len()];
        self.numbers
            .iter()
            .for_each(|(text, &number)| texts[number as usize] = text);
        texts
    }
}

pub struct Log {
    events: Vec<Event>,
    max_events: usize,
    cases: Numbering,
    tokens: Numbering,
    /// The ways to read the dates that every row so far allows.
    orders: Vec<DateOrder>,
    first_ambiguous_line: Option<u64>,
    has_times: bool,
}

impl Log {
    pub fn new(options: &Options) -> Self {
        let given = options.columns.date_order;
        Self {
            events: Vec::new(),
            max_events: options.limits.split_tokens,
            cases: Numbering::default(),
            tokens: Numbering::default(),
            orders: given.map_or(DateOrder::ALL.into(), |given| vec![given]),
            first_ambiguous_line: None,
            has_times: false,
        }
    }

    pub fn add(
        &mut self,
        case: &str,
        token: &str,
        time: Option<Time>,
        line: u64,
    ) -> Result<(), String> {
        check_name(case).map_err(|error| error.to_string())?;
        if token.len() > MAX_TOKEN_BYTES {
            return Err(format!(
                "the event is over the limit of {MAX_TOKEN_BYTES} bytes; choose another --event-column"
            ));
        }
        if self.events.len() == self.max_events
            || self.cases.bytes + self.tokens.bytes > MAX_TEXT_BYTES
        {
            return Err(format!(
                "the log is over the limit of {} events, or of 1 GiB of names; split it by case",
                self.max_events
            ));
        }
        self.has_times = time.is_some();
        let time = time.unwrap_or_default();
        (self.events.first()).map_or(Ok(()), |first| time.check_like(first.time))?;
        if time.depends_on_order() {
            self.first_ambiguous_line.get_or_insert(line);
            self.orders.retain(|&order| time.instant(order).is_some());
            if self.orders.is_empty() {
                return Err("its date is none in the order of those above, or of --date-order; write dates as 2024-01-31".into());
            }
        }
        let (case, token) = (self.cases.number(case), self.tokens.number(token));
        self.events.push(Event { case, token, time });
        Ok(())
    }

    /// Cases in the order of their first rows.
    pub fn send(mut self, file: &str, sink: &mut dyn Sink) -> Result<()> {
        let (cases, tokens) = (self.cases.texts(), self.tokens.texts());
        let timed = |events: &[Event], order| {
            let mut timed: Vec<_> = events
                .iter()
                .map(|event| (event.time.instant(order), event.token))
                .collect();
            timed.sort_by_key(|&(instant, _)| instant);
            timed
        };
        let trace = |events: &[Event], order| {
            Vec::from_iter(timed(events, order).into_iter().map(|(_, token)| token))
        };
        if let Some([one, other]) = lookalikes(&tokens) {
            sink.warn(format!("{file}: the events {one:?} and {other:?} differ only in their spaces, and count as two"));
        }
        self.events.sort_by_key(|event| event.case);
        let by_case = || self.events.chunk_by(|a, b| a.case == b.case);
        let order = self.orders[0];
        for (&other, line) in self.orders[1..]
            .iter()
            .zip(self.first_ambiguous_line.into_iter().cycle())
        {
            if let Some(events) =
                by_case().find(|events| trace(events, order) != trace(events, other))
            {
                bail!(
                    "{file}: line {line}: the dates can be read in two ways, which order case {} differently; \
                     give --date-order {order} or --date-order {other}",
                    quote(cases[events[0].case as usize])
                );
            }
        }
        let mut tied = 0;
        for events in by_case() {
            let timed = timed(events, order);
            let ties = timed
                .chunk_by(|a, b| a.0 == b.0)
                .filter(|alike| alike.iter().any(|event| event.1 != alike[0].1));
            tied += ties.map(<[_]>::len).sum::<usize>();
            sink.begin(cases[events[0].case as usize])?;
            (timed.iter())
                .try_for_each(|&(_, token)| sink.append(Piece::Token(tokens[token as usize])))?;
            sink.end()?;
        }
        if self.has_times && tied > 0 && 10 * tied >= self.events.len() {
            sink.note(format!(
                "{file}: {tied} of {} events share their time with another of their case, so their order comes from the file",
                self.events.len()
            ));
        }
        Ok(())
    }
}

/// A spreadsheet shows a no-break space, or two spaces, much as it shows one.
fn lookalikes<'a>(tokens: &[&'a str]) -> Option<[&'a str; 2]> {
    // These bound the memory that a mere warning may take.
    const MOST_TOKENS: usize = 1 << 16;
    const SHORT_BYTES: usize = 200;
    let mut seen = HashMap::new();
    let words = |token: &'a str| Vec::from_iter(token.split_whitespace());
    let mut short = tokens
        .iter()
        .filter(|token| token.len() < SHORT_BYTES)
        .take(MOST_TOKENS);
    short.find_map(|&token| Some([seen.insert(words(token), token)?, token]))
}
