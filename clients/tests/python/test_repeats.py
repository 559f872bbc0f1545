"""Units, loci, runs, regions and shards give what the command line gives."""

import json
import random
import subprocess
from dataclasses import asdict

import pytest

import twocover
from daemon import BINARY, ROOT
from twocover import Region

READS = ROOT / "examples/data/reads.fa"
TICKETS = ROOT / "examples/data/tickets.csv"


def command_line(*arguments):
    return subprocess.run([BINARY, *arguments], capture_output=True, text=True, check=True).stdout


def rows(*arguments):
    return list(map(json.loads, command_line(*arguments, "--format=json").splitlines()))


@pytest.mark.filterwarnings("ignore:.*event log")
@pytest.mark.parametrize(
    ("file", "settings", "flags"),
    [
        (READS, {}, []),
        (READS, {"shared": True}, ["--shared"]),
        (READS, {"units": ["AARRG"]}, ["--unit=AARRG"]),
        (READS, {"shared": True, "copies": True}, ["--shared", "--copies"]),
        (READS, {"copies": True}, ["--copies"]),
        (TICKETS, {}, []),
    ],
)
def test_units_and_their_picture(client, file, settings, flags):
    parses = client.load(file).units(compact=True, **settings)
    for parse, row in zip(parses, rows("units", file, "--edits", *flags), strict=True):
        found = asdict(parse)
        edits = [edit for segment in found["segments"] for edit in segment["edits"]]
        for segment in found["segments"]:
            segment["edits"] = len(segment["edits"])
        assert (found | {"edits": edits}).items() >= row.items()
    compact = "".join(f"{parse.sequence}\t{parse.compact}\n" for parse in parses)
    assert compact == command_line("units", file, "--format=compact", *flags)
    assert parses._repr_svg_() == command_line("units", file, "--plot=-", *flags)


def test_named_units_copy_by_copy(client, tmp_path):
    units = {"main": "TTAGGG", "(c)": "TCAGGG"}
    text = "TTAGGG" * 9 + "TCAGGG" + "TTAGCG" + "TTAGGG" * 4
    parses = client.inline(text).units(units=units, copies=True)
    assert parses[0].notation == r"(main)9 (\x28c\x29)1 (main*)1 (main)4"
    assert parses[0].structure == "(TTAGGG)9 (TCAGGG)1 (TTAGGG)5"
    assert parses[0].terms[2] == twocover.Term(unit=0, copies=1, edited=True, gap=0)
    file = tmp_path / "units.fa"
    file.write_text("".join(f">{name}\n{unit}\n" for name, unit in units.items()))
    flags = ["units", f"--text={text}", "--copies", f"--units-from={file}"]
    assert rows(*flags)[0]["notation"] == parses[0].notation


def test_a_parse_that_comes_in_parts_is_joined(client):
    chance = random.Random(1)
    text = "".join(chance.choice(["CAG"] * 7 + ["CAT"]) for _ in range(200_000))
    [parse] = client.inline(text).units(units="CAG")
    edits = [edit.position for segment in parse.segments for edit in segment.edits]
    assert len(edits) > 20_000
    assert edits == sorted(edits)
    assert parse.covered > 599_000


def test_loci_and_runs(client):
    reads = client.load(READS)
    assert list(map(asdict, reads.loci())) == rows("loci", READS)
    assert list(map(asdict, reads.runs(min_copies=3.5))) == rows("runs", READS, "--min-copies=3.5")


def test_regions_are_sequences_of_their_own(client):
    corpus = client.create_corpus("c", {"a": "TTCAGCAGCCGCCGTT"})
    parts = corpus.regions(["a:3-14", Region("a", 2, 6, reverse_complement=True, name="back"), "a"])
    found = [(each.sequence, each.length, each.one_cover_text) for each in parts.shortest()]
    assert found == [
        ("a:3-14", 12, "CAGCAGCCGCCG"),
        ("back", 6, "CTG"),
        ("a", 16, "TTCAGCAGCCGCCGTT"),
    ]
    assert corpus.regions("a:3-14").check([("CAG", "CCG")]) == [True]
    assert corpus.regions([]).shortest() == []
    with pytest.raises(twocover.InvalidArgumentError, match="past the end"):
        corpus.regions("a:3-99").count()


@pytest.mark.parametrize("in_regions", [False, True])
def test_shards_and_spread_calls_make_the_whole_answer(client, in_regions):
    source = client.load(READS)
    if in_regions:
        source = source.regions(f"{each.sequence}:5-90" for each in source.sequences())
    for ask in (
        lambda part: part.units(shared=True),
        lambda part: part.motifs(),
        lambda part: list(part.report(limit=50)),
    ):
        whole = ask(source)
        assert [row for index in range(3) for row in ask(source.shard(index, 3))] == whole
        assert ask(source.spread(3)) == whole
        assert ask(source.shard(1, 3).spread(2)) == ask(source.shard(1, 3))


def test_a_pinned_source_does_not_follow_a_replacement(client):
    pinned = client.create_corpus("c", {"a": "abab"}).pinned()
    assert pinned.shortest()[0].one_cover_text == "ab"
    client.create_corpus("c", {"a": "cdcd"}, replace=True)
    with pytest.raises(twocover.FailedPreconditionError, match="content id"):
        pinned.spread(2).shortest()


def test_load_passes_on_options_warnings_and_errors(client, tmp_path):
    file = tmp_path / "-two words.fa"
    file.write_text(">a\nacgtac\n>a\nGG\n")
    with pytest.warns(UserWarning, match="renamed"):
        corpus = client.load(file, keep_case=True, region=["a:1-2", "a:3-4"])
    assert (corpus.name, list(corpus.export())) == (
        "two_words.fa",
        [("a:1-2", "ac"), ("a:3-4", "gt")],
    )
    file.write_text(">a\n" + "ACGT" * 500_000 + "\n>b\nAC(GT\n")
    with pytest.raises(twocover.InvalidArgumentError, match="line 4"):
        client.load(file, name="broken")
    with pytest.raises(twocover.InvalidArgumentError, match="--colour"):
        client.load(file, colour=True)
    assert [each.name for each in client.corpora()] == ["two_words.fa"]
