"""Simulated long reads of repeat loci with known genotypes, and the verdicts on a call.

A read is simulated as its row of an alignment: upper case is aligned, lower case is inserted, and
`-` is deleted.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from random import Random

COMPLEMENT = str.maketrans("ACGT", "TGCA")


@dataclass
class Platform:
    depth: int
    rate: float
    errors: str  # Drawn from evenly: Substitute, Insert, Double or Lose a base.


@dataclass
class Locus:
    kind: str
    units: list[str]
    reference: str
    alleles: list[str]
    # The molecules of the second allele differ from its length by up to this share.
    spread: float = 0


SETS = {
    "hifi": Platform(30, 0.005, "SIDDDDLLLL"),
    "ont": Platform(30, 0.05, "SSSIDDLLLL"),
    "low": Platform(10, 0.005, "SIDDDDLLLL"),
}
KINDS = [
    "same",
    "same",
    "one",
    "many",
    "interrupted",
    "unit",
    "zero",
    "expansion",
    "mosaic",
    "vntr",
    "plain",
    "pair",
]
FLANK, SPACER, READ = 2000, 30, (3000, 7000)


def reverse_complement(text: str) -> str:
    return text[::-1].translate(COMPLEMENT)


def canonical(unit: str) -> str:
    """The least rotation of the primitive root, over both strands."""
    root = unit[: (unit + unit).find(unit, 1)]
    return min(s[i:] + s[:i] for s in (root, reverse_complement(root)) for i in range(len(s)))


def bases(n: int, rng: Random) -> str:
    return "".join(rng.choices("ACGT", k=n))


def with_errors(text: str, rate: float, rng: Random) -> str:
    """Substitutions, insertions and deletions in equal parts."""

    def error(base: str) -> str:
        return rng.choice((rng.choice("ACGT".replace(base, "")), base + rng.choice("ACGT"), ""))

    return "".join(error(base) if rng.random() < rate else base for base in text)


def draw_units(count: int, least: int, most: int, rng: Random) -> list[str]:
    """Distinct primitive units. Half of the short ones differ from an earlier one in one base."""
    units: list[str] = []
    while len(units) < count:
        unit = bases(rng.randint(least, most), rng)
        if units and most <= 6 and rng.random() < 0.5:
            sister = rng.choice(units)
            at = rng.randrange(len(sister))
            unit = sister[:at] + bases(1, rng) + sister[at + 1 :]
        if len(canonical(unit)) == len(unit) and canonical(unit) not in map(canonical, units):
            units.append(unit)
    return units


def substituted(text: str, rng: Random) -> str:
    at = rng.randrange(len(text))
    return text[:at] + rng.choice("ACGT".replace(text[at], "")) + text[at + 1 :]


def draw_locus(kind: str, rng: Random) -> Locus:
    if kind == "vntr":
        (unit,) = draw_units(1, 15, 60, rng)
        copies = [substituted(unit, rng) if rng.random() < 0.5 else unit for _ in range(16)]
        reference, *alleles = ("".join(copies[:2] + copies[rng.randint(4, 13) :]) for _ in range(3))
        return Locus(kind, [unit], reference, alleles)
    (unit,) = draw_units(1, 2, 6, rng)
    sister, count = substituted(unit, rng), rng.randint(8, 25)
    first, changed = unit * count, rng.choice((rng.randint(2, count), count))
    long = unit * (rng.randint(600, 3000) // len(unit))
    second = {
        "same": first,
        "one": first + unit,
        "many": first + unit * rng.randint(3, 30),
        "interrupted": unit * 3 + substituted(unit * (count - 6), rng) + unit * 3,
        "unit": unit * (count - changed) + sister * changed,
        "zero": "",
        "expansion": long,
        "mosaic": long,
    }.get(kind, unit * rng.randint(count - 3, count + 12))
    units = [unit, sister] if kind == "unit" else [unit]
    return Locus(kind, units, unit * rng.randint(8, 20), [first, second], 0.2 * (kind == "mosaic"))


def draw_contig(kind: str, rng: Random) -> tuple[list[str], list[Locus]]:
    """The loci, and what lies before, between and after them.

    A plain flank is a decayed repeat or a homopolymer.
    """
    loci = [draw_locus(kind, rng) for _ in range(1 + (kind == "pair"))]
    left, right = bases(FLANK, rng), bases(FLANK, rng)
    if kind == "plain":
        left += with_errors((loci[0].units[0] * 40)[-rng.randint(30, 80) :], 0.15, rng)
        right = (
            rng.choice(
                (bases(1, rng) * 15, with_errors(draw_units(1, 2, 4, rng)[0] * 20, 0.1, rng))
            )
            + right
        )
    return [left, *(bases(SPACER, rng) for _ in loci[1:]), right], loci


def slipped(text: str, unit: str, rng: Random) -> str:
    """A copy of a short unit is lost or doubled with a chance of 1.2% over the unit's length."""
    if len(unit) > 6:
        return text
    return re.sub(
        unit,
        lambda _: unit * rng.choice((0, 2)) if rng.random() < 0.012 / len(unit) else unit,
        text,
    )


