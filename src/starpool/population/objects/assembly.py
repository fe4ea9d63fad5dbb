"""Convert chains and table rows to objects and their covariates, and record the assumptions."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from starpool.io.chains.chain import Chain
from starpool.io.chains.summaries import NamedRows, correlation_columns
from starpool.io.errors import InputError, listing
from starpool.io.tables.cells import Reported
from starpool.population.objects import reported as rows
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import JointMeasurement, Limit, Object, Samples
from starpool.population.objects.priors import FLAT, FORMS, parse_priors, to_object
from starpool.sampling.seeds import generator


@dataclass(frozen=True)
class Treatment:
    """How objects are treated, besides their priors. These are options of `starpool.pool`."""

    asymmetric: str | None = None  # None goes by the columns' names
    covariates: Sequence[str] = ()
    covariate_priors: Sequence[str] = ()
    covariate_table: NamedRows | None = None


class Assembly:
    """Takes each chain in turn with `add`, and then `finish` gives the objects."""

    def __init__(self, parameters: Sequence[str], prior_specs: Sequence[str], treatment: Treatment) -> None:
        self.priors = parse_priors(prior_specs or [FLAT], parameters)
        self._prior_is_given = bool(prior_specs)
        self._parameters = parameters
        self._treatment = treatment
        self._objects: list[Object] = []
        self._covariates: list[list[Reported]] = []
        self._sampled: set[str] = set()  # the covariates that vary along chains
        self._left_out: defaultdict[str, list[str]] = defaultdict(list)  # names, by what they lack
        self._has_rows = False
        self._ties: dict[str, dict[tuple[int, int], tuple[str, bool]]] = {}  # by file
        self._unequal: Counter[str] = Counter()  # rows with unequal errors, by the likelihood that they got

    def add(self, chain: Chain) -> None:
        covariates = {name: self._covariate(chain, name) for name in self._treatment.covariates}
        lacking = [name for name, reported in covariates.items() if np.isnan(reported.value)]
        if lacking and chain.reported is None:
            self._left_out[f"no {lacking[0]}"].append(chain.name)
            return
        item = self._from_samples(chain) if chain.reported is None else self._from_row(chain, covariates)
        if item:
            self._objects.append(item)
            self._covariates.append(list(covariates.values()))

    def _covariate(self, chain: Chain, name: str) -> Reported:
        """From the table by name, or else from the object's own row or chain."""
        table = self._treatment.covariate_table
        if table and name in table.measured:
            found = table.lookup(chain.name, name)
        elif chain.reported is not None:
            assert chain.beside
            found = chain.beside(name)
            rows.check_errors(chain, name, found)
        elif name not in chain.columns and name not in chain.unreadable:
            raise InputError(
                f"{chain.source} has no column {name!r}. Give the covariate in a table with a row for each object, "
                "through --covariate-table."
            )
        else:
            values = chain.finite(name)
            mean = np.average(values, weights=chain.weights)
            sd = float(np.sqrt(np.average((values - mean) ** 2, weights=chain.weights))) if np.ptp(values) else 0.0
            found = Reported(float(mean) if sd else float(values[0]), sd, sd)
        if found.limit:
            raise InputError(f"The covariate {name} of {chain.name!r} is a limit, {found}. Leave that object out.")
        return found

    def _from_samples(self, chain: Chain) -> Object:
        if not (self._prior_is_given or chain.histogram):
            chain.finite(self._parameters[0])  # A mistyped name is the likelier fault.
            raise InputError(f"The prior that the samples were drawn under is required. Add --prior with {FORMS}.")
        item = to_object(chain, self._parameters, self.priors)
        table = self._treatment.covariate_table
        own = [name for name in self._treatment.covariates if not (table and name in table.measured)]
        sampled = [name for name in own if np.ptp(chain.columns[name])]
        if not sampled:
            return item
        if not self._treatment.covariate_priors:
            raise InputError(
                f"The covariate {sampled[0]} varies along the chains, so the prior that it was sampled under is "
                "required. Add --covariate-prior, in the forms of --prior."
            )
        assert isinstance(item, Samples)
        self._sampled.update(sampled)
        priors = parse_priors(self._treatment.covariate_priors, sampled)
        if {prior.column for prior in priors} & {prior.column for prior in self.priors} - {""}:
            raise InputError(f"That column is in --prior already. If it is the joint density, add {FLAT} here.")
        logs = sum(prior.log_density(chain, name) for prior, name in zip(priors, sampled, strict=False))
        others = {**item.others, **{name: chain.columns[name] for name in sampled}}
        return replace(item, log_prior=item.log_prior + logs, others=others)

    def _from_row(self, chain: Chain, covariates: dict[str, Reported]) -> Object | None:
        assert chain.reported is not None
        assert chain.beside
        first, *others = self._parameters
        pooled = {first: chain.reported, **{name: chain.beside(name) for name in others}}
        for name, reported in pooled.items():
            rows.check_errors(chain, name, reported)
        lacks = [rows.lack(name, reported) for name, reported in pooled.items()]
        lacks += [f"no {name}" for name, reported in covariates.items() if np.isnan(reported.value)]
        if lack := next(filter(None, lacks), ""):
            self._left_out[lack].append(chain.name)
            return None

        self._has_rows = True
        ties = self._ties_in(chain, [*pooled, *covariates])
        asymmetric = self._treatment.asymmetric or ("percentiles" if chain.has_percentiles else "split")
        if any(rows.is_unequal(one) and not one.limit for one in pooled.values()):
            self._unequal["average" if others or ties else asymmetric] += 1
        if others or ties:
            return rows.joint_row(chain, pooled | covariates, self.priors, ties)
        return rows.from_row(chain, first, self.priors[0], asymmetric)

    def _ties_in(self, chain: Chain, names: list[str]) -> dict[tuple[int, int], tuple[str, bool]]:
        if chain.source not in self._ties:
            columns = [column for column in (*chain.columns, *chain.unreadable) if column not in names]
            self._ties[chain.source] = correlation_columns(columns, names)
        return self._ties[chain.source]

    def finish(self) -> tuple[list[Object], Covariates | None]:
        if self._left_out and len(self._objects) < 3:
            raise InputError(f"Too few objects remain to pool. {self._account_of_left_out()}")
        objects = rows.with_scales(self._objects)
        names = self._treatment.covariates
        if self._treatment.covariate_priors and not self._sampled:
            raise InputError("--covariate-prior is for a covariate that varies along the chains, and none does.")
        joint = bool(self._sampled) or any(isinstance(item, JointMeasurement) for item in objects)
        if joint and len({type(item) for item in objects}) > 1:
            raise InputError("For several parameters, give all objects as chains, or all as rows of one table.")
        if not names or not objects:
            return objects, None
        values = np.array([[one.value for one in own] for own in self._covariates])
        errors = np.array([[rows.mean_error(one) for one in own] for own in self._covariates])
        if self._sampled:
            objects = [self._with_covariates(*own) for own in zip(objects, values, errors, strict=True)]
        return objects, Covariates(names, values, errors, joint)

    def _with_covariates(self, item: Object, values: np.ndarray, errors: np.ndarray) -> Samples:
        """The covariates as further parameters. One that is not sampled is drawn from its error."""
        assert isinstance(item, Samples)
        others = dict(item.others)
        columns = []
        for name, value, error in zip(self._treatment.covariates, values, errors, strict=True):
            own = others.pop(name, None)
            drawn = generator(0, item.name, name).normal(value, error, len(item.values))
            columns.append(own if name in self._sampled and own is not None else drawn)
        return replace(item, values=np.column_stack([item.values, *columns]), others=others)

    def notes(self) -> list[str]:
        """The likelihood that was taken for each kind of row, and for the covariates."""
        notes = []
        joint = any(isinstance(item, JointMeasurement) for item in self._objects)
        if self._has_rows and not self._prior_is_given:
            notes.append("No prior was given, so the values and errors were taken as likelihoods.")
        for asymmetric, count in self._unequal.items():
            notes.append(f"Took each of {count:,} rows with unequal errors {rows.ASYMMETRIC[asymmetric]}.")
        limits = [item for item in self._objects if isinstance(item, Limit)]
        for side, kind, where in ((-1, "upper", "below"), (1, "lower", "above")):
            if errors := [item.error for item in limits if item.side == side]:
                blurred = f" For {np.count_nonzero(errors):,}, the error blurs that step." if any(errors) else ""
                notes.append(f"Took {len(errors):,} {kind} limits to allow all values {where} them alike.{blurred}")
        if columns := [column for ties in self._ties.values() for column, _ in ties.values()]:
            notes.append(f"Took the errors as jointly normal, tied by the column {listing(dict.fromkeys(columns))}.")
        elif joint:
            notes.append("Took the parameters' errors as unrelated. A column such as corr_A_B or cov_A_B ties them.")
        for name, own in zip(self._treatment.covariates, zip(*self._covariates, strict=True), strict=False):
            uncertain = sum(rows.mean_error(one) > 0 for one in own)
            if not uncertain:
                notes.append(f"Took the covariate {name} as exact. `mean` is the mean where it is 0.")
                continue
            exact = f" For the other {len(own) - uncertain:,}, it was taken as exact." if uncertain < len(own) else ""
            notes.append(
                f"The covariate {name} is uncertain for {uncertain:,} objects, so its true values were fitted with a "
                f"normal population.{exact} `mean` is the mean where it is 0."
            )
        return notes

    def _account_of_left_out(self) -> str:
        parts = [f"{len(names):,} with {lack} ({listing(names, most=4)})" for lack, names in self._left_out.items()]
        return f"Left out these rows: {'; '.join(parts)}."

    def warnings(self) -> list[str]:
        if not self._left_out:
            return []
        return [
            f"{self._account_of_left_out()} If they differ from the rest, as values that were fixed in a fit do, "
            "the population is biased. Give them errors or limits; run.json names them all."
        ]

    @property
    def left_out(self) -> dict[str, list[str]]:
        return dict(self._left_out)
