"""Write the small chain files of this folder with the real programs. Needs arviz, h5netcdf and pesummary."""

from pathlib import Path

import arviz
import h5py
import numpy as np
from pesummary.io import write
from pesummary.utils.samples_dict import MultiAnalysisSamplesDict

HERE = Path(__file__).parent
mass = np.arange(40.0) + 10

arviz.from_dict(
    posterior={"mass": mass.reshape(2, 20), "spin": np.arange(80.0).reshape(2, 20, 2)},
    warmup_posterior={"mass": np.full((2, 5), -1.0), "spin": np.full((2, 5, 2), -1.0)},
    save_warmup=True,
).to_netcdf(str(HERE / "arviz.nc"))

analyses = {"first": {"mass": mass, "spin": mass / 100}, "second": {"mass": mass + 1, "spin": mass / 100}}
write(MultiAnalysisSamplesDict(analyses), file_format="pesummary", outdir=str(HERE), filename="pesummary.h5")

# Keep the samples, and drop the record of the machine that wrote them.
with h5py.File(HERE / "pesummary.h5") as whole, h5py.File(HERE / "kept.h5", "w") as kept:
    for label in analyses:
        whole.copy(label, kept)
(HERE / "kept.h5").replace(HERE / "pesummary.h5")
