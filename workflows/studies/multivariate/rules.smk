rule multivariate:
    output:
        **table("multivariate", "Several variables"),
        arrays=f"{RESULTS}/multivariate.npz",
    log:
        f"{LOGS}/multivariate.log",
    benchmark:
        f"{LOGS}/multivariate.tsv"
    conda:
        ENVIRONMENT
    params:
        study=SETTINGS["multivariate"],
        waves=SETTINGS["waves"],
        false_alarm_rate=SETTINGS["false_alarm_rate"],
        seed=SEED,
    script:
        "simulate.py"


rule draw_multivariate:
    input:
        arrays=f"{RESULTS}/multivariate.npz",
    output:
        **figure("multivariate", "Several variables"),
    log:
        f"{LOGS}/draw_multivariate.log",
    benchmark:
        f"{LOGS}/draw_multivariate.tsv"
    conda:
        ENVIRONMENT
    script:
        "figure.py"
