include: "workflow/Snakefile"


# An included file's default rule does not count as this file's.
rule default:
    default_target: True
    input:
        rules.all.input,
