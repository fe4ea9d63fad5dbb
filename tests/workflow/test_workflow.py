"""The workflow in miniature, as on a machine that has no outside file."""

import json
import re
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from articles import read_article
from support import EXAMPLE, ROOT, install, own_copy, run_workflow

import starpool
from starpool.io.code import code_files
from starpool.io.paths import PACKAGE
from starpool.ledger.claims import load_paper
from starpool.ledger.numbers import rounded
from starpool.ledger.rows import read_ledger
from starpool.ledger.wording import signed

pytestmark = pytest.mark.workflow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """From a wheel, in a folder with an awkward name. `.ci/run` builds the other papers."""
    folder, away = tmp_path_factory.mktemp("my papers é"), tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", away], cwd=ROOT, check=True)
    python = install(away / "env", next(away.glob("*.whl")))
    subprocess.run([python.with_name("starpool"), "ages", EXAMPLE, "--out", "ages", "--jobs=1"], cwd=away, check=True)
    others = [f"results/{name}/ledger.csv" for name in ("gaia", "dolphin2013")]
    assert run_workflow(folder, "--cores", "2", *others, python=python)[0] == 0
    status, said = run_workflow(folder, "--brief", "--cores", "2", "si2017", "farr_callister", python=python)
    assert status == 0, said
    assert len(said.splitlines()) < 45 and "(printed 12.11, " in said and said.endswith("results/report.html\n")
    assert "rule si2017_star:" in (folder / "results/logs/workflow.log").read_text()
    assert "si2017: montreal (substitute)" in said
    return folder, python


@pytest.fixture
def built(installed):
    return installed[0]


def ledger(folder, path="results/ledger.csv"):
    return pd.read_csv(folder / path, dtype=str).fillna("").set_index("id")


def rules_run(said):
    return set(re.findall(r"^(?:local)?rule (\w+):", said, re.MULTILINE))


def test_every_claim_has_a_verdict_and_what_is_missing_says_how_to_get_it(built):
    rows = ledger(built)
    assert set(rows.paper) == {"si2017", "farr_callister", "gaia", "dolphin2013"}
    claims = rows[rows.printed != ""]
    assert set(rows[rows.printed == ""].verdict) == {"", "blocked"}
    assert set(claims.verdict) - {"inconclusive"} == {"agrees", "differs", "blocked", "not comparable"}
    assert set(claims.evidence) == {"test", "weak", "bookkeeping"}
    assert (rows.query("verdict == 'differs'").note.str.len() > 20).all()
    assert rows.query("verdict == 'blocked'").note.str.contains("resources/").all()
    assert (rows.query("paper == 'gaia'").verdict == "blocked").all()
    assert list(rows.loc["rmse_i_fb", ["inputs", "size"]]) == ["substitute", "reduced"]
    assert rows.loc["abstract_mean_age", "inputs"] == "summaries"
    assert rows.loc["age_j0346_case_by_case_mean", "inputs"] == "substitute"
    assert (rows.query("paper == 'farr_callister' and where != 'Example'").verdict == "agrees").all()
    table2 = pd.read_csv(built / "results/si2017/tables/table2.csv")
    assert len(table2) == 25 and {"setting", "method", "mae", "rmse"} <= set(table2)
    assert set(pd.read_csv(built / "results/si2017/tables/table5.csv").inputs) == {"substitute", "summaries"}


def test_the_article_has_the_results_of_the_studies_that_are_built(built):
    assert (built / "results/article.pdf").read_bytes().startswith(b"%PDF")
    article = read_article(json.loads((built / "results/article.json").read_text()), built / "results")
    mean_age = float(ledger(built).reproduced["abstract_mean_age"])
    assert f"a mean of {mean_age:.2f} Gyr" in article.text and "After Figure 4 of Si et al." in article.text
    assert "Pooling against no pooling [substitute inputs; reduced size]" in article.text
    assert article.text.count("This study is blocked") == 2 and "Stenning et al." not in article.text
    assert article.warnings == []


def test_a_new_seed_rebuilds_the_results_and_the_article(built, installed):
    said = run_workflow(built, "si2017", "--dry-run", "--config", "seed=1", python=installed[1])[1]
    assert {"si2017_fit_simulated", "ledger", "article"} <= rules_run(said), said


