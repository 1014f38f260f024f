"""What someone has who installed only a wheel."""

import re
import tomllib

from tests.studies import ROOT, ratetrace


def test_the_help_says_where_the_manual_is():
    assert str(ROOT / "README.md") in ratetrace("--help").stdout


def test_the_wheel_has_every_page_and_picture_that_the_readme_links_to():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    shipped = settings["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    links = re.findall(r"\]\(([\w/.-]+\.(?:md|png))", (ROOT / "README.md").read_text("utf-8"))
    assert "docs/upgrading.md" in links
    for link in ["README.md", *links]:
        folder = link.partition("/")[0]
        assert shipped[folder] == f"ratetrace/_shipped/{folder}"
