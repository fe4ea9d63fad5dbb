"""Print a ledger's table of tests, in Markdown."""

import argparse
from pathlib import Path

from starpool.io.errors import InputError
from starpool.ledger.claims import claims_file, load_paper
from starpool.ledger.rows import read_ledger
from starpool.ledger.tally import markdown_table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m starpool.ledger", description=__doc__)
    parser.add_argument("ledger", nargs="?", type=Path, default=Path("results/ledger.csv"))
    try:
        rows = read_ledger(parser.parse_args().ledger)
        names = dict.fromkeys(row.paper for row in rows)
        papers = [load_paper(claims_file(name)) for name in names]
    except (InputError, OSError) as error:
        parser.error(str(error))
    print(markdown_table(papers, rows), end="")


if __name__ == "__main__":
    main()
