//! Times as logs and spreadsheets write them. They only have to put events in order.

use std::fmt;

use jiff::civil::Date;

use super::zone::{UnknownZone, Zone};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const IDLE_WORDS: [&str; 19] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
    "t",
    "at",
    "of",
    "st",
    "nd",
    "rd",
    "th",
    "年",
    "月",
    "日",
    "uhr",
    "m",
];

/// How to read a date of three numbers, such as 01/02/24.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    /// Day, month, year
    Dmy,
    /// Month, day, year
    Mdy,
    /// Year, month, day
    Ymd,
}

impl DateOrder {
    pub const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];
}

impl fmt::Display for DateOrder {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Time {
    /// With the date, unless that depends on the order.
    seconds: i64,
    nanoseconds: u32,
    kind: Kind,
    unknown_zone: UnknownZone,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Kind {
    #[default]
    Number,
    Clock,
    Dated,
    Unordered(u8, u8, u16),
}

/// Digits or letters, and the punctuation between them and the one before.
#[derive(Clone, Copy)]
struct Word<'a> {
    before: &'a str,
    text: &'a str,
}

impl Word<'_> {
    fn number(self) -> Option<i64> {
        self.text.parse().ok().filter(|_| self.text.len() <= 8)
    }
}

fn words(mut text: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    while let Some(start) = text.find(char::is_alphanumeric) {
        let (before, rest) = text.split_at(start);
        let is_digit = rest.starts_with(|c: char| c.is_ascii_digit());
        let end = rest.find(|c: char| !c.is_alphanumeric() || c.is_ascii_digit() != is_digit);
        let word;
        (word, text) = rest.split_at(end.unwrap_or(rest.len()));
        words.push(Word { before, text: word });
    }
    words
}

fn nanoseconds(fraction: &str) -> Option<u32> {
    format!("{fraction:0<9.9}").parse().ok()
}

fn midnight(year: i64, month: i64, day: i64) -> Option<i64> {
    let year = match year {
        0..69 => year + 2000,
        69..100 => year + 1900,
        _ => year,
    };
    let date = Date::new(
        year.try_into().ok()?,
        month.try_into().ok()?,
        day.try_into().ok()?,
    )
    .ok()?;
    Some(date.duration_since(Date::ZERO).as_secs())
}

