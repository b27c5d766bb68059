FIGURE_CODE = code_hash.code_of_folder("invcov.figures")


def batch_files(experiment):
    return [f"{WORK}/batches/{name}.json" for name in PLAN.batches_of(experiment)]


rule draw:
    localrule: True
    input:
        lambda wildcards: batch_files(wildcards.id),
    output:
        f"{WORK}/exhibits/{{id}}.json",
    log:
        f"{WORK}/logs/draw-{{id}}.log",
    params:
        code=FIGURE_CODE,
    shell:
        "{STEP} draw {output:q} {FOLDER:q} {input:q} 2> {log:q}"


rule report:
    localrule: True
    input:
        [f"{WORK}/exhibits/{name}.json" for name in PLAN.runnable],
        [path for name in PLAN.runnable for path in batch_files(name)],
    output:
        f"{FOLDER}/report.html",
        [f"{FOLDER}/{name}.csv" for name in ("runs", "traces", "measurements", "claims")],
        f"{FOLDER}/provenance.json",
    log:
        f"{WORK}/logs/report.log",
    params:
        code=code_hash.digest(
            FIGURE_CODE, code_hash.code_of_folder("invcov.experiments.claims"), PLAN.summary()
        ),
    shell:
        "{STEP} report {output[0]:q} 2> {log:q}"


# Every id is a target.
for experiment in PLAN.chosen:

    rule:
        name:
            experiment
        localrule: True
        input:
            f"{WORK}/exhibits/{experiment}.json" if experiment in PLAN.runnable else [],


for experiment, datasets in PLAN.absent.items():
    if datasets and workflow.is_main_process:
        logger.warning(f"{experiment} lacks data: invcov data fetch {' '.join(datasets)}")
