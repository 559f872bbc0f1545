"""Updates through replicas: races, lost replies, kills, cleaning, and moving in and out."""

from pathlib import Path

import pytest

import twocover
from bucket import dna

FIXTURE = Path(__file__).parent / "bucket-updated"
WRITTEN = 'store_bytes_total{direction="written"}'


def reads(names, length=1000):
    return {str(name): dna(length, name) for name in names}


def test_a_large_update_that_keeps_losing_the_race_is_uploaded_only_twice(bucket, start_replica):
    slow, quick = start_replica(), start_replica()
    corpus = quick.client.create_corpus("c", reads(range(5000)))
    overtaking, is_inside = [6004, 6003, 6002, 6001], []

    def overtake(request):
        if request.is_swap() and overtaking and not is_inside:
            is_inside.append(True)
            corpus.update(reads([overtaking.pop()]))
            is_inside.clear()

    bucket.behave(before=overtake)
    slow.client.corpus("c").update(reads([7000, 3], length=1_000_000), remove="4")
    assert 4_000_000 < slow.metric(WRITTEN) < 4_200_000
    assert bucket.keys("uploads") == []
    for _ in range(2):
        bucket.clean(0)
    expected = reads([0, 1, 2, *range(5, 5000), *range(6001, 6005)]) | reads([7000, 3], 1_000_000)
    assert list(start_replica().client.corpus("c").export()) == list(expected.items())
    assert corpus.verify().state == "ready"


@pytest.mark.parametrize("step", ["WriteManifest", "UploadSnapshot", "WritePointer", "Acknowledge"])
@pytest.mark.parametrize("count", [1, 60], ids=["append", "compact"])
def test_a_kill_at_each_step_leaves_the_old_or_the_new(start_replica, step, count):
    witness, victim = start_replica(), start_replica(fault=f"{step}:kill")
    corpus, added = (
        witness.client.create_corpus("c", reads(range(50))),
        reads(range(50, 50 + count)),
    )
    with pytest.raises(twocover.UnavailableError):
        victim.client.corpus("c").update(added, remove="0")
    new = reads(range(1, 50)) | added
    assert dict(corpus.export()) == (new if step == "Acknowledge" else reads(range(50)))
    corpus.update(added, remove="0")
    assert (dict(corpus.export()), corpus.info.update_count) == (new, 1)


def test_a_repeat_after_a_lost_reply_does_not_undo_a_later_update(bucket, start_replica):
    first, second = start_replica(), start_replica()
    corpus, is_lost = second.client.create_corpus("c", reads(range(50))), []

    def lose_reply(request):
        if not request.is_swap() or is_lost:
            return False
        is_lost.append(True)
        # So many that the entry no longer lists the lost write, and the client must repeat it.
        for number in range(10):
            corpus.update({"s": str(number)})
        return True

    bucket.behave(after=lose_reply)
    with twocover.connect(first.address) as client:
        client.corpus("c").update({"s": "lost"}, remove="0")
    assert dict(corpus.export()) == reads(range(1, 50)) | {"s": "9"}


def test_an_updated_corpus_is_cleaned_and_moves_out_and_in(bucket, start_replica, tmp_path):
    client = start_replica().client
    corpus = client.create_corpus("c", reads(range(200)))
    for name in range(200, 223):
        corpus.update(reads([name]), remove=str(name - 200))
    bucket.clean(0)
    cleaned = bucket.clean(0)
    assert 1 < cleaned["named"] == len(bucket.keys("snapshots")) <= 6
    assert bucket.run("store", "pull", f"--data-dir={tmp_path}/out").returncode == 0
    with twocover.local(tmp_path / "out") as local:
        assert local.corpora() == [corpus.info]
        local.corpus("c").update(reads([223]))
    assert bucket.run("store", "push", f"--data-dir={tmp_path}/out", "--replace").returncode == 0
    corpus.update(reads([224]))
    assert dict(start_replica().client.corpus("c").export()) == reads(range(23, 225))


def test_the_bucket_of_the_first_release_with_updates_is_served(bucket, start_replica):
    for file in filter(Path.is_file, FIXTURE.rglob("*")):
        bucket.put(str(file.relative_to(FIXTURE)), file.read_bytes())
    corpus = start_replica().client.corpus("c")
    expected = {str(name): "ACGT" * 10 for name in range(40)}
    expected |= {"second": "abaababa", "first": "語a語語a"}
    assert list(corpus.export()) == list(expected.items())
    assert (corpus.verify().state, corpus.info.update_count) == ("ready", 2)
    assert corpus.update(remove="second").removed == 1
