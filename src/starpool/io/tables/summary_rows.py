"""Summary rows, such as Total and Mean, which are not objects.

A row is left out if its label names a statistic, and its numbers are that statistic of the other rows. A last row
with no label is left out for its numbers alone.
"""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from starpool.io.errors import InputError
from starpool.io.tables.cells import any_statement, is_missing, is_value
from starpool.io.tables.chunk import Chunk, as_text
from starpool.io.tables.names import NAME_COLUMNS, find_column

_KINDS = (
    r"(?:(?:grand|sub|(?:un|error.)?weighted|wtd?\.?|sample|"
    r"overall|pooled|combined|column|cluster|group|d\+l|i-v|m-h)[ _-]?)?"
)
_STATISTICS = (
    r"totals?|sum|means?|averages?|avg\.?|median|std\.? ?dev\.?|standard (?:deviation|error)|"
    r"meta.?analysis|overall|pooled|combined|joint|ensemble|summary|all|"
    r"[rf]e model|(?:random|fixed|common).effects?(?: model)?|"
    r"summe|gesamt|mittelwert|durchschnitt|moyenne|somme|totale|m[e\xe9]dia|promedio|suma|\u03a3|\u2211|"
    r"\u0438\u0442\u043e\u0433\u043e|\u0441\u0440\u0435\u0434\u043d\u0435\u0435|\u5408\u8ba1|\u5408\u8a08|\u5e73\u5747"
)
# The look-ahead dismisses a column of numbers quickly.
_LABEL = re.compile(rf"\n[ *<\xa0]*(?![\d.+-]){_KINDS}(?:{_STATISTICS})(?![^\W_])(?P<rest>.*)", re.IGNORECASE)
# What may follow the label, besides numbers, a remark in brackets and the names of columns.
_FILLER = re.compile(
    r"of|for|over|the|all|values?|stars|objects|studies|sample|estimate|sd|se|effect|result|or|rr|dl|iv"
)
# No object is called by these, as some are called All, Joint or Media.
_SURE_LABEL = re.compile(
    r"total|mean|average|avg|median|dev|weighted|model|effect|overall|pooled|summary|meta", re.IGNORECASE
)
# These could name a person or an object, and count only next to a row that is surely a summary.
_LESSER_LABEL = re.compile(
    r"(min(imum)?|max(imum)?|count|n|s\.?d\.?|std|rms|sigma|scatter|range|\d\d%):?", re.IGNORECASE
)
_FEWEST_TO_SUM = 3
_MOST_COLUMNS_COMPARED = 12
_MOST_ROWS_WITH_BARE_TOTAL = 5000


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", text.lower()))


def _labels_in(chunk: Chunk, column: str) -> dict[int, str]:
    if chunk.is_numeric(column):
        return {}
    cells = chunk.cells[column]
    if not isinstance(cells, tuple):
        cells = chunk.text(column)
    if not _LABEL.search("\n" + "\n".join(set(cells))):
        return {}
    labels = {row: cell.strip() for row, cell in enumerate(cells) if _LABEL.match(f"\n{cell}")}
    repeats = len(set(labels.values())) < len(labels)
    if repeats and 3 * len(labels) > chunk.size:  # The column says how each value was found, or in which sample.
        return {}
    for step in (1, -1):
        for row in list(labels):
            while 0 <= row + step < chunk.size and _LESSER_LABEL.fullmatch(cells[row + step].strip()):
                row += step
                labels[row] = cells[row].strip()
    return labels


def _is_close(value: float, statistics: Sequence[float], spread: float) -> bool:
    """Whether a value is one of the statistics, as it might have been rounded."""
    decimals = len(np.format_float_positional(value, trim="-").partition(".")[2])
    tolerance = max(min(0.51 * 10.0**-decimals, 0.25 * spread), 0.002 * spread, 1e-6 * abs(value))
    return bool((np.abs(value - np.array(statistics)) <= tolerance).any())