def test_a_new_seed_changes_the_numbers_in_the_article(built, installed, tmp_path):
    """Only one cheap simulation is run again, in a copy of the results."""
    copy = shutil.copytree(built, tmp_path / "copy")
    allowed = "--allowed-rules", "farr_callister_identities", "ledger", "article", "farr_callister"
    status, said = run_workflow(copy, "farr_callister", *allowed, "--config", "seed=1", python=installed[1])
    assert status == 0, said

    def identities(folder):
        """Our values in the article's table of the identities, which must be those of the ledger."""
        text = read_article(json.loads((folder / "results/article.json").read_text()), folder / "results").text
        rows = {row.id: row for row in read_ledger(folder / "results/farr_callister/ledger.csv")}
        shown = [signed(rounded(rows[name])) for name in ("eq9", "eq14_mean", "eq14_covariance", "eq18_mean")]
        assert re.findall(r"Eq\. \d+ 0 (\S+)", text)[:4] == shown
        return shown

    assert identities(copy) != identities(built)


def test_a_second_run_does_nothing_and_a_deleted_figure_needs_no_fit(built, installed):
    assert "Nothing to be done" in run_workflow(built, "--cores", "2", "si2017", python=installed[1])[1]
    before = (figure := built / "results/si2017/figures/fig4.pdf").read_bytes()
    figure.unlink()
    assert rules_run(run_workflow(built, "--cores", "2", "si2017", python=installed[1])[1]) <= {
        "si2017_halo_figure",
        "report_page",
        "article",
        "si2017",
    }
    assert figure.read_bytes() == before


def test_the_jobs_behind_a_kernel_that_is_compiled_again_are_not_skipped(built, installed):
    arguments = "si2017", "--cores", "1", "--dry-run", "--forcerun", "compile_kernel"
    status, said = run_workflow(built, *arguments, python=installed[1])
    assert status == 0 and {"compile_kernel", "si2017_halo"} <= rules_run(said), said


def test_a_changed_printed_value_turns_the_verdict_and_nothing_else(tmp_path):
    target, claims = "results/si2017/numbers/lmc_alone_to", own_copy(tmp_path, "resources/claims/si2017.yaml")
    status, said = run_workflow(tmp_path, "--cores", "1", "si2017_lmc_alone_to")
    assert status == 0 and rules_run(said) == {"si2017_lmc", "number", "si2017_lmc_alone_to"} and "agrees" in said
    before = (tmp_path / f"{target}.txt").read_text()
    claims.write_text(claims.read_text().replace("printed: 19.2,", "printed: 19.9,"))
    said = run_workflow(tmp_path, "--cores", "1", f"{target}.txt")[1]
    assert rules_run(said) == {"number"} and "(printed: 19.9; differs" in said
    assert (tmp_path / f"{target}.txt").read_text() == before == "19.1800\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["results/si2017/numbers/lmc_meen.txt"], "Nearest valid names: lmc_mean"),
        (["si2017_lmc_meen"], "Nearest valid names: si2017_lmc_mean"),
        (["results/si2017/figures/fig10.pdf"], "Nearest valid names: fig1"),
        (["gaia"], "gaia is blocked here. Public input"),
        (["si2017_age_j2137_case_by_case_mean"], "Kilic et al. (2010)"),
        (["results/si2017/tables/table2.csv", "--config", "strict=true"], "The base9 models are needed"),
        (["--config", "sead=1"], "unknown key, sead. Nearest valid names: seed"),
        (["--config", "si2017={star: {route: nuts}}"], "si2017.star.route is wrong"),
        (["--config", "si2017.simulation.replicates=1"], "si2017.simulation.replicates is wrong: 1 is less"),
        (["--brief", "gaia_fig_speeds"], "gaia is blocked here. Public input"),
    ],
)
def test_bad_requests(tmp_path, arguments, message):
    status, said = run_workflow(tmp_path, "--cores", "1", "--dry-run", *arguments)
    assert status == 2 and message in said and "Traceback" not in said


def test_strict_leaves_out_what_has_no_original(tmp_path):
    status, said = run_workflow(tmp_path, "--cores", "2", "results/si2017/ledger.csv", "--config", "strict=true")
    assert status == 0, said
    assert set(ledger(tmp_path, "results/si2017/ledger.csv").inputs) == {"original", "missing"}


def test_emcee_is_chosen_in_the_config(built, tmp_path):
    name = "age_j1107_case_by_case_mean"
    status, said = run_workflow(
        tmp_path, "--cores", "2", f"results/si2017/numbers/{name}.txt", "--config", "si2017={star: {route: emcee}}"
    )
    assert status == 0, said
    sampled, exact = (
        float((tmp_path / f"results/si2017/numbers/{name}.txt").read_text()),
        float(ledger(built).reproduced[name]),
    )
    assert sampled != exact and sampled == pytest.approx(exact, abs=0.3)


