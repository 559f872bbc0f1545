//! The reference of a CRAM file. It comes only from the file that the user names, and is never fetched.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;

use anyhow::Result;
use md5::{Digest, Md5};
use noodles_fasta::record::Definition;
use noodles_fasta::{Record, repository::Adapter};

use super::sam::Listed;
use crate::input::bytes::sidecar::beside;
use crate::input::{self, Format, Options, Piece, Reading, Regions, Sink, Source, quote};

const REMEDY: &str = "give the FASTA file that it was written with, as --reference FILE";

#[derive(Debug, thiserror::Error)]
#[error("{0}; {REMEDY}")]
pub struct WrongReference(String);

impl WrongReference {
    pub fn other_bases(subject: &str) -> Self {
        Self(format!(
            "the reference does not match, because {subject} other bases"
        ))
    }
}

pub struct Reference {
    path: Option<PathBuf>,
    listed: HashMap<String, Listed>,
    /// All sequences of a file that has no `.fai`, so that it is read only once.
    whole: Option<Sequences>,
}

impl Reference {
    pub fn new(path: Option<PathBuf>, listed: Vec<Listed>) -> Self {
        let listed = listed
            .into_iter()
            .map(|entry| (entry.name.clone(), entry))
            .collect();
        Self {
            path,
            listed,
            whole: None,
        }
    }

    fn bases(&mut self, name: &str) -> Result<Vec<u8>, WrongReference> {
        let (Some(path), shown) = (&self.path, quote(name)) else {
            return Err(WrongReference(format!(
                "this CRAM file holds only how its reads differ from the reference {}",
                quote(name)
            )));
        };
        let read = |regions| {
            let options = Options {
                format: Some(Format::Fasta),
                regions,
                ..Options::default()
            };
            let mut sequences = Sequences::default();
            let outcome = input::read(
                &[Source::File(path.clone())],
                &options,
                &|_| {},
                &mut sequences,
            );
            outcome.map(|()| sequences).map_err(|cause| {
                WrongReference(format!(
                    "cannot read {shown} from the reference ({cause:#})"
                ))
            })
        };
        let bases = match &mut self.whole {
            None if beside(path, "fai").is_file() => read(Some(Regions::typed([name])))?
                .0
                .pop()
                .map(|(_, bases)| bases),
            whole => {
                let Sequences(all) = match whole {
                    Some(all) => all,
                    None => whole.insert(read(None)?),
                };
                all.iter()
                    .find(|(other, _)| other == name)
                    .map(|(_, bases)| bases.clone())
            }
        };
        let (Some(bases), Some(listed)) = (bases, self.listed.get(name)) else {
            return Err(WrongReference(format!(
                "the reference has no sequence {shown}"
            )));
        };
        if bases.len() as u64 != listed.length {
            let (found, wanted) = (bases.len(), listed.length);
            return Err(WrongReference(format!(
                "the reference does not match, because its {shown} has {found} bases and not {wanted}"
            )));
        }
        // Records of several references that share a slice have no checksum but this one.
        let digest =
            || String::from_iter(Md5::digest(&bases).iter().map(|byte| format!("{byte:02x}")));
        match listed
            .md5
            .as_ref()
            .is_some_and(|md5| !md5.eq_ignore_ascii_case(&digest()))
        {
            true => Err(WrongReference::other_bases(&format!("its {shown} has"))),
            false => Ok(bases),
        }
    }
}

impl Adapter for Reference {
    fn get(&mut self, name: &[u8]) -> Option<io::Result<Record>> {
        let bases = self
            .bases(&String::from_utf8_lossy(name))
            .map_err(io::Error::other);
        Some(bases.map(|bases| Record::new(Definition::new(name, None), bases.into())))
    }
}

/// Names and bases, in upper case.
#[derive(Default)]
struct Sequences(Vec<(String, Vec<u8>)>);

impl Sink for Sequences {
    fn open(&mut self, _: &str, _: Reading) -> Result<()> {
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        self.0.push((name.to_owned(), Vec::new()));
        Ok(())
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        let (_, bases) = self.0.last_mut().expect("`begin` comes first");
        bases.extend(piece.as_bytes().iter().map(u8::to_ascii_uppercase));
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        Ok(())
    }

    /// What is read is checked against the header of the CRAM file.
    fn warn(&mut self, _: String) {}
}
