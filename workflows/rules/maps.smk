rule simulate_maps:
    output:
        images=f"{RESULTS}/maps.npz",
    log:
        f"{LOGS}/simulate_maps.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        study=SETTINGS["maps"],
        waves=SETTINGS["waves"],
        seed=SEED,
        code=CODE,
    script:
        "../scripts/simulate_maps.py"


rule draw_maps:
    input:
        images=f"{RESULTS}/maps.npz",
    output:
        **figure("maps", "Maps"),
    log:
        f"{LOGS}/draw_maps.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=STYLE,
    script:
        "../scripts/figures/maps.py"


rule regions:
    output:
        table=f"{RESULTS}/regions.csv",
    log:
        f"{LOGS}/regions.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=CODE,
    script:
        "../scripts/regions.py"


rule draw_regions:
    input:
        table=f"{RESULTS}/regions.csv",
    output:
        **figure("regions", "Maps"),
    log:
        f"{LOGS}/draw_regions.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=STYLE,
    script:
        "../scripts/figures/regions.py"
