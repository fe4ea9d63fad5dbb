POOLING_OPTIONS = ("pool", "group", "exclude", "truncate")
# A user's table and the 100 pc sample go through the same rules.
CATALOGUES = {
    "catalogue": {"file": config["catalogue"], "jobs": config["catalogue_jobs"], "options": config["catalogue_options"]},
    "gaia": {"file": str(CACHE / "gaia100pc/gaia_query.csv"), "jobs": config["gaia"]["jobs"], "options": {}},
}
with plain_errors():
    if config["catalogue"] and not Path(config["catalogue"]).is_file():
        raise InputError(f"The catalogue {config['catalogue']} does not exist. Check the path.")
    if not config["catalogue"] and any(target.startswith(("catalogue", "results/catalogue/")) for target in TARGETS):
        raise InputError("Name your table of stars with --config catalogue=FILE.")


def catalogue_options(pooling):
    """The options of the pool, or else those of the fits."""
    return lambda wildcards: {
        key: value for key, value in CATALOGUES[wildcards.table]["options"].items() if (key in POOLING_OPTIONS) == pooling
    }


def catalogue_parts(wildcards):
    return [f"results/{wildcards.table}/parts/posteriors_{part}.h5" for part in range(CATALOGUES[wildcards.table]["jobs"])]
