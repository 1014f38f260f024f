"""Showing where each published number came from. Result folders come in; records for the commands go out.

- What was published: `tables` is the catalogue, `results` reads a folder of them, and `hashes` and
  `manifest` record what they were made from.
- Whether it still holds: `verify` compares hashes, and `recomputed` the results of a second run,
  with `table_differences` and `workbook_differences`; `corrections` and `contradictions` help to tell other
  software from an edit.
- Who stands for it: `release` freezes a study that verifies, with its `sign_off` and `signature`.
- Where a number came from: `trace` tells what a name stands for. `trace_down` goes from a result to raw
  rows, and `trace_up` and `trace_record` from a row, record or unit to results. `lineage` follows the links
  between tables, `story` a record through decisions and merges, and `exposure` sums up service.
- What changed: `diff` compares two studies, each a `side`, with `changed_rows` for their raw rows, `news` for
  what a person did to those, and `causes` for why a top event moved. `row_values` reads a row's content.
"""
