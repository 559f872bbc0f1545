//! Finds a table's separator, its header, and the columns of an event log.

use anyhow::{Result, bail};
use csv::{ByteRecord, ReaderBuilder};

use super::DateOrder;
use super::time::Time;
use crate::input::quote;

const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b'|'];
/// The header is among the first rows.
const FIRST_ROWS: usize = 40;

/// For the case, the event and the time: the flag, and the usual headers, best first.
const ROLES: [(&str, &[&str]); 3] = [
    (
        "--case-column",
        &["case:concept:name", "case id", "caseid", "case"],
    ),
    ("--event-column", &["concept:name", "activity"]),
    (
        "--time-column",
        &["time:timestamp", "complete timestamp", "timestamp", "time"],
    ),
];

/// What the user said of the columns: a name, a number from 1, or an empty name for none.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    pub case: Option<String>,
    pub event: Option<String>,
    pub time: Option<String>,
    pub has_no_header: bool,
    /// The one kind of event to keep, such as `complete`.
    pub lifecycle: Option<String>,
    pub date_order: Option<DateOrder>,
}

pub struct Layout {
    pub separator: u8,
    /// How many rows stand above the first event.
    pub skipped_rows: usize,
    /// Empty if there is none.
    pub header: Vec<String>,
    pub case: Option<usize>,
    pub event: usize,
    pub time: Option<usize>,
}

pub fn reader(separator: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(separator)
        .has_headers(false)
        .flexible(true);
    builder
}

/// Without the spaces about it, and the quotes that such spaces hide from the parser.
pub fn bare(cell: &str) -> &str {
    let trimmed = cell
        .trim_matches(|c: char| c.is_whitespace() || ['\u{feff}', '\u{200b}', '\x1a'].contains(&c));
    let unquoted = trimmed
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    unquoted
        .filter(|_| cell.starts_with(' '))
        .unwrap_or(trimmed)
}

fn first_rows(head: &[u8], separator: u8) -> Vec<Vec<String>> {
    let cells = |row: ByteRecord| {
        row.iter()
            .map(|cell| bare(&String::from_utf8_lossy(cell)).to_owned())
            .collect()
    };
    let rows = reader(separator).from_reader(head).into_byte_records();
    rows.take(FIRST_ROWS)
        .map_while(Result::ok)
        .map(cells)
        .collect()
}

/// The number of cells that most rows have, and how many have it.
fn usual_width(rows: &[Vec<String>]) -> (usize, usize) {
    let alike = |row: &Vec<String>| {
        (
            rows.iter().filter(|other| other.len() == row.len()).count(),
            row.len(),
        )
    };
    let (count, width) = rows.iter().map(alike).max().unwrap_or_default();
    (width, count)
}

pub fn looks_like_table(head: &[u8]) -> bool {
    let heads_events =
        |row: &[String]| matches!(row, [cell] if ROLES[1].1.contains(&&*normal(cell)));
    SEPARATORS.into_iter().any(|separator| {
        let rows = first_rows(head, separator);
        if rows.len() > 1 && heads_events(&rows[0]) {
            return true;
        }
        let (width, count) = usual_width(&rows);
        // Prose has a space after every comma.
        let is_prose = head
            .split(|&byte| byte == separator)
            .skip(1)
            .take(FIRST_ROWS)
            .all(|rest| rest.starts_with(b" "));
        width >= 2 && count >= 3 && 5 * count >= 4 * rows.len() - 5 && !(is_prose && width < 3)
    })
}

fn normal(name: &str) -> String {
    let name = name
        .trim_start_matches('#')
        .to_lowercase()
        .replace(['_', '-', '.'], " ");
    Vec::from_iter(name.split_whitespace()).join(" ")
}

impl Columns {
    pub fn are_given(&self) -> bool {
        self.given().iter().any(Option::is_some)
    }

    fn given(&self) -> [Option<&str>; 3] {
        [&self.case, &self.event, &self.time].map(Option::as_deref)
    }

