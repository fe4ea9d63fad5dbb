FC = config["farr_callister"]
MERGERS = Provider("2-OGC", "original", ["2ogc"])
EXAMPLES = {
    "base9": {
        "files": {name: str(resource(f"resources/farr_callister/{name}.res")) for name in ("J0301", "J1107", "J1205")},
        "parameter": "logAge",
        "prior": "uniform:8.4,10.17609",
        "populations": ["normal"],
    },
    "mergers": {
        "files": {f"GW{Path(path).name.split('_')[2]}": path for path in downloads(MERGERS)},
        "parameter": "mass1",
        # Flat in both masses. With the lighter one uniform below the heavier, that is a density proportional to mass1.
        "prior": "column:mass1",
        "populations": FC["merger_populations"],
    },
}
EXAMPLE_LABELS = {"base9": r"$\log_{10}$(age / yr)", "mergers": r"Heavier mass ($M_\odot$)"}


def fc_blocked():
    return {} if checked_provider("farr_callister", MERGERS) else {"mergers": how_to_supply(MERGERS, CACHE)}


STUDIES["farr_callister"] = Study("farr_callister", ["identities", *EXAMPLES], fc_blocked)
