rule envelope_shard:
    output:
        table=f"{RESULTS}/envelope/{{scheme}}/{{model}}-{{shard}}.csv",
    log:
        f"{LOGS}/envelope_shard/{{scheme}}-{{model}}-{{shard}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        name=lambda wildcards: wildcards.model,
        shard=lambda wildcards: int(wildcards.shard),
        scheme=lambda wildcards: wildcards.scheme,
        study=lambda wildcards: envelope_study(wildcards.scheme),
        waves=SETTINGS["waves"],
        seed=SEED,
        code=CODE,
    script:
        "../scripts/envelope_shard.py"
