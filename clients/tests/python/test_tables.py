"""Answers as Arrow tables: from Python, from the command line and through stock Arrow Flight."""

import base64
import io
import json
import os
import pty
import random
import subprocess
import sys
from decimal import Decimal

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import flight

import twocover
from daemon import BINARY, ROOT

READS = ROOT / "examples/data/reads.fa"
# The command, and the same question in Python.
QUESTIONS = {
    "shortest --max-total 130": lambda ask: ask.shortest(max_total=130),
    "report --limit 5": lambda ask: ask.report(limit=5),
    "count": lambda ask: ask.count(),
    "motifs": lambda ask: ask.motifs(),
    "explain --pair AAAAG AAGGG": lambda ask: ask.coverage("AAAAG", "AAGGG"),
    "units --edits": lambda ask: ask.units(),
    "loci": lambda ask: ask.loci(),
    "runs --min-length 12 --text-limit 32": lambda ask: ask.runs(min_length=12),
}


def run(command, output, *source):
    words = [BINARY, *command.split(), f"--format={output}", *(source or [READS])]
    return subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout


def as_tsv(value):
    if isinstance(value, list):
        return ",".join(map(as_tsv, value))
    if isinstance(value, dict):
        return ":".join(map(as_tsv, value.values()))
    if isinstance(value, float):
        return str(int(value * 100 + 0.5) / 100)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


@pytest.mark.parametrize("command", QUESTIONS)
def test_every_way_gives_the_rows_of_tsv(client, command):
    corpus = client.load(READS)
    table = pa.table(QUESTIONS[command](corpus.tables))
    table.validate(full=True)
    assert table.schema.metadata == {b"twocover.content_id": corpus.info.content_id.encode()}
    assert table.equals(pa.ipc.open_stream(run(command, "arrow")).read_all())
    assert table.to_pylist() == pq.read_table(io.BytesIO(run(command, "parquet"))).to_pylist()
    assert table.equals(pa.table(QUESTIONS[command](corpus.spread(2).tables)))

    tsv = run(command, "tsv").decode().replace(r"\x2b", "+").replace(r"\x2d", "-")
    keys, *lines = (line.split("\t") for line in tsv.splitlines())
    assert set(table.column_names) - set(keys) <= {"segments", "error"}
    # Two decimals would be too few for an identity, so it is not rounded.
    spellers = [(key, str if key == "identity" else as_tsv) for key in keys]
    assert [[spell(row[key]) for key, spell in spellers] for row in table.to_pylist()] == lines

    for source, rows in (corpus, len(lines)), (corpus.regions([]), 0):
        answer = QUESTIONS[command](source.tables)
        assert pa.table(answer).schema == table.schema
        shapes = pd.DataFrame.from_arrow(answer), pl.DataFrame(answer), duckdb.sql("from answer")
        assert {each.shape for each in shapes} == {(rows, table.num_columns)}


def test_nulls_large_counts_and_every_form(client):
    answer = client.inline({"empty": "", "=a\tb": "éжé"}).tables.shortest()
    rows = [("empty", None, None), ("=a\tb", 2, "é")]
    assert duckdb.sql("select sequence, total_length, first_text from answer").fetchall() == rows
    assert pl.DataFrame(answer).select("sequence", "total_length", "first_text").rows() == rows
    assert pd.DataFrame.from_arrow(answer)["total_length"].isna().tolist() == [True, False]
    run_length = 3_000_000
    huge = client.inline("a" * run_length + "b" + "a" * (run_length - 1)).tables.count()
    assert pl.DataFrame(huge)["count"][0] == Decimal(run_length**3 + (run_length - 1) ** 2) > 2**64

    events = client.create_corpus("e", {"a": ["log in", "pay"]}, labels={"twocover.separator": ","})
    for source, text in (events, "log in,pay"), (client.inline(b"\xff\0"), "ÿ\0"):
        table = pa.table(source.tables.shortest())
        assert (table.schema, table["one_cover_text"][0].as_py()) == (pa.table(answer).schema, text)
    with pytest.raises(twocover.NotFoundError):
        pl.DataFrame(events.tables.count(sequence="b"))


