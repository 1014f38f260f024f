"""The rules of time zones are part of the recorded software, and not of the machine."""

import os
import subprocess
import sys
from importlib import resources


def test_the_systems_own_rules_are_not_used(tmp_path):
    (tmp_path / "Europe").mkdir()
    tokyo = resources.files("tzdata") / "zoneinfo/Asia/Tokyo"
    (tmp_path / "Europe/Oslo").write_bytes(tokyo.read_bytes())
    code = (
        "import datetime, zoneinfo, ratetrace.intake.setting_types;"
        "print(zoneinfo.ZoneInfo('Europe/Oslo').utcoffset(datetime.datetime(2024, 1, 1)))"
    )
    env = os.environ | {"PYTHONTZPATH": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=env).strip() == b"1:00:00"
