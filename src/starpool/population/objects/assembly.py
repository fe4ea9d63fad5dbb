"""Convert chains and table rows to objects and their covariates, and record the assumptions."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from starpool.io.chains.chain import Chain, Column
from starpool.io.chains.summaries import NamedRows, correlation_columns
from starpool.io.errors import InputError, listing
from starpool.io.tables.quantities import Measured
from starpool.population.objects import reported as rows
from starpool.population.objects.covariates import Covariates, Groups, indicators
from starpool.population.objects.kinds import JointMeasurement, Limit, Object, Samples
from starpool.population.objects.logarithms import log_names, measured_in_log, samples_in_log
from starpool.population.objects.priors import FLAT, FORMS, parse_priors, to_histogram, to_samples
from starpool.population.options import PoolOptions
from starpool.sampling.seeds import generator


def _rows_of(column: Column, rows: np.ndarray) -> Column:
    return column.of(rows) if isinstance(column, Measured) else column[rows]


def _is_missing(column: Column) -> np.ndarray:
    return np.isnan(column.value) if isinstance(column, Measured) else column == ""


def _note_on_errors(covariate: str, errors: np.ndarray) -> str:
    uncertain = np.count_nonzero(errors)
    if not uncertain:
        return f"Took the covariate {covariate} as exact. `mean` is the mean where it is 0."
    exact = f" For the other {len(errors) - uncertain:,}, it was taken as exact." if uncertain < len(errors) else ""
    return (
        f"The covariate {covariate} is uncertain for {uncertain:,} objects, so its true values were fitted with a "
        f"normal population.{exact} `mean` is the mean where it is 0."
    )


class Assembly:
    """Takes each chain in turn with `add`, and then `finish` gives the objects."""

    def __init__(self, options: PoolOptions, covariate_table: NamedRows | None) -> None:
        self.priors = parse_priors(options.prior or [FLAT], options.param)
        self.left_out: defaultdict[str, list[str]] = defaultdict(list)  # names, by what they lack
        self._options = options
        self._table = covariate_table
        self._objects: list[Object] = []
        beside = filter(None, [*options.covariate, options.nested])
        self._beside: dict[str, list[Column]] = {name: [] for name in beside}  # a part for each chain
        self._covariate_notes: list[str] = []
        self._sampled: set[str] = set()  # the covariates that vary along chains
        self._has_rows = False
        self._ties: list[str] = []  # the columns of correlations
        self._unequal: Counter[str] = Counter()  # rows with unequal errors, by the likelihood that they got

    def add(self, chain: Chain) -> None:
        names = chain.object_rows.names if chain.object_rows else [chain.name]
        pooled = {name: self._own_column(chain, name) for name in self._options.param} if chain.object_rows else {}
        beside = {name: self._column_beside(chain, name, names) for name in self._beside}
        lacks: dict[str, np.ndarray] = {}
        for name, column in pooled.items():
            assert isinstance(column, Measured)
            lacks |= rows.lacks(name, column)
        lacks |= {f"no {name}": _is_missing(column) for name, column in beside.items()}
        kept = np.ones(len(names), bool)
        for lack, is_lacking in lacks.items():
            for row in np.flatnonzero(is_lacking & kept).tolist():
                self.left_out[lack].append(names[row])
            kept &= ~is_lacking
        if not kept.any():
            return

        names = list(itertools.compress(names, kept.tolist()))
        columns = {name: _rows_of(column, kept) for name, column in (pooled | beside).items()}
        for name in columns.keys() & self._options.log:
            if not isinstance(linear := columns[name], Measured):
                raise InputError(f"--log {name}: that column is of labels, not numbers.")
            columns[name] = measured_in_log(linear, name, names)
        if chain.object_rows:
            self._objects += self._from_rows(chain.select(kept), names, columns)
        else:
            self._objects.append(self._in_log(self._from_samples(chain)))
        for name, parts in self._beside.items():
            parts.append(columns[name])

    def _own_column(self, chain: Chain, name: str) -> Column:
        assert chain.object_rows
        column = chain.object_rows.columns[name]
        if isinstance(column, Measured):
            rows.check_errors(chain, chain.object_rows.error_column if name == self._options.param[0] else name, column)
        return column

    def _column_beside(self, chain: Chain, name: str, names: Sequence[str]) -> Column:
        """A covariate or the group: from the table by name, or else from the object's own row or chain."""
        if self._table and name in self._table.columns:
            found = self._table.lookup(names, name)
        elif chain.object_rows:
            found = self._own_column(chain, name)
        elif name == self._options.nested or (name not in chain.columns and name not in chain.unreadable):
            raise InputError(
                f"{chain.source} has no column {name!r} to use. Give it in a table with a row for each object, "
                "through --covariate-table."
            )
        else:
            values = chain.finite(name)
            mean = np.average(values, weights=chain.weights)
            sd = np.sqrt(np.average((values - mean) ** 2, weights=chain.weights)) if np.ptp(values) else 0.0
            found = Measured(*np.array([[mean if sd else values[0]], [sd], [sd], [0]]))
        if isinstance(found, Measured) and found.limit.any():
            row = int(np.abs(found.limit).argmax())
            raise InputError(f"The covariate {name} of {names[row]!r} is a limit, {found[row]}. Leave that object out.")
        return found

    def _in_log(self, item: Object) -> Object:
        logged = set(self._options.log)
        if logged & self._sampled:
            raise InputError("--log takes no covariate that varies along the chains. Add its logarithm as a column.")
        if logged.isdisjoint(self._options.param):
            return item
        if not isinstance(item, Samples):
            raise InputError(f"--log needs samples, or values and errors. {item.name!r} is a stored histogram.")
        return samples_in_log(item, self._options.param, logged)

    def _from_samples(self, chain: Chain) -> Object:
        if chain.histogram:
            return to_histogram(chain, self.priors[0])
        if not self._options.prior:
            chain.finite(self._options.param[0])  # A mistyped name is the likelier fault.
            raise InputError(f"The prior that the samples were drawn under is required. Add --prior with {FORMS}.")
        item = to_samples(chain, self._options.param, self.priors)
        own = [name for name in self._options.covariate if not (self._table and name in self._table.columns)]
        sampled = [name for name in own if np.ptp(chain.columns[name])]
        if not sampled:
            return item
        if not self._options.covariate_prior:
            raise InputError(
                f"The covariate {sampled[0]} varies along the chains, so the prior that it was sampled under is "
                "required. Add --covariate-prior, in the forms of --prior."
            )
        self._sampled.update(sampled)
        priors = parse_priors(self._options.covariate_prior, sampled)
        if {prior.column for prior in priors} & {prior.column for prior in self.priors} - {""}:
            raise InputError(f"That column is in --prior already. If it is the joint density, add {FLAT} here.")
        logs = sum(prior.log_density(chain, name) for prior, name in zip(priors, sampled, strict=False))
        others = {**item.others, **{name: chain.columns[name] for name in sampled}}
        return replace(item, log_prior=item.log_prior + logs, others=others)

    def _from_rows(self, chain: Chain, names: Sequence[str], columns: Mapping[str, Column]) -> list[Object]:
        assert chain.object_rows
        self._has_rows = True
        measured = {name: column for name, column in columns.items() if isinstance(column, Measured)}
        first, *others = list(self._options.param)
        unused = [column for column in (*chain.columns, *chain.unreadable) if column not in measured]
        ties = correlation_columns(unused, list(measured))
        self._ties += [column for column, _ in ties.values()]
        logged = self._options.log
        if first in logged and self.priors[0].kind != "uniform":
            raise InputError("--log takes values and errors as likelihoods. Leave --prior out.")
        if ties and len(measured) < len(columns):
            raise InputError(f"{chain.source}: correlated errors cannot be combined with --nested or with categories.")
        if logged and any(is_covariance for _, is_covariance in ties.values()):
            raise InputError(f"{chain.source}: with --log, give the errors' correlation in place of their covariance.")

        asymmetric = self._options.asymmetric or ("percentiles" if chain.object_rows.has_percentiles else "split")
        is_unequal = [measured[name].unequal() & (measured[name].limit == 0) for name in self._options.param]
        if count := int(np.any(is_unequal, axis=0).sum()):
            self._unequal["average" if others or ties else asymmetric] += count
        if others or ties:
            return rows.joint_rows(chain, names, measured, self.priors, ties)
        return rows.from_rows(chain, names, first, measured[first], self.priors[0], asymmetric)

    def finish(self) -> tuple[list[Object], Covariates | None]:
        if self.left_out and len(self._objects) < 2:
            raise InputError(f"Too few objects remain to pool. {self._account_of_left_out()}")
        objects = rows.with_scales(self._objects)
        if self._options.covariate_prior and not self._sampled:
            raise InputError("--covariate-prior is for a covariate that varies along the chains, and none does.")
        joint = bool(self._sampled) or any(isinstance(item, JointMeasurement) for item in objects)
        if joint and len({type(item) for item in objects}) > 1:
            raise InputError("For several parameters, give all objects as chains, or all as rows of one table.")
        if not self._beside or not objects:
            return objects, None
        covariates = self._covariates(joint=joint)
        if self._sampled:
            if covariates.categories:
                raise InputError("A covariate that varies along the chains cannot be combined with categories.")
            by_object = zip(objects, covariates.values, covariates.errors, strict=True)
            objects = [self._with_covariates(*own) for own in by_object]
        return objects, covariates

    def _labels(self, name: str) -> np.ndarray:
        parts = [part for part in self._beside[name] if not isinstance(part, Measured)]
        if len(parts) < len(self._beside[name]):
            raise InputError(f"The covariate {name} is text in some files, and numbers in others.")
        return np.concatenate(parts)

    def _covariates(self, *, joint: bool) -> Covariates:
        values = {}
        errors = {}
        categories = []
        options = self._options
        for name, fitted in zip(options.covariate, log_names(options.covariate, options.log), strict=True):
            numbers = [part for part in self._beside[name] if isinstance(part, Measured)]
            if len(numbers) == len(self._beside[name]):
                values[fitted] = np.concatenate([part.value for part in numbers])
                errors[fitted] = np.nan_to_num(np.concatenate([part.error for part in numbers]))
                self._covariate_notes.append(_note_on_errors(fitted, errors[fitted]))
            else:
                columns, note = indicators(name, self._labels(name))
                values |= columns
                errors |= {level: np.zeros(len(self._objects)) for level in columns}
                categories += list(columns)
                self._covariate_notes.append(note)
        groups = Groups.of(self._labels(options.nested)) if options.nested else None
        shape = (len(values), len(self._objects))
        value_table, error_table = (np.reshape(list(columns.values()), shape).T for columns in (values, errors))
        return Covariates(list(values), value_table, error_table, joint, categories, groups)

    def _with_covariates(self, item: Object, values: np.ndarray, errors: np.ndarray) -> Samples:
        """The covariates as further parameters. One that is not sampled is drawn from its error."""
        assert isinstance(item, Samples)
        others = dict(item.others)
        columns = []
        for name, value, error in zip(self._options.covariate, values, errors, strict=True):
            own = others.pop(name, None)
            drawn = generator(0, item.name, name).normal(value, error, len(item.values))
            columns.append(own if name in self._sampled and own is not None else drawn)
        return replace(item, values=np.column_stack([item.values, *columns]), others=others)

    def notes(self) -> list[str]:
        """The likelihood that was taken for each kind of row, and for the covariates."""
        notes = []
        joint = any(isinstance(item, JointMeasurement) for item in self._objects)
        if self._has_rows and not self._options.prior:
            notes.append("No prior was given, so the values and errors were taken as likelihoods.")
        for asymmetric, count in self._unequal.items():
            notes.append(f"Took each of {count:,} rows with unequal errors {rows.ASYMMETRIC[asymmetric]}.")
        limits = [item for item in self._objects if isinstance(item, Limit)]
        for side, kind, where in ((-1, "upper", "below"), (1, "lower", "above")):
            if errors := [item.error for item in limits if item.side == side]:
                blurred = f" For {np.count_nonzero(errors):,}, the error blurs that step." if any(errors) else ""
                notes.append(f"Took {len(errors):,} {kind} limits to allow all values {where} them alike.{blurred}")
        if self._ties:
            notes.append(f"Took the errors as jointly normal, tied by the column {listing(dict.fromkeys(self._ties))}.")
        elif joint:
            notes.append("Took the parameters' errors as unrelated. A column such as corr_A_B or cov_A_B ties them.")
        if logged := self._options.log:
            notes.append(
                f"Fitted the base-10 logarithm of {listing(logged)}. The ends of each error bar were converted."
            )
        return notes + self._covariate_notes

    def _account_of_left_out(self) -> str:
        parts = [f"{len(names):,} with {lack} ({listing(names, most=4)})" for lack, names in self.left_out.items()]
        return f"Left out these rows: {'; '.join(parts)}."

    def warnings(self) -> list[str]:
        if not self.left_out:
            return []
        return [
            f"{self._account_of_left_out()} If they differ from the rest, as values that were fixed in a fit do, "
            "the population is biased. Give them errors or limits; run.json names them all."
        ]
