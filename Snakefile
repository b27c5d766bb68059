# Reruns the papers: snakemake --cores all [ID ...] [--config scale=smoke]
# The rules live inside the package, so that `invcov reproduce` runs them from a wheel too.


include: "experiments/workflow/Snakefile"


# Snakemake takes no default target from an included file.
rule default:
    default_target: True
    localrule: True
    input:
        rules.all.input,


onsuccess:
    if os.path.exists(f"{FOLDER}/report.html"):
        print(f"The report is {os.path.abspath(FOLDER)}/report.html")
