# Outside files are fetched on the submitting host, as compute nodes are often offline.
import re
from pathlib import Path

from starpool.io.paths import files_in
from starpool.io.sources.files import registry


def dropped_in(wildcards):
    place = RUN.chosen(wildcards.study, wildcards.name).drop_in
    return files_in([Path(place)]) if place else []


step(
    "download",
    "workflow.steps.sources:download",
    # Not removed before the job: it may have been put there by hand, on a machine with no network.
    output={"file": update(str(RUN.cache / "{source}"))},
    params={"cache": str(RUN.cache)},
    wildcards={"source": "|".join(map(re.escape, registry()))},
    needs=Needs(200, 30),
    local=True,
    # A file with the right checksum is right, whatever code fetched it.
    follows_code=False,
)
step(
    "provide",
    "workflow.steps.sources:provide",
    input={"dropped_in": dropped_in},
    output={"record": supply("{study}", "{name}")},
    params={"provider": lambda wildcards: RUN.chosen(wildcards.study, wildcards.name), "cache": str(RUN.cache)},
    needs=Needs(200, 30),
    local=True,
)
# Fills Numba's cache once, so that the first fits of stars do not all compile at the same time.
step(
    "compile_kernel",
    "whitedwarfs.catalogue:compile_kernel",
    output={"marker": touch(STAR_KERNEL)},
    priority=10,
    # Each job that waits for it depends on its own code, and compiles again if it must.
    follows_code=False,
)
