SAMPLE = Provider("the 100 pc sample", "original", ["gaia100pc"])


def gaia_blocked():
    if checked_provider("gaia", SAMPLE):
        return {}
    return dict.fromkeys(("speeds", "database", "colour_magnitude"), how_to_supply(SAMPLE, CACHE))


STUDIES["gaia"] = Study("gaia", ["speeds", "database"], gaia_blocked)
