"""The loci that `Source.alleles` takes, and the genotypes that it gives."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from .v1 import allele_pb2, repeat_pb2


@dataclass(frozen=True, slots=True)
class Repeat:
    """A locus to call, known by the bases on either side of it.

    Each flank needs at least 20 bases, and the 100 next to the repeat are used. Alleles are written
    and counted in `motifs`. `reference` is the reference's bases between the flanks.
    """

    name: str
    left_flank: str = field(repr=False)
    right_flank: str = field(repr=False)
    motifs: Sequence[str] | str = ()
    reference: str = field(default="", repr=False)
    haploid: bool = False


@dataclass(slots=True)
class MotifCount:
    """A motif's whole copies in an allele, and the most of them in a row without an edit."""

    text: str
    copies: int
    longest_pure: int


@dataclass(slots=True)
class Allele:
    """The consensus of some reads. A `lower_bound` is the longest part that any read holds."""

    length: int
    text: str = field(repr=False)
    lower_bound: bool
    reads: int
    min_read_length: int = field(repr=False)
    max_read_length: int = field(repr=False)
    structure: str
    strand: Literal["+", "-"] = field(repr=False)
    motifs: list[MotifCount] = field(repr=False)


@dataclass(slots=True)
class LongerRead:
    """A read whose repeat is far longer than every allele."""

    name: str
    length: int
    lower_bound: bool


@dataclass(slots=True)
class Genotype:
    """The alleles of a locus, the shorter first. There is one if it is homozygous or haploid."""

    locus: str
    alleles: list[Allele]
    set_aside: int
    longer_reads: list[LongerRead]


def message(repeat: Repeat) -> allele_pb2.CallAllelesRequest.Locus:
    if not isinstance(repeat, Repeat):
        raise TypeError(f"a locus must be a twocover.Repeat, not {type(repeat).__name__}")
    return allele_pb2.CallAllelesRequest.Locus(
        name=repeat.name,
        left_flank=repeat.left_flank,
        right_flank=repeat.right_flank,
        motifs=[repeat.motifs] if isinstance(repeat.motifs, str) else repeat.motifs,
        reference=repeat.reference,
        haploid=repeat.haploid,
    )


def genotypes(responses: Iterable[allele_pb2.CallAllelesResponse]) -> Iterator[Genotype]:
    for response in responses:
        for called in response.results:
            yield Genotype(
                called.locus,
                list(map(_allele, called.alleles)),
                called.set_aside,
                [LongerRead(r.name, r.length, r.lower_bound) for r in called.longer_reads],
            )


def _allele(allele: allele_pb2.CallAllelesResponse.Allele) -> Allele:
    return Allele(
        allele.length,
        allele.text,
        allele.lower_bound,
        allele.reads,
        allele.min_read_length,
        allele.max_read_length,
        allele.structure,
        "-" if allele.strand == repeat_pb2.STRAND_REVERSE else "+",
        [MotifCount(each.text, each.copies, each.longest_pure) for each in allele.motifs],
    )