def test_polars_needs_no_pyarrow(daemon):
    program = f"""
import sys
sys.modules["pyarrow"] = None
import polars, twocover
answer = twocover.connect("{daemon.address}").inline({{"a": "CAG" * 20, "b": ""}}).tables
print(polars.DataFrame(answer.units())["units"].to_list(), polars.DataFrame(answer.count()).shape)
"""
    assert subprocess.check_output([sys.executable, "-c", program]) == b"[['CAG'], []] (2, 2)\n"


def test_a_table_outlives_its_daemon(daemon, client):
    corpus = client.create_corpus("c", {"a": "a" * 1000 + "b" + "a" * 1000})
    answer = corpus.tables.report(limit=400_000, text_limit=100)
    whole, reader = pa.table(answer), pa.RecordBatchReader.from_stream(answer)
    first = reader.read_next_batch()
    daemon.stop()
    daemon.start()
    assert pa.Table.from_batches([first, *reader]).equals(whole)

    with twocover.connect(daemon.address, retry_for=0) as hasty:
        reader = pa.RecordBatchReader.from_stream(hasty.corpus("c").tables.report())
        daemon.stop()
        with pytest.raises((OSError, pa.ArrowException), match="UnavailableError"):
            reader.read_all()


def do_get(daemon, ticket):
    text = ticket if isinstance(ticket, bytes) else json.dumps(ticket)
    with flight.connect(f"grpc://{daemon.address}") as client:
        return list(client.do_get(flight.Ticket(text)))


@pytest.mark.parametrize(
    ("question", "more"),
    [
        ("FindUnits", {"units": [{"chars": "CAG"}], "edits": True, "textLimit": 3}),
        ("GetCoverage", {"patterns": [{"text": {"chars": "CAGCAGCAG"}}], "text_limit": 9}),
    ],
)
def test_stock_flight_resumes_after_any_batch(daemon, client, question, more):
    chance = random.Random(1)
    noisy = ("".join(chance.choices(["CAG", "CTG"], [3, 1], k=k)) for k in [100_000, 9, 90_000] * 2)
    client.create_corpus("c", ((str(name), text) for name, text in enumerate(noisy)))
    request = {"source": {"corpus": "c"}, **more}
    chunks = do_get(daemon, {question: request})
    assert len(chunks) > 2
    for at in 0, 1, len(chunks) - 2:
        token = base64.b64encode(chunks[at].app_metadata.to_pybytes()).decode()
        rest = do_get(daemon, {question: request | {"resumeToken": token}})
        found, expected = ([chunk.data for chunk in each] for each in (rest, chunks[at + 1 :]))
        assert pa.Table.from_batches(found).equals(pa.Table.from_batches(expected))


@pytest.mark.parametrize(
    ("ticket", "words"),
    [
        (b"reads", "as in"),
        (b"\xff", "as in"),
        ({}, "one question"),
        ({"FindRuns": {}, "FindLoci": {}}, "one question"),
        ({"DeleteCorpus": {"name": "c"}}, "there are FindShortest"),
        ({"FindShortest": {"sorce": {}}}, "sorce"),
        ({"FindShortest": {"textLimit": -1}}, "no request of FindShortest"),
        ({"FindShortest": {}}, "set `corpus` or `inline`"),
    ],
)
def test_a_bad_ticket_gets_a_clear_error(daemon, ticket, words):
    with pytest.raises(pa.ArrowInvalid, match=words):
        do_get(daemon, ticket)


@pytest.mark.parametrize("command", ["count", "units", "runs", "explain"])
def test_a_terminal_is_refused(command):
    screen, terminal = pty.openpty()
    words = [BINARY, command, READS, "--format=parquet"]
    outcome = subprocess.run(words, stdout=terminal, stderr=subprocess.PIPE, text=True)
    os.close(terminal)
    os.close(screen)
    assert (outcome.returncode, "> FILE" in outcome.stderr) == (1, True)
