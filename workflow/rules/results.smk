# From the steps' tables to data/processed.


rule render_report:
    """Join and check the tables, and write the report from them.

    collect_results joins the models' tables and all findings.
    compare_baseline writes the change tables, if the config names a baseline.
    check_results checks each table against its declaration.
    render_report writes report.html.
    """
    input:
        rates=receipt("estimate_rates"),
        parameters=receipt("bind_models"),
        models=solved_models,
    output:
        receipt("render_report"),
    log:
        ".ratetrace/logs/render_report.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=lambda wildcards: RATETRACE.report_mb(),
    message:
        "render_report: the tables and report.html"
    shell:
        RUN_STEPS


rule publish_results:
    """Replace all of data/processed in one step, with datapackage.json and SHA256SUMS. The receipt holds the digest.

    Those files are not this rule's outputs, since Snakemake deletes a job's outputs before it starts.
    """
    input:
        report=receipt("render_report"),
    output:
        receipt("publish_results"),
    log:
        ".ratetrace/logs/publish_results.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    message:
        "publish_results: data/processed"
    shell:
        RUN_STEPS


rule published_file:
    """Make each published file a target. A rule without a command has no output deleted."""
    input:
        receipt("publish_results"),
    output:
        "data/processed/{name}",
    wildcard_constraints:
        name=hooks.RESULT_FILE,