impl Time {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim_start_matches('\'');
        Self::of_number(text).or_else(|| Self::of_words(text))
    }

    /// A count of steps, or of days or any part of a second since some moment.
    fn of_number(text: &str) -> Option<Self> {
        let plain = text.replace(',', ".");
        let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
        let (seconds, nanoseconds) = match (whole.parse(), nanoseconds(fraction)) {
            (Ok(whole), Some(fraction))
                if !text.starts_with('-') && !plain.contains(['e', 'E']) =>
            {
                (whole, fraction)
            }
            _ => {
                let number = plain
                    .parse()
                    .ok()
                    .filter(|number: &f64| number.abs() < 9e18)?;
                (
                    number.floor() as i64,
                    ((number - number.floor()) * 1e9) as u32,
                )
            }
        };
        Some(Self {
            seconds,
            nanoseconds,
            ..Self::default()
        })
    }

    fn of_words(text: &str) -> Option<Self> {
        let (text, mut zone) = Zone::split_off(text);
        let lower_case = text.to_lowercase();
        let mut time = Self {
            kind: Kind::Clock,
            ..Self::default()
        };
        let (mut date, mut month, mut hour) = (Vec::<Word>::new(), None, None);
        let mut words = words(&lower_case).into_iter().peekable();
        while let Some(word) = words.next() {
            let Some(number) = word.number() else {
                let is_start_of = |name: &&str| {
                    *name == word.text || word.text.len() >= 3 && name.starts_with(word.text)
                };
                if let Some(index) = MONTHS.iter().position(is_start_of) {
                    month = Some(index as i64 + 1);
                } else if let "am" | "pm" | "a" | "p" = word.text {
                    hour = Some(
                        hour.filter(|&hour| hour <= 12)? % 12
                            + if word.text.starts_with('p') { 12 } else { 0 },
                    );
                } else if !zone.add_known(word.text) && !IDLE_WORDS.iter().any(is_start_of) {
                    // Only capitals are a zone. Other words may say "afternoon" in some language.
                    let is_abbreviation = (3..=5).contains(&word.text.len())
                        && word.text.is_ascii()
                        && text.contains(&word.text.to_uppercase());
                    hour.filter(|_| is_abbreviation)?;
                    zone.add_unknown(word.text);
                }
                continue;
            };
            let has_date = date.len() + usize::from(month.is_some()) == 3;
            let mut sixtieths = |marks: &[&str]| {
                words
                    .next_if(|next| marks.contains(&next.before))
                    .map(|next| next.number().filter(|&n| n <= 60))
            };
            if hour.is_some() && word.before.ends_with(['+', '-']) && (has_date || date.is_empty())
            {
                let minutes = if word.text.len() > 2 {
                    number / 100 * 60 + number % 100
                } else {
                    number * 60 + sixtieths(&[":"]).unwrap_or(Some(0))?
                };
                zone.add_offset(if word.before.ends_with('-') {
                    -60 * minutes
                } else {
                    60 * minutes
                })?;
            } else if hour.is_none() && has_date && word.text.len() == 6 {
                (hour, time.seconds) = (
                    Some(number / 10_000),
                    number / 100 % 100 * 60 + number % 100,
                );
            } else if hour.is_none()
                && word.text.len() <= 2
                && (has_date || !word.before.ends_with(['/', '-', '.']))
                && let Some(minute) = sixtieths(if has_date { &[":", "."] } else { &[":"] })
            {
                hour = Some(number);
                time.seconds += 60 * minute?;
                if let Some(second) = sixtieths(&[":", "."]) {
                    time.seconds += second?;
                    let fraction = words.next_if(|next| [".", ","].contains(&next.before));
                    time.nanoseconds =
                        fraction.map_or(Some(0), |fraction| nanoseconds(fraction.text))?;
                }
            } else if hour.is_none() && has_date {
                hour = Some(number);
            } else if word.text.len() == 8 && date.is_empty() {
                date.extend([0..4, 4..6, 6..8].map(|part| Word {
                    text: &word.text[part],
                    ..word
                }));
            } else {
                date.push(word);
            }
        }
        time.seconds += 3600 * hour.map_or(Some(0), |hour| (hour <= 24).then_some(hour))?;
        let numbers: Vec<_> = date
            .iter()
            .map(|word| word.number())
            .collect::<Option<_>>()?;
        let starts_with_year = date.first().is_some_and(|first| first.text.len() == 4);
        let (year, month, day) = match (month, &numbers[..]) {
            (None, []) => return hour.map(|_| time.in_zone(&zone)),
            (None, &[year, month, day]) | (Some(month), &[year, day]) if starts_with_year => {
                (year, month, day)
            }
            (Some(month), &[day, year]) => (year, month, day),
            (None, &[a, b, c]) => {
                time.kind =
                    Kind::Unordered(a.try_into().ok()?, b.try_into().ok()?, c.try_into().ok()?);
                return DateOrder::ALL
                    .iter()
                    .any(|&order| time.instant(order).is_some())
                    .then(|| time.in_zone(&zone));
            }
            _ => return None,
        };
        time.seconds += midnight(year, month, day)?;
        time.kind = Kind::Dated;
        Some(time.in_zone(&zone))
    }

    fn in_zone(self, zone: &Zone) -> Self {
        let (east, unknown_zone) = zone.resolve((self.kind == Kind::Dated).then_some(self.seconds));
        Self {
            seconds: self.seconds - east,
            unknown_zone,
            ..self
        }
    }

    pub fn is_number(self) -> bool {
        self.kind == Kind::Number
    }

    /// Fails if it cannot be compared with `earlier`, a time above it in the file.
    pub fn check_like(self, earlier: Self) -> Result<(), String> {
        let has_date = |time: Self| !matches!(time.kind, Kind::Number | Kind::Clock);
        if self.kind != earlier.kind && !(has_date(self) && has_date(earlier)) {
            return Err("its time is of another kind than those above; write all as dates, or all as numbers".into());
        }
        match self.unknown_zone == earlier.unknown_zone {
            true => Ok(()),
            false => Err("its time zone is not that of the times above, and one of the two names can mean several zones; write offsets such as +01:00".into()),
        }
    }

    /// With a message for the user.
    pub fn read(text: &str) -> Result<Self, String> {
        Self::parse(text).ok_or_else(|| {
            format!("{} is no date, time or number; write it as 2024-01-31 13:45:00, or give --time-column '' to go by file order", crate::input::quote(text))
        })
    }

    pub fn depends_on_order(self) -> bool {
        matches!(self.kind, Kind::Unordered(..))
    }

    /// `None` if it is no date in this order.
    pub fn instant(self, order: DateOrder) -> Option<(i64, u32)> {
        let date = match self.kind {
            Kind::Unordered(a, b, c) => match (order, a.into(), b.into(), c.into()) {
                (DateOrder::Dmy, day, month, year)
                | (DateOrder::Mdy, month, day, year)
                | (DateOrder::Ymd, year, month, day) => midnight(year, month, day)?,
            },
            _ => 0,
        };
        Some((self.seconds + date, self.nanoseconds))
    }
}