def _is_statistic(row: np.ndarray, others: np.ndarray, *, is_sure: bool) -> bool:
    """Whether a row's numbers summarise the `others` (row, column), in most of the columns that can tell.

    Without a sure label only sums and means count, as each further statistic may match by chance.
    """
    matches = []
    for value, column in zip(row, others.T, strict=True):
        known = column[np.isfinite(column)]
        if np.isfinite(value) and len(known) > 1 and (np.ptp(known) or value != known[0]):
            statistics = [known.sum(), known.mean()]
            if is_sure:
                statistics += [np.median(known), known.std(), known.std(ddof=1), len(known)]
            matches.append(_is_close(value, statistics, known.std()))
    return 2 * sum(matches) >= len(matches) if is_sure else sum(matches) >= 0.75 * len(matches)


def _with_half_widths(values: np.ndarray) -> np.ndarray:
    """With a further column of errors for each two neighbours that could be the ends of a 95% interval."""
    widths = np.diff(values, axis=1)
    return np.column_stack([values, widths[:, ~(widths <= 0).any(axis=0)] / 3.92])


def _is_pooled_estimate(row: np.ndarray, others: np.ndarray) -> bool:
    """Whether a row has a weighted mean and its error, under a fixed-effect or a random-effects model."""
    for at, error_at in itertools.permutations(np.flatnonzero(np.isfinite(row)), 2):
        is_known = np.isfinite(others[:, at]) & (others[:, error_at] > 0)
        values = others[is_known, at]
        errors = others[is_known, error_at]
        own_error = row[error_at]
        if len(values) < 2 or not np.ptp(values) or errors.min() <= own_error <= errors.max():
            continue
        # The column may have standard deviations or variances.
        for variances, sd in ((errors**2, own_error), (errors, abs(own_error) ** 0.5)):
            means = np.average(values, weights=1 / variances), values.mean()
            fixed_sd = (1 / variances).sum() ** -0.5
            random_sd = np.sqrt((variances.mean() + values.var(ddof=1)) / len(values))
            margin = 0.3 * random_sd
            is_between = min(means) - margin <= row[at] <= max(means) + margin
            if is_between and 0.5 * fixed_sd <= sd <= 1.3 * random_sd:
                return True
    return False


def _is_bare_total(row: np.ndarray, others: np.ndarray, *, lacks_name: bool) -> bool:
    """Whether a row with no label has the others' sums or means. A single match must be hard to get by chance."""
    sums, means, is_outside = [], [], False
    for value, column in zip(row, others.T, strict=True):
        known = column[np.isfinite(column)]
        if np.isfinite(value) and len(known) >= _FEWEST_TO_SUM and known.any():
            sums.append(_is_close(value, [known.sum()], known.std()))
            is_outside |= sums[-1] and not known.min() <= value <= known.max()
            if np.ptp(known):
                is_exact = abs(value - known.mean()) < 0.02 * known.std()
                means.append(_is_close(value, [known.mean()], known.std()) and (lacks_name or is_exact))
    if lacks_name:
        return 2 * sum(sums) >= len(sums) > 0 or (bool(means) and all(means))
    is_sum = sum(sums) >= 0.75 * len(sums) and (is_outside or sum(sums) > 1)
    return is_sum or (len(means) > 1 and all(means) and len(others) > 2 * _FEWEST_TO_SUM)


