"""The code of the templates is kept between processes, and never used once it is outdated."""

import jinja2

from ratetrace.report import compiled_templates
from ratetrace.report.compiled_templates import CompiledTemplates


def filled(folder, mark):
    """As a new process would, with a filter that is worked out at compiling."""
    environment = jinja2.Environment(
        loader=jinja2.DictLoader({"page": "{{ 5 | marked }}"}),
        bytecode_cache=CompiledTemplates(folder),
    )
    environment.filters["marked"] = lambda number: f"{number}{mark}"
    return environment.get_template("page").render()


def test_the_code_is_kept_until_the_software_changes(tmp_path, monkeypatch):
    assert (filled(tmp_path, "a"), filled(tmp_path, "b")) == ("5a", "5a")
    monkeypatch.setattr(compiled_templates, "software", lambda: {"ratetrace": "other"})
    assert filled(tmp_path, "b") == "5b"


def test_a_damaged_file_or_a_folder_that_cannot_be_made_only_costs_time(tmp_path):
    filled(tmp_path, "a")
    (kept,) = tmp_path.iterdir()
    kept.write_bytes(kept.read_bytes()[:30])
    assert filled(tmp_path, "b") == "5b"
    assert filled(kept / "below a file", "c") == "5c"