    /// The columns for each role, or the role that `row`, as a header, has none for.
    fn in_row(&self, row: &[String], width: usize) -> Result<[Option<usize>; 3], usize> {
        let named = |name: &str| {
            let exact = row.iter().position(|cell| cell == name);
            exact
                .or_else(|| row.iter().position(|cell| normal(cell) == normal(name)))
                .filter(|_| !self.has_no_header)
        };
        // A title can fill one cell of a whole row.
        let is_full = row.len() == width
            && 2 * row.iter().filter(|cell| !cell.is_empty()).count()
                > width.min(3) - usize::from(width == 1);
        let numbered = |given: &str| {
            given
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&at| is_full && at < width)
        };
        let mut found = [None; 3];
        for (role, given) in self.given().into_iter().enumerate() {
            found[role] = match given {
                Some("") => None,
                Some(given) => Some(named(given).or_else(|| numbered(given)).ok_or(role)?),
                None => ROLES[role].1.iter().find_map(|name| named(name)),
            };
        }
        found[1].map(|_| found).ok_or(1)
    }

    /// `None` if the first rows hold no header with an event column.
    pub fn find(&self, head: &[u8]) -> Option<Layout> {
        let with = |separator| {
            let rows = first_rows(head, separator);
            let (width, count) = usual_width(&rows);
            let mut found = (rows.iter().enumerate())
                .filter_map(|(at, row)| Some((at, row, self.in_row(row, width).ok()?)));
            let (at, row, [case, event, time]) =
                found.find(|(_, row, _)| row.len() > 1 || self.are_given())?;
            let is_data = self.has_no_header
                || time.is_some_and(|time| {
                    Time::parse(&row[time]).is_some_and(|time| !time.is_number())
                });
            // One word of prose between commas is no header.
            let is_sure = self.are_given()
                || case.or(time).is_some()
                || row.len() == width && 5 * count >= 4 * rows.len();
            let layout = Layout {
                separator,
                skipped_rows: at + usize::from(!is_data),
                header: if is_data { Vec::new() } else { row.clone() },
                case,
                event: event?,
                time,
            };
            is_sure.then_some((([case, time].iter().flatten().count(), row.len()), layout))
        };
        let best = SEPARATORS
            .into_iter()
            .filter_map(with)
            .max_by_key(|(merit, _)| *merit);
        best.map(|(_, layout)| layout)
    }

    /// For a file that has to be a table.
    pub fn insist(&self, head: &[u8], file: &str) -> Result<Layout> {
        if let Some(layout) = self.find(head) {
            return Ok(layout);
        }
        let tables = SEPARATORS.map(|separator| first_rows(head, separator));
        let rows = tables
            .into_iter()
            .max_by_key(|rows| usual_width(rows).0)
            .unwrap_or_default();
        let (width, _) = usual_width(&rows);
        let header = rows
            .into_iter()
            .find(|row| row.len() == width)
            .unwrap_or_default();
        let role = self.in_row(&header, width).err().unwrap_or(1);
        let names = Vec::from_iter(header.iter().take(30).map(quote)).join(", ");
        match self.given()[role] {
            Some(given) => bail!(
                "{file} has no column {} for {}; give a number from 1 to {width}, or one of {names}",
                quote(given),
                ROLES[role].0
            ),
            None => bail!(
                "{file} has no usual header for its events; give --event-column and a number, or one of {names}"
            ),
        }
    }
}

impl Layout {
    /// The column that says whether a row is the start of an activity or its end.
    pub fn lifecycle(&self) -> Option<usize> {
        let named = |key: &&str| self.header.iter().position(|cell| normal(cell) == *key);
        super::lifecycle::KEYS
            .iter()
            .find_map(named)
            .filter(|&at| at != self.event)
    }

    /// Says which columns were taken.
    pub fn describe(&self) -> String {
        let column = |at: usize| {
            self.header
                .get(at)
                .map_or(format!("column {}", at + 1), quote)
        };
        let cases = self.case.map_or("one trace".into(), |at| {
            format!("cases from {}", column(at))
        });
        let order = self.time.map_or("in file order".into(), |at| {
            format!("ordered by {}", column(at))
        });
        format!("{cases}, events from {}, {order}", column(self.event))
    }
}
