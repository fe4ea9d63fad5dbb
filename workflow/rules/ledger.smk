# From each study's values to its verdicts, and from those to the report and the article.
from starpool.ledger.article import TEMPLATES
from starpool.ledger.claims import claims_file


wildcard_constraints:
    study="|".join(RUN.studies),


def value_files(wildcards):
    """The files of values by group: for one claim if the rule names one, and otherwise for all."""
    claims = [wildcards.claim] if "claim" in wildcards.keys() else None
    return RUN.studies[wildcards.study].value_files(claims)


def of_each_study(files):
    """An input: these files of every reported study."""
    return lambda wildcards: [path for study in RUN.reported_studies() for path in files(study)]


JUDGED = {
    "claims": lambda wildcards: claims_file(wildcards.study),
    "values": lambda wildcards: list(value_files(wildcards).values()),
}

step(
    "number",
    "workflow.steps.ledger:judge_one",
    input=JUDGED,
    output={"text": "results/{study}/numbers/{claim}.txt", "record": "results/{study}/numbers/{claim}.json"},
    params={"files": value_files},
    needs=Needs(200),
    local=True,
)
step(
    "ledger",
    "workflow.steps.ledger:judge_all",
    input=JUDGED,
    output={"ledger": report("results/{study}/ledger.csv", category="{study}"), "macros": "results/{study}/numbers.tex"},
    params={"files": value_files, "blocked": lambda wildcards: RUN.studies[wildcards.study].blocked},
    local=True,
)

REPORTED = {
    "claims": of_each_study(lambda study: [claims_file(study.name)]),
    "ledgers": of_each_study(lambda study: [f"results/{study.name}/ledger.csv"]),
    "tables": of_each_study(lambda study: study.products("tables", "csv")),
}

step(
    "report_page",
    "workflow.steps.report:write_report",
    input={**REPORTED, "pictures": of_each_study(lambda study: study.products("figures", "png"))},
    output={"ledger": "results/ledger.csv", "page": "results/report.html"},
    local=True,
)
step(
    "article",
    "workflow.steps.article:write_article",
    input={
        **REPORTED,
        "values": of_each_study(lambda study: study.value_files().values()),
        "figures": of_each_study(lambda study: study.products("figures", "pdf")),
        "templates": [str(path) for path in TEMPLATES],
    },
    output={"data": "results/article.json", "article": "results/article.pdf"},
    params={"run": lambda wildcards: RUN.description()},
    needs=Needs(600),
    local=True,
)
