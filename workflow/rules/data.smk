# From raw files to rates.


rule hash_inputs:
    """Wait for the study's own rules that write into data/raw or models, and hash what they wrote."""
    input:
        written=lambda wildcards: RATETRACE.written_inputs,
    output:
        receipt("hash_inputs"),
    log:
        ".ratetrace/logs/hash_inputs.log",
    conda:
        "../envs/jobs.yaml"
    message:
        "hash_inputs: the files that the study's own rules wrote"
    shell:
        RUN_STEPS


rule read_tables:
    """Read every raw table into populations, failures and stated ranges, and account for each row.

    Writes the evidence for the later steps, rows.csv and accounting.csv.
    """
    input:
        config=by_content("config/config.yaml"),
        raw=by_content("data/raw"),
        own_rules=lambda wildcards: RATETRACE.after_own_rules(),
    output:
        receipt("read_tables"),
    log:
        ".ratetrace/logs/read_tables.log",
    conda:
        "../envs/jobs.yaml"
    threads: 2
    resources:
        mem_mb=lambda wildcards: RATETRACE.data_mb(),
    message:
        "read_tables: reading and checking data/raw"
    shell:
        RUN_STEPS


rule estimate_rates:
    """Turn the evidence into the database of rates.

    estimate_rates writes rates.csv with its chi-square bounds, and the checks of the data.
    fit_distributions writes distributions.csv, and write_database database.xlsx.
    """
    input:
        evidence=receipt("read_tables"),
        config=by_content("config/config.yaml"),
    output:
        receipt("estimate_rates"),
    log:
        ".ratetrace/logs/estimate_rates.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=lambda wildcards: RATETRACE.data_mb(),
    message:
        "estimate_rates: rates, bounds and distributions"
    shell:
        RUN_STEPS
