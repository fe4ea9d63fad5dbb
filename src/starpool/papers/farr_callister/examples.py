"""The workflow step that fits a population to real posterior chains."""

from pathlib import Path

from starpool.io.chains.chain import ReadOptions
from starpool.io.stored.values import Value, save_values
from starpool.population.fitting.fit import fit_population
from starpool.population.fitting.leave_one_out import leave_one_out
from starpool.population.objects.inputs import read_objects
from starpool.population.results.pooled import NO_SELECTION, Pooled, analyse, comparison_table
from starpool.population.results.view import save_view, view
from starpool.workflow.products import TableFiles


def _estimates(name: str, pooled: Pooled) -> dict[str, Value]:
    # Only the fully Bayesian estimates are reported, so the warnings about empirical Bayes (EB) do not apply.
    warnings = [text for text in pooled.warnings if not text.startswith("EB")]
    cautions = " ".join([NO_SELECTION, *warnings])
    fully_bayesian = pooled.population[pooled.population.method == "FB"]
    return {
        f"{name}_{row.parameter}": Value(
            row.estimate, detail=f"The 68.3% interval is {row.lo:.4g} to {row.hi:.4g}. {cautions}"
        )
        for row in fully_bayesian.itertuples()
    }


def pool_example(
    name: str,
    chains: dict[str, Path],
    parameter: str,
    prior: str,
    populations: list[str],
    seed: int,
    fit: Path,
    values: Path,
    table: TableFiles,
) -> None:
    """Fit and report the first population model. Compare any others with it by leave-one-out cross-validation."""
    reported, *rivals = populations
    objects = read_objects(chains, [prior], ReadOptions([parameter])).objects
    pooled = analyse(fit_population(objects, reported, seed=seed), [parameter])
    found = _estimates(name, pooled)

    if rivals:
        scores = {reported: pooled.left_out}
        for rival in rivals:
            scores[rival] = leave_one_out(fit_population(objects, rival, resamples=0, seed=seed))
        ranked = comparison_table({model: score for model, score in scores.items() if score})
        behind = []
        for row in ranked[1:].itertuples():
            behind.append(f"{-row.difference:.1f} ± {row.difference_se:.1f} for the {row.population} population")
        detail = f"The leave-one-out score is lower by {', and '.join(behind)}."
        found[f"{name}_best_population"] = Value(ranked.population[0], detail=detail)

    save_view(fit, view(pooled))
    table.write(pooled.population, note=NO_SELECTION)
    save_values(values, found)
