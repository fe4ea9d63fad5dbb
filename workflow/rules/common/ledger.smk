def claims_file(wildcards):
    return STUDIES[wildcards.study].claims_file


def value_files(wildcards):
    """Of one claim, if the rule is for one, and else of all."""
    return STUDIES[wildcards.study].value_files([wildcards.claim] if "claim" in wildcards.keys() else None)
