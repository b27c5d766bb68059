# A batch stores each run as it ends, outside the declared outputs. So a batch that is
# interrupted, or run again because one method changed, repeats no finished run.


rule prepare:
    output:
        f"{WORK}/prepared/{{id}}.json",
    log:
        f"{WORK}/logs/prepare-{{id}}.log",
    params:
        runs=lambda wildcards: code_hash.digest(repr(PLAN.preparations[wildcards.id])),
    threads: SETTINGS.threads
    resources:
        mem_mb=lambda wildcards: sizing.memory_mb(PLAN.preparations[wildcards.id]),
        runtime=24 * 60,
    shell:
        "{STEP} prepare {output:q} {WORK:q}/orders/prepare-{wildcards.id}.pickle 2> {log:q}"


def preparation(wildcards):
    experiment = PLAN.batches[wildcards.batch].experiment
    return [f"{WORK}/prepared/{experiment}.json"] if experiment in PLAN.preparations else []


def cores_to_take(wildcards):
    """All of them, so that no other job disturbs the clock. On a cluster the profile sees to it."""
    on_cluster = workflow.non_local_exec or workflow.remote_exec
    return SETTINGS.threads if on_cluster or IS_SMOKE else CORES


rule measure:
    input:
        preparation,
    output:
        f"{WORK}/batches/{{batch}}.json",
    log:
        f"{WORK}/logs/measure-{{batch}}.log",
    params:
        runs=lambda wildcards: PLAN.fingerprint(wildcards.batch),
    threads: cores_to_take
    resources:
        mem_mb=lambda wildcards: sizing.memory_mb(PLAN.batches[wildcards.batch]),
        runtime=lambda wildcards: sizing.runtime_minutes(PLAN.batches[wildcards.batch]),
    shell:
        "{STEP} measure {output:q} {WORK:q}/orders/measure-{wildcards.batch}.pickle 2> {log:q}"
