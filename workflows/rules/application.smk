FAMILIES = ("matern", "kummer", "wendland")
INFERENCE = CODE + source_digest("stbcore/inference/*.py")
# A relative path is looked for in the working directory, and then in the repository.
STATIONS = Path(SETTINGS["application"]["data"])
STATIONS = STATIONS if STATIONS.exists() else ROOT / STATIONS


rule prepare_stations:
    input:
        data=STATIONS,
    output:
        stations=f"{RESULTS}/application/stations.npz",
    log:
        f"{LOGS}/prepare_stations.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        study=SETTINGS["application"],
        seed=SEED,
    script:
        "../scripts/prepare_stations.py"


rule fit_stations:
    input:
        stations=f"{RESULTS}/application/stations.npz",
    output:
        fits=f"{RESULTS}/application/{{model}}.json",
    log:
        f"{LOGS}/fit_stations/{{model}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        family=lambda wildcards: wildcards.model,
        study=SETTINGS["application"],
        seed=SEED,
        code=INFERENCE,
    script:
        "../scripts/fit_stations.py"


rule application_table:
    input:
        fits=expand(f"{RESULTS}/application/{{name}}.json", name=FAMILIES),
    output:
        **table("application", "Application"),
        estimates=f"{RESULTS}/estimates.csv",
    log:
        f"{LOGS}/application_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/application_table.py"


rule draw_application:
    input:
        stations=f"{RESULTS}/application/stations.npz",
        fits=expand(f"{RESULTS}/application/{{name}}.json", name=FAMILIES),
    output:
        **figure("application", "Application"),
    log:
        f"{LOGS}/draw_application.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        value=SETTINGS["application"]["value"],
        unit="(km)" if SETTINGS["application"]["lonlat"] else "",
        code=STYLE,
    script:
        "../scripts/figures/application.py"


rule recovery:
    output:
        table=f"{RESULTS}/recovery/{{model}}.csv",
    log:
        f"{LOGS}/recovery/{{model}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        family=lambda wildcards: wildcards.model,
        study=SETTINGS["recovery"],
        seed=SEED,
        code=INFERENCE,
    script:
        "../scripts/recovery.py"


rule recovery_table:
    input:
        parts=expand(f"{RESULTS}/recovery/{{name}}.csv", name=FAMILIES),
    output:
        **table("recovery", "Application"),
    log:
        f"{LOGS}/recovery_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/join_tables.py"