def row_of(between: list[str], loci: list[Locus], tracts: list[str], rng: Random) -> str:
    """A molecule, with each change of length as one gap in the tract or within 20 bases of it."""
    row, end = (
        "".join(flank + tract for flank, tract in zip(between, [*tracts, ""], strict=False)),
        0,
    )
    for flank, locus, tract in zip(between, loci, tracts, strict=False):
        start, gain = end + len(flank), len(tract) - len(locus.reference)
        at = start + rng.randint(-20, min(len(tract), len(locus.reference)) + 20)
        row = row[:at] + (
            row[at : at + gain].lower() + row[at + gain :] if gain > 0 else "-" * -gain + row[at:]
        )
        end = start + max(len(tract), len(locus.reference))
    return row


def sequenced(row: str, platform: Platform, rng: Random) -> str:
    """Reads differ in quality, and errors prefer homopolymers."""
    count = round(len(row) * platform.rate * rng.gammavariate(4, 0.25))
    sites = (rng.choices(range(len(row)), k=3) for _ in range(count))
    columns = list(row)
    for at in {max(three, key=lambda i: -len(row[i : i + 8].lstrip(row[i]))) for three in sites}:
        base, error, other = row[at], rng.choice(platform.errors), rng.choice("acgt")
        if base != "-":
            swap = substituted(base.upper(), rng)
            errors = (swap, "-") if base.isupper() else (swap.lower(), "")
            columns[at] = {
                "S": errors[0],
                "I": base + other,
                "D": base + base.lower(),
                "L": errors[1],
            }[error]
    return "".join(columns)


def record(row: str, start: int, part: slice, clip: str) -> tuple[int, str, str] | None:
    """The position, CIGAR and bases of a record that aligns a part of the row, if it is long."""
    core = re.search("[A-Z].{100,}[A-Z]", row[part])
    if not core:
        return None
    before, after = row[: part.start + core.start()], row[part.start + core.end() :]
    runs = re.findall("[A-Z]+|[a-z]+|-+", core[0])
    cigar = "".join(
        f"{len(run)}{'M' if run.isupper() else 'I' if run.islower() else 'D'}" for run in runs
    )
    left, right = (
        f"{n}{clip}" if (n := len(end.replace("-", ""))) else "" for end in (before, after)
    )
    text = (row if clip == "S" else core[0]).replace("-", "").upper()
    return start + len(re.sub("[a-z]", "", before)) + 1, left + cigar + right, text


def records(row: str, start: int, rng: Random) -> list[tuple[int, str, str]]:
    """A long insertion is kept, clipped, or split into two records, each as often as the others."""
    parts = [slice(0, len(row))]
    if (gap := re.search("[a-z]{400,}", row)) and (kept := rng.randrange(3)):
        parts = sorted(
            (slice(0, gap.start()), slice(gap.end(), len(row))), key=lambda p: p.start - p.stop
        )[:kept]
    return [
        found
        for part, clip in zip(parts, "SH", strict=False)
        if (found := record(row, start, part, clip))
    ]


