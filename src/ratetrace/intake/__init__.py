"""Raw files come in; evidence goes out, with a ledger of what became of every row.

`settings` (with `setting_types` and `conditions`) is the config that explains the files, `evidence`
what is handed on, and `tables` (with `story_tables`) what is published. `names` says when two names
are the same, and `spans` reckons with exposure over time. `read` runs the rest in order:

1. `find_files` lists the files, and the entries of `sources` that name each.
2. `read_file` takes one file, but for the sheets that `own_workbook` knows as repeats, through
   - `formats`: bytes to a grid of cells;
   - `layout`: the header, the kind of table, and the meaning of each column;
   - `parsed`: cells to rows, with `values` for numbers and dates; or `handbook`, for a page.
   `entries` first spells out the short forms of an entry, such as `by_mode`. `own_review` knows the
   workbook of `ratetrace review`, which needs no entry. `file_reading` is all that one file gave,
   and `kept_reading` saves it for later runs. `unnamed_files` finds the entry that a refused file may lack.
3. `kinds` checks all the rows of each kind together, and makes the evidence of them.
4. `accounting` (with `row_texts`), `summary` and `decided_tables` build the published tables,
   and `store` saves the evidence.

`small_table` reads the tables of models with the same formats and values.
"""
