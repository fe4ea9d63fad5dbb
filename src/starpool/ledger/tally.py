"""Count a paper's verdicts. The headline counts only tests, split by the kind of input."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from starpool.io.sources.providers import PRIVATE, PUBLIC
from starpool.ledger.claims import Paper
from starpool.ledger.rows import Row

TEST_INPUTS = {"original": "original inputs", "substitute": "substitutes", "summaries": "printed summaries"}


@dataclass(frozen=True)
class Score:
    agrees: int
    differs: int

    @classmethod
    def of(cls, rows: Iterable[Row]) -> "Score":
        counts = Counter(row.verdict for row in rows)
        return cls(counts["agrees"], counts["differs"])

    def __bool__(self) -> bool:
        return bool(self.agrees or self.differs)

    def __str__(self) -> str:
        return f"{self.agrees} of {self.agrees + self.differs}" if self else ""


@dataclass(frozen=True)
class Tally:
    """One paper's counts. Each printed result is counted once, and results of our own are not counted."""

    tests: dict[str, Score]  # by `inputs`
    weak: Score
    bookkeeping: Score
    inconclusive: int
    private: int  # blocked, as their inputs are private
    public: int  # blocked, though their inputs are public
    not_comparable: int
    set_after: int = 0  # tests whose tolerance was set after our result was seen
    marginal: int = 0  # tests whose verdict is marginal

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Tally":
        rows = [row for row in rows if row.is_counted]
        verdicts = Counter(row.verdict for row in rows)
        tests = [row for row in rows if row.evidence == "test" and row.verdict in ("agrees", "differs")]
        # An input counts as public if any of its providers is.
        private = sum(row.verdict == "blocked" and PRIVATE in row.note and PUBLIC not in row.note for row in rows)
        return cls(
            tests={inputs: Score.of(row for row in tests if row.inputs == inputs) for inputs in TEST_INPUTS},
            weak=Score.of(row for row in rows if row.evidence == "weak"),
            bookkeeping=Score.of(row for row in rows if row.evidence == "bookkeeping"),
            inconclusive=verdicts["inconclusive"],
            private=private,
            public=verdicts["blocked"] - private,
            not_comparable=verdicts["not comparable"],
            set_after=sum(row.tolerance_set == "after" for row in tests),
            marginal=sum(bool(row.marginal) for row in tests),
        )

    @property
    def blocked(self) -> str:
        counts = {"private": self.private, "public": self.public}
        return ", ".join(f"{count} {kind}" for kind, count in counts.items() if count)

    @property
    def sentence(self) -> str:
        """A sentence that counts the tests that agree, or an empty string if there are no tests."""
        parts = [f"{score} on {TEST_INPUTS[inputs]}" for inputs, score in self.tests.items() if score]
        return f"Tests that agree: {'; '.join(parts)}." if parts else ""


def markdown_table(papers: Sequence[Paper], rows: Sequence[Row]) -> str:
    """The README's table. A cell such as "8 of 9" counts the claims that agree."""
    others = ["Weak", "Bookkeeping", "Inconclusive", "Blocked", "Not comparable"]
    head = ["Paper", *(f"Tests on {name}" for name in TEST_INPUTS.values()), *others]
    lines = [head, ["---"] * len(head)]
    for paper in papers:
        if not paper.prints_results:
            continue
        tally = Tally.of([row for row in rows if row.paper == paper.name])
        counts: list[object] = [*tally.tests.values(), tally.weak, tally.bookkeeping]
        counts += [tally.inconclusive, tally.blocked, tally.not_comparable]
        lines.append([paper.short_name, *(str(count or "") for count in counts)])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
