# Snakemake finds this through the `profiles` link beside the Snakefile.
# A killed run resumes: half-made outputs are redone, and the Snakefile's own lock dies with its process.
rerun-incomplete: true
nolock: true
scheduler: greedy
