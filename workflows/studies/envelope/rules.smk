rule envelope_shard:
    output:
        table=f"{RESULTS}/envelope/{{scheme}}/{{model}}-{{shard}}.csv",
    log:
        f"{LOGS}/envelope_shard/{{scheme}}-{{model}}-{{shard}}.log",
    benchmark:
        f"{LOGS}/envelope_shard/{{scheme}}-{{model}}-{{shard}}.tsv"
    priority: 1  # Long jobs go first, so that short ones fill the end of the run.
    conda:
        ENVIRONMENT
    resources:
        runtime=20,
    params:
        name=lambda wildcards: wildcards.model,
        shard=lambda wildcards: int(wildcards.shard),
        scheme=lambda wildcards: wildcards.scheme,
        study=lambda wildcards: envelope_study(wildcards.scheme),
        waves=SETTINGS["waves"],
        seed=SEED,
    script:
        "shard.py"


rule envelope_table:
    input:
        shards=envelope_shards,
    output:
        **table("envelope_{scheme}", "Envelope test"),
        p_values=f"{RESULTS}/envelope/{{scheme}}/p_values.csv",
    log:
        f"{LOGS}/envelope_table/{{scheme}}.log",
    benchmark:
        f"{LOGS}/envelope_table/{{scheme}}.tsv"
    conda:
        ENVIRONMENT
    params:
        scheme=lambda wildcards: wildcards.scheme,
        false_alarm_rate=SETTINGS["false_alarm_rate"],
    script:
        "table.py"


rule draw_envelope:
    input:
        p_values=f"{RESULTS}/envelope/{{scheme}}/p_values.csv",
    output:
        **figure("envelope_{scheme}", "Envelope test"),
    log:
        f"{LOGS}/draw_envelope/{{scheme}}.log",
    benchmark:
        f"{LOGS}/draw_envelope/{{scheme}}.tsv"
    conda:
        ENVIRONMENT
    script:
        "figure.py"
