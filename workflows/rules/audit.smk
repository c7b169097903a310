TOPICS = ("spectra", "mixtures", "compact", "gasper", "fast_code")


rule audit_topic:
    output:
        table=f"{RESULTS}/audit/{{topic}}.csv",
    log:
        f"{LOGS}/audit_topic/{{topic}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        topic=lambda wildcards: wildcards.topic,
        shapes=list(PAPER_SCENARIOS.values()),
        study=SETTINGS["audit"],
        seed=SEED,
        false_alarm_rate=SETTINGS["false_alarm_rate"],
        code=CODE + source_digest("workflows/scripts/audit/*.py"),
    script:
        "../scripts/audit_topic.py"


rule audit_table:
    input:
        parts=expand(f"{RESULTS}/audit/{{topic}}.csv", topic=TOPICS),
    output:
        **table("audit", "Audit"),
    log:
        f"{LOGS}/audit_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/join_tables.py"


rule cut_bias:
    output:
        table=f"{RESULTS}/cut_bias.csv",
    log:
        f"{LOGS}/cut_bias.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        draws=SETTINGS["audit"]["draws"],
        seed=SEED,
        code=CODE,
    script:
        "../scripts/cut_bias.py"


rule draw_cut_bias:
    input:
        table=f"{RESULTS}/cut_bias.csv",
    output:
        **figure("cut_bias", "Audit"),
    log:
        f"{LOGS}/draw_cut_bias.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=STYLE,
    script:
        "../scripts/figures/cut_bias.py"


rule audit_gate:
    input:
        tables=summaries("audit", "envelope_paper", "envelope_balanced"),
    output:
        passed=f"{RESULTS}/audit.passed",
    log:
        f"{LOGS}/audit_gate.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/gate.py"


rule claims_table:
    input:
        tables=summaries(
            "audit",
            "regions",
            "cut_bias",
            "accuracy",
            "envelope_paper",
            "wave_count",
            "timing",
            "comparison",
            "large_scale",
        ),
        statements=ROOT / "scenarios" / "claims.yaml",
    output:
        **table("claims", "Audit"),
        discrepancies=f"{RESULTS}/discrepancies.csv",
    log:
        f"{LOGS}/claims_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        printed=PRINTED,
        scenarios=PAPER_SCENARIOS,
        waves=SETTINGS["waves"],
        false_alarm_rate=SETTINGS["false_alarm_rate"],
        code=source_digest("workflows/scripts/claims/*.py"),
    script:
        "../scripts/claims_table.py"
