# Timed rules claim every core, so that nothing else runs beside them.
try:
    EVERY_CORE = workflow.cores
except WorkflowError:  # `snakemake --report` is given none.
    EVERY_CORE = 1


rule timing:
    output:
        **table("timing", "Timings"),
    log:
        f"{LOGS}/timing.log",
    conda:
        ENVIRONMENT
    threads: EVERY_CORE
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        study=SETTINGS["timing"],
        waves=SETTINGS["waves"],
        seed=SEED,
        code=CODE,
    script:
        "../scripts/timing.py"


rule comparison_table:
    input:
        timings=f"{RESULTS}/timing.csv",
    output:
        **table("comparison", "Timings"),
    log:
        f"{LOGS}/comparison_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        printed=PRINTED["methods"],
    script:
        "../scripts/comparison_table.py"


rule draw_timing:
    input:
        timings=f"{RESULTS}/timing.csv",
    output:
        **figure("timing", "Timings"),
    log:
        f"{LOGS}/draw_timing.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=STYLE,
    script:
        "../scripts/figures/timing.py"


rule large_scale:
    output:
        table=f"{RESULTS}/large_scale/{{scenario}}.csv",
    log:
        f"{LOGS}/large_scale/{{scenario}}.log",
    conda:
        ENVIRONMENT
    threads: EVERY_CORE
    resources:
        mem_mb=1000 + max(SETTINGS["large_scale"]["sizes"]) // 30_000,
        runtime=30,
    params:
        scenario=lambda wildcards: SCENARIOS[wildcards.scenario],
        study=SETTINGS["large_scale"],
        waves=SETTINGS["waves"],
        seed=SEED,
        code=CODE,
    script:
        "../scripts/large_scale.py"


rule large_scale_table:
    input:
        parts=expand(f"{RESULTS}/large_scale/{{name}}.csv", name=SETTINGS["large_scale"]["scenarios"]),
    output:
        **table("large_scale", "Timings"),
    log:
        f"{LOGS}/large_scale_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        printed=PRINTED,
    script:
        "../scripts/large_scale_table.py"


rule benchmark:
    """Not part of the default run: it needs the benchmark extra."""
    output:
        **table("benchmark", "Timings"),
    log:
        f"{LOGS}/benchmark.log",
    conda:
        ENVIRONMENT
    threads: EVERY_CORE
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        scenarios=list(PAPER_SCENARIOS.values()),
        study=SETTINGS["benchmark"],
        seed=SEED,
        code=CODE,
    script:
        "../scripts/benchmark.py"