def molecules(loci: list[Locus], depth: int, rng: Random) -> Iterator[tuple[list[str], int, int]]:
    """The tracts of each molecule, its mapping quality and its number of duplicates.

    A mosaic has half its share.
    """
    longest = max(len(allele) for locus in loci for allele in locus.alleles)
    for _ in range(round(depth * (1 + 2 * longest / sum(READ)))):
        side = rng.randrange(2)
        spread = side * loci[0].spread
        if not spread or rng.random() < 0.5:
            tracts = [slipped(locus.alleles[side], locus.units[0], rng) for locus in loci]
            if spread:
                unit = loci[0].units[0]
                tracts = [
                    unit * round(len(tracts[0]) / len(unit) * rng.uniform(1 - spread, 1 + spread))
                ]
            yield tracts, 60, 0
    # A stray read, reads of a paralogue, or a stray read with duplicates.
    for chance, count, quality, duplicates in (
        (0.2, 1, 60, 0),
        (0.1, depth // 3, 0, 0),
        (0.05, 1, 60, depth // 3),
    ):
        if rng.random() < chance:
            yield from [
                ([locus.units[0] * rng.randint(3, 60) for locus in loci], quality, duplicates)
            ] * count


def reads(
    contig: str, between: list[str], loci: list[Locus], platform: Platform, rng: Random
) -> Iterator[str]:
    longest = max(len(allele) for locus in loci for allele in locus.alleles)
    haplotype = [
        substituted(substituted(flank, rng), rng) if len(flank) > SPACER else flank
        for flank in between
    ]
    for number, (tracts, quality, duplicates) in enumerate(molecules(loci, platform.depth, rng)):
        row, length = row_of(haplotype, loci, tracts, rng), rng.randint(*READ)
        first = rng.randint(FLANK - length, FLANK + longest)
        start, strand = len(re.sub("[a-z]", "", row[: max(first, 0)])), rng.choice((0, 16))
        if row := row[max(first, 0) : first + length]:
            for part, (position, cigar, text) in enumerate(
                records(sequenced(row, platform, rng), start, rng)
            ):
                for copy in range(1 + duplicates):
                    name, flag = (
                        f"{contig}_{number}_{copy}",
                        strand + 2048 * part + 1024 * (copy > 0),
                    )
                    fields = (name, flag, contig, position, quality, cigar, "*", 0, 0, text, "*")
                    yield "\t".join(map(str, fields)) + "\n"


def make(platform: Platform, seed: int, folder: Path, each: int = 12) -> None:
    """Writes ref.fa, loci.bed, reads.sam and truth.json, with `each` contigs of each kind."""
    rng = Random(seed)
    contigs = {f"c{i}": draw_contig(kind, rng) for i, kind in enumerate(KINDS * each)}
    fasta, bed, header, sam, truth = [], [], ["@HD\tVN:1.6\tSO:coordinate\n"], [], {}
    for contig, (between, loci) in contigs.items():
        text = between[0]
        for letter, locus, flank in zip("ab", loci, between[1:], strict=False):
            fields = f"ID={contig}{letter};MOTIFS={','.join(locus.units)};STRUC=<TR>"
            bed.append(f"{contig}\t{len(text)}\t{len(text) + len(locus.reference)}\t{fields}\n")
            truth[contig + letter] = asdict(locus)
            text += locus.reference + flank
        fasta.append(f">{contig}\n{text}\n")
        header.append(f"@SQ\tSN:{contig}\tLN:{len(text)}\n")
        sam += sorted(
            reads(contig, between, loci, platform, rng), key=lambda line: int(line.split("\t")[3])
        )
    folder.mkdir(parents=True, exist_ok=True)
    files = {
        "ref.fa": fasta,
        "loci.bed": bed,
        "reads.sam": header + sam,
        "truth.json": [json.dumps(truth)],
    }
    for name, lines in files.items():
        (folder / name).write_text("".join(lines))


def judge(locus: Locus, called: list[tuple[int, str]]) -> dict[str, bool]:
    """The verdicts that apply to a locus.

    A mosaic has no exact sequence, and `near` forgives a unit or 5%.
    """
    called = sorted(called * 2 if len(called) == 1 else called)
    truth = sorted((len(allele), allele) for allele in locus.alleles)
    misses = [
        (abs(got - n), n, spread * n)
        for (got, _), (n, _), spread in zip(called, truth, (0, locus.spread), strict=False)
    ]
    whole, longest = len(called) == 2, called[-1][0] if called else 0
    verdicts = {
        "lengths": whole
        and all(miss <= max(spread, 0.02 * n * (n > 200)) for miss, n, spread in misses),
        "near": whole
        and all(miss <= max(spread, 0.05 * n, len(locus.units[0])) for miss, n, spread in misses),
    }
    if not locus.spread:
        verdicts["sequences"] = called == truth
    if locus.kind in ("expansion", "mosaic"):
        verdicts["expansions found"] = longest >= truth[1][0] / 2
    else:
        verdicts["false expansions"] = longest >= 2 * truth[1][0] + 100
    return verdicts