def test_a_users_catalogue_is_split_into_jobs(tmp_path):
    shutil.copyfile(EXAMPLE, tmp_path / "my stars; é.csv")
    options = "catalogue=my stars; é.csv", "catalogue_jobs=5", "catalogue_options={error_floor: 0.03, pool: true}"
    status, said = run_workflow(tmp_path, "--cores", "2", "--config", *options)
    assert status == 0, said
    stars = pd.read_csv(tmp_path / "results/catalogue/stars.csv")
    assert stars.age_gyr.to_numpy() == pytest.approx(
        starpool.fit_ages(EXAMPLE, error_floor=0.03).stars.age_gyr, rel=1e-6
    )
    assert (tmp_path / "results/catalogue/population.csv").exists()


def test_snakemakes_own_report(built, installed):
    status, said = run_workflow(built, "--cores", "1", "si2017", "--report", "report.zip", python=installed[1])
    assert status == 0, said
    assert any(name.endswith("fig4.png") for name in zipfile.ZipFile(built / "report.zip").namelist())


def test_the_report_in_a_browser(built):
    if not (
        browser_path := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    ):
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    url, requests, rows = (built / "results/report.html").as_uri(), [], ledger(built).query("paper == 'si2017'")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=browser_path, args=["--disable-background-networking", "--disable-quic"]
        )
        page = browser.new_page(viewport={"width": 375, "height": 700})
        page.on("request", lambda request: requests.append(request.url))
        page.goto(url)
        widths = page.eval_on_selector_all("#si2017 img", "images => images.map(image => image.naturalWidth)")
        assert len(widths) == 13 and min(widths) > 300
        page.select_option("[name=paper]", "si2017")
        for verdict, count in [*rows.verdict.replace("", "ours").value_counts().items(), ("", len(rows))]:
            page.select_option("[name=verdict]", verdict)
            assert page.locator("#ledger tbody tr:visible").count() == count
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        browser.close()
    assert [address for address in requests if not address.startswith("data:")] == [url]


def test_with_no_outside_file_the_whole_run_is_planned_without_what_is_blocked(tmp_path):
    status, said = run_workflow(tmp_path, "--cores", "2", "--dry-run")
    assert status == 0, said
    assert {"sahai2018_ep_experiment", "stenning2016_definitions"} <= rules_run(
        said
    ) and "stenning2016_grid" not in rules_run(said)


def test_snakemakes_lint_is_clean(tmp_path):
    status, said = run_workflow(tmp_path, "--lint")
    assert status == 0, said


def test_a_paper_depends_on_no_other_papers_method():
    methods = {
        "si2017": {"whitedwarfs"},
        "stenning2016": {"clusters"},
        "dolphin2013": {"sfh"},
        "sahai2018": {"ep", "supernovae", "mixing"},
    }
    for paper, own in methods.items():
        modules = PACKAGE.glob(f"papers/{paper}/**/*.py")
        used = {file.relative_to(PACKAGE).parts[0] for module in modules for file in code_files(module)}
        assert used & set().union(*methods.values()) == own


def test_every_figure_and_table_has_a_short_name_and_the_steps_are_not_listed(tmp_path):
    status, said = run_workflow(tmp_path, "--list-target-rules")
    listed = {line.partition(" ")[0] for line in said.splitlines()}
    assert status == 0 and {"si2017", "si2017_fig4", "sahai2018_fig2_4", "si2017_table2", "si2017_table4"} <= listed
    assert listed.isdisjoint({"si2017_design", "compile_kernel", "report_page", "si2017_lmc_mean"})
    status, said = run_workflow(tmp_path, "--dry-run", "si2017_fig4")
    assert status == 0 and "results/si2017/figures/fig4.pdf" in said and "si2017_fit_simulated" not in said


def test_no_step_has_the_short_name_of_a_number():
    rules = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    steps = set(re.findall(r'step\(\s*"(\w+)"', rules))
    papers = [load_paper(path) for path in ROOT.glob("resources/claims/*.yaml")]
    assert "si2017_lmc" in steps
    assert not steps & {f"{paper.name}_{claim}" for paper in papers for claim in paper.claims}


def test_a_failure_shows_its_cause_in_a_brief_run(tmp_path):
    table = own_copy(tmp_path, "resources/si2017/tableB1.csv")
    table.write_text("nothing,useful\n1,2\n")
    status, said = run_workflow(tmp_path, "--brief", "results/si2017/numbers/lmc_mean.txt")
    assert status == 1 and "tableB1.csv" in said and "Error in rule si2017_lmc" in said and len(said.splitlines()) < 70


def test_targets_are_listed_with_captions(command):
    status, said = command("targets", "sahai2018")
    assert status == 0 and "results/sahai2018/figures/fig2.4.pdf  The cost of EP" in said and "si2017" not in said
    assert command("targets", "si2018")[0] == 2