class SummaryFinder:
    """The columns in which a label may stand, and those whose numbers are compared. Every reading uses the same."""

    def __init__(self, label: str, columns: Sequence[str], sample: Mapping[str, Sequence[str]]) -> None:
        def has_text(column: str) -> bool:
            return any(not is_value(cell) and not is_missing(cell) for cell in sample.get(column, ()))

        def has_numbers(column: str) -> bool:
            return column != self.name and (column not in sample or any(map(is_value, sample[column][:3])))

        single = [column for column, count in Counter(columns).items() if count == 1]
        self.label = label
        self.name = find_column(single, [*NAME_COLUMNS, "id"])
        labels = [self.name, next(iter(single), None), next(filter(has_text, single), None)]
        self.labels = [column for column in dict.fromkeys(labels) if column is not None]
        self.numbers = list(itertools.islice(filter(has_numbers, single), _MOST_COLUMNS_COMPARED))
        self.headings = _words(" ".join(columns))

    def _names_a_statistic(self, label: str) -> bool:
        """Mean age does, and Mean Creek does not."""
        match = _LABEL.match(f"\n{label}")
        if not match or re.match(r"\W*sub-?total", label, re.IGNORECASE):
            return True
        return all(map(_FILLER.fullmatch, _words(re.sub(r"\(.*\)", "", match["rest"])) - self.headings))

    def _labelled(self, chunk: Chunk) -> dict[int, str]:
        """The label of each row that is named like a summary. A row with a name of its own is not one."""
        found: dict[int, str] = {}
        for column in self.labels:
            labels = _labels_in(chunk, column)
            if labels and self.name not in (None, column):
                names = chunk.text(str(self.name))
                # A total may stand in the first column, and have summed a column of numbers that serve as names.
                may_be_summed = column == self.labels[1]
                nameless = (row for row in labels if is_missing(names[row]) or (may_be_summed and is_value(names[row])))
                labels = {row: labels[row] for row in nameless}
            found |= labels
        return dict(sorted(found.items()))

    def _values(self, chunk: Chunk) -> np.ndarray:
        """(row, column), with the errors that stand in a value's own cell as further columns."""
        columns = []
        for name in self.numbers:
            values, text = chunk.numbers(name)
            errors = np.full(chunk.size, np.nan)
            for row, statement in zip(text, map(any_statement, text.values()), strict=True):
                if statement:
                    values[row], errors[row] = statement.value, statement.lower
            columns += [values, errors] if text else [values]
        return np.array(columns).reshape(-1, chunk.size).T

    def _ends_with_bare_total(self, chunk: Chunk) -> bool:
        if chunk.start or not _FEWEST_TO_SUM < chunk.size <= _MOST_ROWS_WITH_BARE_TOTAL:
            return False
        name = self.name or next((column for column in self.labels if column not in self.numbers), None)
        lacks_name = False
        if name is not None and not chunk.is_numeric(name):
            lacks_name = is_missing(as_text(chunk.cells[name][-1]))
            if not lacks_name or any(map(is_missing, chunk.text(name)[:-1])):
                return False
        values = self._values(chunk)
        return _is_bare_total(values[-1], values[:-1], lacks_name=lacks_name)

    def find(self, chunk: Chunk) -> tuple[dict[int, str], list[str]]:
        """The summary rows' labels by their index, and the labels of the rows that are only named like one."""
        labelled = self._labelled(chunk)
        if not labelled:
            return {chunk.size - 1: ""} if self._ends_with_bare_total(chunk) else {}, []
        values = self._values(chunk)
        is_object = np.ones(chunk.size, bool)
        is_object[list(labelled)] = False
        candidates = {row: label for row, label in labelled.items() if self._names_a_statistic(label)}
        summaries: dict[int, str] = {}
        for row, label in candidates.items():
            is_sure = bool(_SURE_LABEL.search(label))
            # A subtotal is of the rows since the last summary. The rows of earlier chunks are not at hand.
            section = slice(max([0, *(at for at in summaries if is_object[at:row].any())]), row)
            above = values[section][is_object[section]]
            groups = [values[is_object], above] if len(above) > 1 else [values[is_object]]
            is_computed = any(_is_statistic(values[row], others, is_sure=is_sure) for others in groups)
            with_errors = (_with_half_widths(np.vstack([values[row], others])) for others in groups)
            is_pooled = any(_is_pooled_estimate(rows[0], rows[1:]) for rows in with_errors)
            is_at_an_end = not is_object[:row].any() or not is_object[row:].any()
            if is_pooled or (is_computed and (is_sure or is_at_an_end)) or (is_sure and chunk.start):
                summaries[row] = label
        for row, label in candidates.items():
            block = [row, *summaries]
            is_in_block = not is_object[min(block) : max(block)].any()
            if summaries and is_in_block and (_LESSER_LABEL.fullmatch(label) or _SURE_LABEL.search(label)):
                summaries[row] = label
            elif row not in summaries and _SURE_LABEL.search(label):
                raise InputError(
                    f"{self.label}, {chunk.place(row)}: {label!r} is named like a summary, but its numbers are no sum "
                    "or mean of the other rows. If it is a summary, remove it. If it is an object, rename it."
                )
        return dict(sorted(summaries.items())), [label for row, label in labelled.items() if row not in summaries]
