PROBLEM = Planned("problems/{problem}/seed-{seed}.npz")
OPTIMA = Planned("optima/{problem}/seed-{seed}.json")


rule generate:
    """Draw a problem, or read real data, and store it with its true graph."""
    output:
        PROBLEM.output,
    log:
        f"{LOGS}/generate/{{problem}}/seed-{{seed}}.log",
    conda:
        "../environment.yaml"
    threads: PROBLEM.threads
    resources:
        mem_mb=PROBLEM.memory,
        runtime=PROBLEM.runtime,
    params:
        step=STEP,
        folder=results_folder,
        fingerprint=PROBLEM.fingerprint,
    shell:
        "{params.step:q} generate {params.folder:q} {output:q} 2> {log:q}"


rule optimum:
    """Find and certify a problem's optimum at each penalty, to measure errors from."""
    input:
        OPTIMA.problems,
    output:
        OPTIMA.output,
    log:
        f"{LOGS}/optimum/{{problem}}/seed-{{seed}}.log",
    conda:
        "../environment.yaml"
    threads: OPTIMA.threads
    resources:
        mem_mb=OPTIMA.memory,
        runtime=OPTIMA.runtime,
    params:
        step=STEP,
        folder=results_folder,
        fingerprint=OPTIMA.fingerprint,
    shell:
        "{params.step:q} optimum {params.folder:q} {output:q} 2> {log:q}"
