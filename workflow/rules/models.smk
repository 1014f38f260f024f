# From evidence to top events. Small models share a job, and a large one has its own.


checkpoint bind_models:
    """Check the models, and estimate each of their data parameters from the evidence that it selects.

    Writes bindings.csv and lineage.csv, and finds which models must be solved again.
    """
    input:
        evidence=receipt("read_tables"),
        config=by_content("config/config.yaml"),
        models=by_content("models"),
        own_rules=lambda wildcards: RATETRACE.after_own_rules(),
    output:
        receipt("bind_models"),
    log:
        ".ratetrace/logs/bind_models.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=lambda wildcards: RATETRACE.data_mb(),
    message:
        "bind_models: the models and their data"
    shell:
        RUN_STEPS


rule solve_models:
    """Solve one batch of the models whose files or parameters have changed.

    compute_unavailability writes parameters.csv, gates.csv and events.csv, from each event's law or Markov model.
    build_diagram turns the gates into a decision diagram for each top event.
    solve_tops writes the point values, cut_sets.csv and importance.csv.
    propagate_uncertainty writes top_events.csv with its verdicts, the ranges, the variance and Monte Carlo.
    """
    input:
        parameters=receipt("bind_models"),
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
