"""try_install.py COMMAND RESULTS: try an installed ratetrace on the example, in the current folder.

Its tables must have the numbers of those in RESULTS, which other versions of the libraries made.
"""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

from ratetrace.audit.table_differences import table_differences
from ratetrace.audit.tables import PUBLISHED

COMMANDS = """
--help
init example
check example
inspect example
run example
release v1 --study example --by CI
verify example/releases/v1
trace no_flow --study example
diff example/releases/v1 example
review example
rates example/data/processed/database.xlsx
rates zoned.parquet --as-of 2022-01-01
export example/models/pumping.yaml --output pumping.xml
solve pumping.xml --samples 1000
solve vote.yaml
schema config
"""
EVENTS = {f"e{number}": {"probability": 0.25} for number in range(60)}
VOTE = {"format": 1, "events": EVENTS, "gates": {"vote": {"atleast": 30, "of": list(EVENTS)}}}
"""Large enough to need compiled kernels."""


def main(command: str, results: str) -> None:
    start = pd.Timestamp("2021-01-01", tz="Europe/Oslo")
    pd.DataFrame([{"unit": "P1", "component": "pump", "start": start}]).to_parquet("zoned.parquet")
    Path("vote.yaml").write_text(json.dumps(VOTE))
    for line in COMMANDS.strip().splitlines():
        done = subprocess.run([command, *line.split()], capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"ratetrace {line} failed:\n{done.stdout}{done.stderr}")

    expected, made = Path(results), Path("example/data/processed")
    tables = [table for table in PUBLISHED if (expected / table.file).exists()]
    found = [
        f"{table.file}: {difference.detail}"
        for table in tables
        for difference in table_differences(table, expected, made, exact=False)
    ]
    if found or not tables:
        sys.exit("\n".join(found) or f"There are no tables in {results}.")
    print(f"The commands work, and {len(tables)} tables agree.")


if __name__ == "__main__":
    main(*sys.argv[1:])
