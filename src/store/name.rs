//! Corpus names, and the file names that stand for them.

use std::fmt;

use crate::error::{Error, Result, quoted};

const MAX_LENGTH: usize = 100;
const EXTENSION: &str = ".twocover";
/// Marks a capital, so that names differing in case get files that differ on any file system.
const CAPITAL: char = '+';

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(String);

impl Name {
    pub fn new(name: &str) -> Result<Self> {
        let allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '_' | '-');
        let begins_well = name.starts_with(|c: char| c.is_ascii_alphanumeric());
        if begins_well && name.len() <= MAX_LENGTH && name.chars().all(allowed) {
            return Ok(Self(name.to_owned()));
        }
        Err(Error::invalid(format!(
            "{} is not a corpus name; use 1 to {MAX_LENGTH} ASCII letters, digits, '.', '_' \
             and '-', beginning with a letter or digit",
            quoted(name)
        )))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn file_name(&self) -> String {
        let mut file_name = String::new();
        for c in self.0.chars() {
            if c.is_ascii_uppercase() {
                file_name.push(CAPITAL);
            }
            file_name.push(c.to_ascii_lowercase());
        }
        file_name + EXTENSION
    }

    /// `None` unless some name gives exactly this file name.
    pub fn from_file_name(file_name: &str) -> Option<Self> {
        let mut name = String::new();
        let mut chars = file_name.strip_suffix(EXTENSION)?.chars();
        while let Some(c) = chars.next() {
            name.push(match c {
                CAPITAL => chars.next()?.to_ascii_uppercase(),
                _ => c,
            });
        }
        (Self::new(&name).ok()).filter(|name| name.file_name() == file_name)
    }

    /// Whether the file has a snapshot's extension, although no corpus name maps to it.
    pub fn is_misnamed_snapshot(file_name: &str) -> bool {
        file_name.ends_with(EXTENSION) && Self::from_file_name(file_name).is_none()
    }
}

/// How a message names the corpus.
impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "corpus {:?}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_names_have_one_case_and_lead_back() {
        let name = Name::new("HG002.chr1_a-B").unwrap();
        assert_eq!(name.file_name(), "+h+g002.chr1_a-+b.twocover");
        assert_eq!(Name::from_file_name(&name.file_name()), Some(name));
    }

    #[test]
    fn other_files_are_no_corpora() {
        for file in ["A.twocover", "+1.twocover", "a+.twocover", ".twocover", "a"] {
            assert_eq!(Name::from_file_name(file), None, "{file}");
        }
    }
}
