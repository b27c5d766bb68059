# A batch stores each run as it ends, outside the declared outputs. So a batch that is
# interrupted, or run again because one method changed, repeats no finished run.


rule prepare:
    output:
        f"{WORK}/prepared/{{id}}.json",
    log:
        f"{WORK}/logs/prepare-{{id}}.log",
    params:
        runs=lambda wildcards: fingerprint.digest(repr(PLAN.preparations[wildcards.id])),
    threads: SETTINGS.threads
    resources:
        mem_mb=lambda wildcards: sizing.memory_mb(PLAN.preparations[wildcards.id]),
        runtime=24 * 60,
    shell:
        "{STEP} prepare {output:q} {WORK:q}/orders/prepare-{wildcards.id}.pickle 2> {log:q}"


def preparation(wildcards):
    experiment = PLAN.batches[wildcards.batch].experiment
    return [f"{WORK}/prepared/{experiment}.json"] if experiment in PLAN.preparations else []


rule measure:
    input:
        preparation,
    output:
        f"{WORK}/batches/{{batch}}.json",
    log:
        f"{WORK}/logs/measure-{{batch}}.log",
    params:
        runs=lambda wildcards: PLAN.fingerprint(wildcards.batch),
    # Taking every core keeps other jobs from disturbing the clock.
    threads: SETTINGS.threads if ON_CLUSTER else CORES
    resources:
        mem_mb=lambda wildcards: sizing.memory_mb(PLAN.batches[wildcards.batch]),
        runtime=lambda wildcards: sizing.runtime_minutes(PLAN.batches[wildcards.batch]),
    shell:
        "{STEP} measure {output:q} {WORK:q}/orders/measure-{wildcards.batch}.pickle 2> {log:q}"
