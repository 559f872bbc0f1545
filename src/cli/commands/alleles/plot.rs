//! From a genotype and its reads to a panel of the picture.

use anyhow::Result;

use super::write::length;
use crate::Cancel;
use crate::allele::{Genotype, spread};
use crate::cli::output::escape;
use crate::picture::{Allele, Panel, shortened};
use crate::table::alleles::brief;
use crate::unit::{Alphabet, EditKind, Search, Set, Strand, reverse_complement};
use crate::wire::genotype::Pile;
use crate::wire::pb::call_alleles_response::Result as Called;

/// The most reads that are drawn of one allele. The histogram has all.
const MOST_READS: usize = 40;
const UNIT_COLUMNS: usize = 24;

pub fn panel(sample: &str, called: &Called, genotype: &Genotype, pile: &Pile) -> Result<Panel> {
    // Each motif as the catalogue spells it, and as it reads on the strand that is drawn.
    let mut motifs = Vec::<(&[u8], Vec<u8>)>::new();
    for allele in &genotype.alleles {
        for motif in allele.motifs.iter().filter(|motif| motif.copies > 0) {
            let drawn = match allele.strand {
                Strand::Forward => motif.text.clone(),
                Strand::Reverse => reverse_complement(&motif.text),
            };
            if motifs.len() < Search::MAX_COPY_UNITS
                && motifs.iter().all(|(_, known)| *known != drawn)
            {
                motifs.push((&motif.text, drawn));
            }
        }
    }
    let search = Search::new()
        .copies()
        .forward_only()
        .alphabet(Alphabet::Nucleotides);
    let set = (!motifs.is_empty())
        .then(|| Set::given(motifs.iter().map(|(_, drawn)| drawn), &search))
        .transpose()?;
    let track = |name: &str, text: &[u8], structure: &str, heading: &str| -> Result<Allele> {
        let notation = brief(structure);
        let mut track = Allele::new(
            escape::message(name),
            text.len() as u64,
            notation.text,
            notation.main,
            false,
        );
        track.locus = Some(heading.to_owned());
        if let Some(set) = &set {
            let parse = set.parse(text, &Cancel::new())?;
            for segment in &parse.segments {
                let range = segment.span.start as u64..segment.span.end() as u64;
                track
                    .blocks
                    .push((range, parse.units[segment.unit].place.unwrap_or(0)));
            }
            let edits = parse.segments.iter().flat_map(|segment| &segment.edits);
            track.mark(
                edits.map(|edit| (edit.position as u64, edit.kind == EditKind::Substitution)),
            );
        }
        Ok(track)
    };
    let reads = |places: &[usize], heading: &str| -> Result<Vec<Allele>> {
        let mut places = places.to_vec();
        places.sort_by_key(|&place| {
            (
                !pile.tracts[place].is_whole(),
                pile.tracts[place].text.len(),
            )
        });
        let mut drawn = spread(&places, MOST_READS);
        // The longest is what a reader looks for.
        let longest = places
            .iter()
            .max_by_key(|&&place| pile.tracts[place].text.len());
        drawn.extend(longest.filter(|place| !drawn.contains(place)));
        let read = |place: usize| {
            let tract = &pile.tracts[place];
            let mut read = track(
                &pile.names[place],
                &tract.text,
                if tract.is_whole() {
                    "both flanks"
                } else {
                    "one flank"
                },
                heading,
            )?;
            read.is_thin = true;
            Ok(read)
        };
        drawn.into_iter().map(read).collect()
    };

    let mut tracks = Vec::new();
    for (number, allele) in (1..).zip(&genotype.alleles) {
        let bases = length(allele.text.len() as u64, allele.is_lower_bound);
        let whole = allele
            .reads
            .iter()
            .filter(|&&place| pile.tracts[place].is_whole())
            .count();
        let heading = match allele.reads.len() - whole {
            0 => format!("Allele {number}: {bases} bases, {}", counted(whole)),
            partial => format!(
                "Allele {number}: {bases} bases, {}, {partial} of them with one flank",
                counted(whole + partial)
            ),
        };
        tracks.push(track(
            "consensus",
            &allele.text,
            &allele.structure,
            &heading,
        )?);
        tracks.extend(reads(&allele.reads, &heading)?);
    }
    tracks.extend(reads(
        &genotype.longer,
        &format!(
            "Far longer than the call: {}",
            counted(genotype.longer.len())
        ),
    )?);
    let verdict = if genotype.alleles.is_empty() {
        ": no call"
    } else {
        ""
    };
    let spanning = pile.tracts.iter().filter(|tract| tract.is_whole());
    Ok(Panel {
        title: escape::message(&format!(
            "{} in {sample}{verdict} ({} set aside)",
            called.locus,
            counted(called.set_aside as usize)
        )),
        tracks,
        units: (motifs.iter())
            .map(|(spelled, _)| shortened(&String::from_utf8_lossy(spelled), UNIT_COLUMNS))
            .collect(),
        lengths: spanning.map(|tract| tract.text.len() as u64).collect(),
    })
}

fn counted(reads: usize) -> String {
    format!("{reads} read{}", if reads == 1 { "" } else { "s" })
}
