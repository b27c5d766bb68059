# Snakemake discards the outputs of an interrupted job. So each run is also stored as it ends,
# in store/, and a job that is run again repeats none of them.
RUNS = Planned("runs/{study}/{method}.jsonl")
MEASUREMENTS = Planned("measurements/{study}/{name}.jsonl")


rule solve:
    """Time one method on a study's problems and penalties, and judge its iterates."""
    input:
        problems=RUNS.problems,
        optima=RUNS.optima,
        shared_and_easier=RUNS.earlier_runs,
    output:
        RUNS.output,
    log:
        f"{LOGS}/solve/{{study}}/{{method}}.log",
    conda:
        "../environment.yaml"
    threads: RUNS.whole_machine
    resources:
        mem_mb=RUNS.memory,
        runtime=RUNS.runtime,
    params:
        step=STEP,
        folder=results_folder,
        fingerprint=RUNS.fingerprint,
    shell:
        "{params.step:q} solve {params.folder:q} {output:q} 2> {log:q}"


rule measure:
    """Measure what is not a single solve: a path, a factor's fill, a map."""
    input:
        problems=MEASUREMENTS.problems,
        shared_and_easier=MEASUREMENTS.earlier_runs,
    output:
        MEASUREMENTS.output,
    log:
        f"{LOGS}/measure/{{study}}/{{name}}.log",
    conda:
        "../environment.yaml"
    threads: MEASUREMENTS.whole_machine
    resources:
        mem_mb=MEASUREMENTS.memory,
        runtime=MEASUREMENTS.runtime,
    params:
        step=STEP,
        folder=results_folder,
        fingerprint=MEASUREMENTS.fingerprint,
    shell:
        "{params.step:q} solve {params.folder:q} {output:q} 2> {log:q}"
