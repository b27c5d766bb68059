rule claims:
    """Test a paper's claims, each by its rule."""
    localrule: True
    input:
        records_to_test,
    output:
        report(f"{FOLDER}/claims/{{paper}}.csv", category="Claims", labels={"paper": "{paper}"}),
    log:
        f"{LOGS}/claims/{{paper}}.log",
    conda:
        "../environment.yaml"
    params:
        step=STEP,
        folder=results_folder,
        code=digest(FIGURE_CODE, code_hash.code_of_folder("invcov.experiments.claims")),
    shell:
        "{params.step:q} claims {params.folder:q} {output:q} 2> {log:q}"


rule table:
    """Write one table as CSV, Markdown and LaTeX."""
    localrule: True
    input:
        records_to_draw("table"),
    output:
        report(
            f"{FOLDER}/tables/{{id}}.csv",
            category=category_of("table"),
            labels={"name": "{id}", "kind": "table"},
        ),
        f"{FOLDER}/tables/{{id}}.md",
        f"{FOLDER}/tables/{{id}}.tex",
        summary=f"{FOLDER}/work/drawn/table/{{id}}.json",
    log:
        f"{LOGS}/table/{{id}}.log",
    conda:
        "../environment.yaml"
    params:
        step=STEP,
        folder=results_folder,
        code=FIGURE_CODE,
    shell:
        "{params.step:q} draw {params.folder:q} {output.summary:q} 2> {log:q}"


rule figure:
    """Draw one figure as PNG and PDF."""
    localrule: True
    input:
        records_to_draw("figure"),
    output:
        report(
            f"{FOLDER}/figures/{{id}}.png",
            category=category_of("figure"),
            labels={"name": "{id}", "kind": "figure"},
        ),
        f"{FOLDER}/figures/{{id}}.pdf",
        summary=f"{FOLDER}/work/drawn/figure/{{id}}.json",
    log:
        f"{LOGS}/figure/{{id}}.log",
    conda:
        "../environment.yaml"
    params:
        step=STEP,
        folder=results_folder,
        code=FIGURE_CODE,
    shell:
        "{params.step:q} draw {params.folder:q} {output.summary:q} 2> {log:q}"


rule exhibits:
    """Draw everything for a plug-in that does not say which tables and figures it has."""
    localrule: True
    input:
        records_to_draw("exhibits"),
    output:
        f"{FOLDER}/work/drawn/exhibits/{{id}}.json",
    log:
        f"{LOGS}/exhibits/{{id}}.log",
    conda:
        "../environment.yaml"
    params:
        step=STEP,
        folder=results_folder,
        code=FIGURE_CODE,
    shell:
        "{params.step:q} draw {params.folder:q} {output:q} 2> {log:q}"


rule report:
    """Gather the long tables, the provenance and the one-page report."""
    localrule: True
    input:
        records=records_of(PLAN.chosen),
        exhibits=drawn_files(),
        claims=claim_files(),
    output:
        placed(["runs.csv", "traces.csv", "measurements.csv", "claims.csv", "provenance.json"]),
        page=f"{FOLDER}/report.html",
    log:
        f"{LOGS}/report.log",
    conda:
        "../environment.yaml"
    params:
        step=STEP,
        folder=results_folder,
        contents=digest(FIGURE_CODE, PLAN.contents()),
    shell:
        "{params.step:q} report {params.folder:q} {output.page:q} 2> {log:q}"
