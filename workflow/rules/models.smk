# From rates to top events. Small models share a job, and a large one has its own.


rule solve_models:
    """Solve one batch of the models whose files or parameters have changed.

    compute_unavailability writes parameters.csv, gates.csv and events.csv, from each event's law or Markov model.
    build_diagram turns the gates into a decision diagram for each top event.
    solve_tops writes the point values, cut_sets.csv and importance.csv.
    propagate_uncertainty writes top_events.csv with its verdicts, the ranges, the variance and Monte Carlo.
    """
    input:
        parameters=receipt("estimate_rates"),
        models=by_content("models"),
    output:
        receipt("solve_models", "{batch}"),
    log:
        ".ratetrace/logs/solve_models/{batch}.log",
    wildcard_constraints:
        batch="[0-9]+",
    conda:
        "../envs/jobs.yaml"
    threads: lambda wildcards: RATETRACE.batches()[wildcards.batch].threads
    resources:
        mem_mb=lambda wildcards: RATETRACE.tree_mb(),
    message:
        "solve_models: batch {wildcards.batch}"
    shell:
        RUN_STEPS
