"""Write one table, in the format of each of the rule's outputs."""

import cdident as cd

with cd.recorded(snakemake):
    forms = ("tabular", "float", "numbers")
    latex = {form: path for form, path in snakemake.output.items() if form in forms}
    others = (snakemake.output.record, *latex.values())
    cd.workflow.write_table(
        snakemake.wildcards.name,
        snakemake.params.table,
        [cd.read_dataset(path) for path in snakemake.input.data],
        snakemake.params.language,
        [path for path in snakemake.output if path not in others],
        latex=latex,
    )
