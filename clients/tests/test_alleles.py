"""`alleles` on simulated reads that htslib wrote, and its VCF as htslib reads it."""

import json
import subprocess
import sys
from collections import Counter

import pyarrow
import pyarrow.parquet
import pysam
import pysam.bcftools
import pytest

from daemon import BINARY, ROOT

sys.path.append(str(ROOT / "benches"))
from simulated_reads import SETS, Locus, judge, make


def alleles(home, *arguments):
    loci = ["--reference", home / "ref.fa", "--regions", home / "loci.bed"]
    run = subprocess.run([BINARY, "alleles", *loci, *arguments], capture_output=True, check=True)
    assert run.stderr == b""
    return run.stdout


def rows(home, *arguments):
    return list(map(json.loads, alleles(home, *arguments, "--format=json").splitlines()))


@pytest.fixture
def home(tmp_path):
    make(SETS["hifi"], 1, tmp_path, each=3)
    return tmp_path


@pytest.mark.parametrize(
    ("name", "lengths", "sequences", "expansions"),
    [("hifi", 99, 95, 100), ("ont", 96, 89, 99), ("low", 91, 84, 90)],
)
def test_accuracy(tmp_path, name, lengths, sequences, expansions):
    make(SETS[name], 1, tmp_path, each=24)
    truth = json.loads((tmp_path / "truth.json").read_text())
    asked, passed = Counter(), Counter()
    for row in rows(tmp_path, tmp_path / "reads.sam"):
        called = [(allele["length"], allele["text"]) for allele in row["alleles"]]
        verdicts = judge(Locus(**truth[row["locus"]]), called)
        asked.update(verdicts.keys())
        passed.update(key for key in verdicts if verdicts[key])
    assert asked["lengths"] == len(truth)
    assert passed["false expansions"] == 0
    least = {"lengths": lengths, "sequences": sequences, "expansions found": expansions}
    for key, percent in least.items():
        assert 100 * passed[key] >= percent * asked[key], key


@pytest.mark.parametrize("kind", ["bam", "bam.bai", "bam.csi", "cram", "cram.crai"])
def test_every_kind_of_file_gives_the_same_calls(home, kind):
    expected, (ending, _, index) = rows(home, home / "reads.sam"), kind.partition(".")
    path = str(home / f"reads.{ending}")
    pysam.faidx(str(home / "ref.fa"))
    flags = ["-T", str(home / "ref.fa"), "-o", path]
    pysam.view(*flags, str(home / "reads.sam"), catch_stdout=False)
    if index:
        pysam.index(*["--csi"][: index == "csi"], path)
    assert rows(home, path) == expected


def test_parquet_has_the_rows_of_json(home):
    written = alleles(home, home / "reads.sam", "--format=parquet")
    table = pyarrow.parquet.read_table(pyarrow.BufferReader(written))
    assert table.to_pylist() == rows(home, home / "reads.sam")


def test_bcftools_and_pysam_read_the_vcf(home):
    lines = (home / "reads.sam").read_text().splitlines(keepends=True)
    header = [line for line in lines if line[0] == "@"] + ["@RG\tID:a\tSM:few reads\n"]
    # This sample has no reads of c1, and those of c2 end within an expansion.
    reference, kinds = pysam.FastaFile(home / "ref.fa"), set()
    bases = reference.fetch("c2", 1700, 2000) + "CAG" * 400
    few = [f"{name}\t0\tc2\t1701\t60\t300M1200S\t*\t0\t0\t{bases}\t*\n" for name in "ab"]
    few += [line for line in lines[len(header) :: 5] if line.split("\t")[2] not in ("c1", "c2")]
    (home / "few.sam").write_text("".join(header + few))
    samples, haploid = [home / "reads.sam", home / "few.sam"], "--haploid=c0,c3"
    path = home / "calls.vcf"
    path.write_bytes(alleles(home, *samples, haploid, "--format=vcf"))
    expected = iter(rows(home, *samples, haploid))
    with pysam.VariantFile(path) as file:
        assert list(file.header.samples) == ["reads", "few reads"]
        for record in file:
            assert record.ref == reference.fetch(record.chrom, record.start, record.stop)
            for sample in record.samples.values():
                row, ploidy = next(expected), 1 if record.chrom in ("c0", "c3") else 2
                called = (row["alleles"] * 2)[:ploidy]
                texts = [
                    "<LONGER>" if a["lower_bound"] else record.ref[0] + a["text"] for a in called
                ]
                assert (record.id, list(sample.alleles)) == (row["locus"], texts or [None] * ploidy)
                assert list(sample["AL"]) == ([a["length"] for a in called] or [None])
                assert sum(filter(None, sample["SD"])) == sum(a["reads"] for a in row["alleles"])
                kinds |= {len(row["alleles"]), *(text for text in texts if text[0] == "<")}
    assert kinds == {0, 1, 2, "<LONGER>"}

    # BCF cannot hold a field that the header does not define.
    pysam.bcftools.view("-Ob", "-o", str(home / "calls.bcf"), str(path), catch_stdout=False)
    assert pysam.bcftools.view.get_messages() == ""
    pysam.bcftools.norm("--check-ref=e", "-f", str(home / "ref.fa"), str(home / "calls.bcf"))
