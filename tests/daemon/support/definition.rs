//! 2-covers straight from their definition, for texts of up to 64 symbols.

use std::collections::{BTreeMap, BTreeSet};

use super::{Client, at, covers_in, pair, pb, report_of, symbols};

type Word = Vec<Vec<u8>>;

pub struct Definition {
    text: Word,
    /// For each distinct substring, a bit for every position that it covers.
    covered: BTreeMap<Word, u128>,
}

impl Definition {
    pub fn of(sequence: &pb::Sequence) -> Self {
        let text = symbols(&sequence.text);
        let mut covered = BTreeMap::new();
        for start in 0..text.len() {
            for end in start + 1..=text.len() {
                *covered.entry(text[start..end].to_vec()).or_default() |= (1 << end) - (1 << start);
            }
        }
        Self { text, covered }
    }

    fn is_whole(&self, covered: u128) -> bool {
        covered == (1 << self.text.len()) - 1
    }

    /// Each pair is sorted.
    fn covers(&self, filter: &pb::Filter) -> BTreeSet<[Word; 2]> {
        let lengths =
            filter.min_string_length.unwrap_or(0)..=filter.max_string_length.unwrap_or(64);
        let mut covers = BTreeSet::new();
        for (x, &by_x) in &self.covered {
            for (y, &by_y) in self.covered.range(x.clone()..) {
                let (a, b) = (x.len() as u64, y.len() as u64);
                let proper = !self.is_whole(by_x) && !self.is_whole(by_y);
                let passes = (proper || filter.expand_one_covers)
                    && (lengths.contains(&a) && lengths.contains(&b))
                    && (a == b || !filter.balanced)
                    && filter.max_total_length.is_none_or(|most| a + b <= most);
                if passes && self.is_whole(by_x | by_y) {
                    covers.insert([x.clone(), y.clone()]);
                }
            }
        }
        covers
    }

    /// The string of an answer, whose position and spelling must agree.
    fn word(&self, substring: &Option<pb::Substring>) -> Word {
        let substring = substring.as_ref().unwrap();
        let word = &self.text[substring.start as usize..][..substring.length as usize];
        assert_eq!(symbols(&substring.text), word);
        word.to_vec()
    }

    fn words(&self, cover: &pb::Cover) -> [Word; 2] {
        let mut words = [self.word(&cover.first), self.word(&cover.second)];
        words.sort();
        words
    }

    /// Compares every kind of answer about `source`, which selects this text alone.
    pub async fn assert_matches(&self, client: &Client, source: Option<pb::Source>) {
        let none = pb::Filter::default();
        let expanded = pb::Filter {
            expand_one_covers: true,
            ..none
        };
        for filter in [
            none,
            expanded,
            pb::Filter {
                max_total_length: Some(9),
                ..none
            },
            pb::Filter {
                balanced: true,
                ..none
            },
            pb::Filter {
                min_string_length: Some(3),
                max_string_length: Some(6),
                ..expanded
            },
        ] {
            self.assert_report_matches(client, &source, filter).await;
        }
        self.assert_shortest_matches(client, &source, self.covers(&expanded))
            .await;
        self.assert_oracle_matches(client, source).await;
    }

    async fn assert_report_matches(
        &self,
        client: &Client,
        source: &Option<pb::Source>,
        filter: pb::Filter,
    ) {
        let (expected, filter) = (self.covers(&filter), Some(filter));
        let request = pb::ReportCoversRequest {
            filter,
            text_limit: 64,
            ..report_of(source.clone())
        };
        let responses = client.report(request).await.unwrap();
        let covers: Vec<_> = (covers_in(&responses).iter())
            .map(|(_, cover)| self.words(cover))
            .collect();
        assert!(covers.is_sorted_by_key(|[x, y]| x.len() + y.len()));
        assert_eq!(covers.len(), expected.len(), "{filter:?}");
        assert_eq!(
            client.count(source.clone(), filter).await.unwrap(),
            [covers.len() as u128]
        );
        assert_eq!(BTreeSet::from_iter(covers), expected, "{filter:?}");

        let one_covers = responses[0].batches[0].one_covers.iter();
        let lengths =
            one_covers.flat_map(|run| (0..run.count).map(|k| (run.first + k * run.step) as usize));
        assert_eq!(Vec::from_iter(lengths), self.one_cover_lengths());
    }

    fn one_cover_lengths(&self) -> Vec<usize> {
        let covers = |&length: &usize| self.is_whole(self.covered[&self.text[..length]]);
        (1..=self.text.len()).filter(covers).collect()
    }

    async fn assert_shortest_matches(
        &self,
        client: &Client,
        source: &Option<pb::Source>,
        all: BTreeSet<[Word; 2]>,
    ) {
        let result = client.shortest(source.clone()).await.unwrap().remove(0);
        let total = |[x, y]: &[Word; 2]| x.len() + y.len();
        let found = result.cover.map(|cover| self.words(&cover));
        assert_eq!(found.as_ref().map(total), all.iter().map(total).min());
        assert!(found.is_none_or(|found| all.contains(&found)));
        let one_cover = result
            .one_cover
            .is_some()
            .then(|| self.word(&result.one_cover).len());
        assert_eq!(one_cover, self.one_cover_lengths().first().copied());
        assert_eq!(result.sequence_length, self.text.len() as u64);
    }

    async fn assert_oracle_matches(&self, client: &Client, source: Option<pb::Source>) {
        let (mut pairs, mut expected) = (Vec::new(), Vec::new());
        let length = self.text.len();
        for prefix in 1..=length {
            for (start, end) in (0..length).flat_map(|s| (s + 1..=length).map(move |e| (s, e))) {
                let covered =
                    self.covered[&self.text[..prefix]] | self.covered[&self.text[start..end]];
                expected.push(self.is_whole(covered));
                pairs.push(pair(
                    at(0, prefix as u64),
                    at(start as u64, (end - start) as u64),
                ));
            }
        }
        assert_eq!(client.check(source, pairs).await.unwrap(), expected);
    }
}
