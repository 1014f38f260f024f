# What the rules share. A study's own rules see these names too.
from ratetrace.pipeline import hooks
from ratetrace.pipeline.steps import receipt

RATETRACE = hooks.Run(workflow)
# Runs the rule's steps: the functions of their names in ratetrace.pipeline.*_jobs.
RUN_STEPS = hooks.this_python() + " -P -m ratetrace.pipeline.worker {threads} {output:q} {log:q}"


def by_content(name):
    """A file or folder of the study that is an input by its content, whatever its date."""
    return lambda wildcards: ancient(RATETRACE.existing(name))


def solved_models(wildcards):
    """The receipts of solve_models. How many there are is known only once the models have their data."""
    checkpoints.bind_models.get()
    return [receipt("solve_models", batch) for batch in RATETRACE.batches()]
