"""Which models share a job, and that sharing and parts change no result."""

import io

from ratetrace import api
from ratetrace.cli.run_display import RunDisplay
from ratetrace.pipeline import model_jobs, pending
from ratetrace.pipeline.batches import share_out
from ratetrace.pipeline.plan import ModelTasks
from ratetrace.pipeline.steps import Task
from tests.studies import inputs_only, put, results, run, table


def piece(name, seconds, large=False):
    return ModelTasks([Task("solve_tops", name, model=name)], seconds, large=large)


def models(batches):
    return [sorted({task.model for task in batch.tasks}) for batch in batches]


def test_little_work_is_one_job():
    (batch,) = share_out([piece("a", 1), piece("b", 1)], set(), cores=8)
    assert [task.name for task in batch.tasks] == ["solve_tops/a", "solve_tops/b"]


def test_small_models_fill_the_cores_evenly_and_a_large_one_is_alone():
    pieces = [piece("a", 4), piece("b", 9), piece("c", 5), piece("d", 1, large=True)]
    assert models(share_out(pieces, set(), cores=2)) == [["d"], ["b"], ["a", "c"]]


def test_what_is_done_is_left_out():
    pieces = [piece("a", 9), piece("b", 9)]
    assert models(share_out(pieces, {"solve_tops/a"}, cores=2)) == [["b"]]
    assert share_out(pieces, {"solve_tops/a", "solve_tops/b"}, cores=2) == []


def test_no_job_is_given_hours_of_small_models():
    batches = share_out([piece(str(number), 10) for number in range(1000)], set(), cores=2)
    assert len(batches) % 2 == 0
    assert max(batch.seconds for batch in batches) <= 600


def test_a_model_solved_in_parts_gives_the_same_bytes(tmp_path, monkeypatch):
    model = """
        format: 1
        events:
          A: {probability: {beta: {a: 2, b: 30}}}
          B: {probability: 0.01}
          C: {probability: 0.2}
        gates: {z: {or: [A, B]}, y: {and: [B, C]}, x: {and: [A, C]}}
        tops: {z: {}, y: {}, x: {target: 1e-3}}
    """
    files = {"config/config.yaml": "format: 1\nsamples: 500", "models/m.yaml": model}
    whole = put(tmp_path / "whole", files | {"data/raw/a.csv": "component,failures,hours\nfan,1,9"})
    in_parts = inputs_only(whole, tmp_path / "parts")
    run(whole)
    monkeypatch.setattr(model_jobs, "TOPS_PER_PART", 2)
    monkeypatch.setattr(model_jobs, "_SECONDS_PER_TOP", 10)
    run(in_parts)
    monkeypatch.chdir(in_parts)
    assert len(pending.read_receipt("bind_models")["batches"]) == 2
    assert results(in_parts) == results(whole)
    solved = api.solve(whole / "models/m.yaml")
    assert [float(row["value"]) for row in table(in_parts, "top_events")] == [
        top["value"] for top in solved
    ]


def shown(stream):
    with RunDisplay(stream) as display:
        for number in range(100):
            display(f"solve_tops: m{number}")
        display("another run is working on this study")
        display("render_report: report.html")
    return stream.getvalue()


def test_a_log_has_each_step_once():
    assert shown(io.StringIO()).splitlines() == [
        "solve_tops: m0",
        "another run is working on this study",
        "render_report: report.html",
    ]


def test_a_terminal_has_one_line_of_progress_which_is_wiped_at_the_end():
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    notice, rest = shown(terminal).split("\n")
    assert "solve_tops: m99" in notice
    assert notice.rpartition("\r")[2] == "another run is working on this study"
    assert rest.endswith(f"report.html\r{' ' * len('0:00  render_report: report.html')}\r")
