"""The work of the Snakemake rules. A study's folder comes in, and data/processed goes out, whole.

1. `run` starts Snakemake on the workflow that `shipped` finds. The Snakefile calls `hooks`, which
   learns of a study's own rules from `own_rules`. `windows` has what a run needs there.
2. `planning` makes the `plan`: a key for each of the `steps`, from content alone. `pending` tells
   which are not done yet, and `batches` shares the models out among jobs.
3. `worker` is the process of one rule. Each of its steps is a function of `data_jobs`, `model_jobs`
   or `result_jobs`, which is given a `job`. What that writes becomes a sealed entry of the `store`.
   `kept_files` adds one for each raw file, and `checked_tables` checks the results.
4. `publish` swaps the checked results in, and `summary` says what they are.
"""
