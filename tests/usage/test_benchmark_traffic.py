from benchmarks.traffic import Network, write_calls
from tests.support import books
from tests.usage.calls import load, stored
from usage.models import Batch
from usage.services.batches import withdraw_batch
from usage.services.loading import Source, load_calls

NETWORK = Network(accounts=3, offices=1)


def test_the_benchmarks_emi_and_ama_files_hold_the_same_calls_as_its_csv(company, tmp_path):
    books.load(offices="clli,v,h,recording_point\nBNCHOH00DS0,5900,2500,900000")
    calls = []
    for layout in ("csv", "emi", "ama"):
        load(write_calls(tmp_path / f"a.{layout}", NETWORK, 500).read_bytes(), "--format", layout)
        calls.append(
            stored("start", "seconds", "calling", "called", "lrn", "cic", "office", "direction", "routing", "query")
        )
        withdraw_batch(Batch.objects.get(status="loaded"))
    assert len(calls[0]) == 500
    assert calls[0] == calls[1] == calls[2]


def test_a_long_load_reports_its_progress_up_to_the_files_size(company, tmp_path):
    path, steps = write_calls(tmp_path / "a.csv", NETWORK, 25_000), []
    load_calls([Source(path, path.name)], progress=lambda done, whole: steps.append(done / whole))
    assert len(steps) > 2
    assert steps == sorted(steps)
    assert steps[-1] == 1
