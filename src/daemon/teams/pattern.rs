//! A pattern for corpus names. `*` matches any characters, and nothing else is special.

use crate::store::Name;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern(String);

impl Pattern {
    /// `None` if the pattern is not a valid corpus name once each `*` is replaced by a letter.
    pub fn new(pattern: &str) -> Option<Self> {
        Name::new(&pattern.replace('*', "a"))
            .ok()
            .map(|_| Self(pattern.into()))
    }

    pub fn matches(&self, name: &Name) -> bool {
        let mut parts = self.0.split('*');
        let Some(rest) = parts
            .next()
            .and_then(|start| name.as_str().strip_prefix(start))
        else {
            return false;
        };
        let Some(end) = parts.next_back() else {
            return rest.is_empty();
        };
        let rest = parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1));
        rest.is_some_and(|rest| rest.ends_with(end))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_star_is_special() {
        for (pattern, matching, others) in [
            ("shared", "shared", "shared2 unshared Shared"),
            ("lab.*", "lab. lab.a lab.a.b", "lab labx labxa xlab.a"),
            ("*-raw", "a-raw a-raw-raw", "a-raws"),
            ("ab*ba", "abba abxba", "aba"),
            ("a*b*b", "abb axbxb", "ab abx"),
        ] {
            let pattern = Pattern::new(pattern).unwrap();
            let matches = |name| pattern.matches(&Name::new(name).unwrap());
            assert!(matching.split(' ').all(matches), "{pattern:?}");
            assert!(!others.split(' ').any(matches), "{pattern:?}");
        }
    }
}
