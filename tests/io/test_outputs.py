"""A command replaces only the files that it wrote itself."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, EXAMPLE

import starpool
from starpool.api.ages_result import AgesResult
from starpool.io.errors import InputError
from starpool.io.outputs import OutputFolder

NAMES = ("a.csv", "b.csv", "c.png")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def save(folder, names, *, command="one", text="new", inputs=()):
    with OutputFolder(folder, command, NAMES, inputs).staged({}) as stage:
        for name in names:
            (stage / name).write_text(text)


def test_a_rerun_replaces_its_own_files_and_leaves_all_others(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    save(tmp_path, ["a.csv", "b.csv"], text="old")
    save(tmp_path, ["a.csv"])
    assert sorted(contents(tmp_path)) == ["a.csv", "notes.txt", "run.json"]
    assert (tmp_path / "a.csv").read_text() == "new"
    assert list(json.loads((tmp_path / "run.json").read_text())["files"]) == ["a.csv"]


@pytest.mark.parametrize(("name", "text"), [("b.csv", "mine"), ("a.csv", "edited"), ("run.json", "[1]")])
def test_a_file_that_the_user_wrote_or_edited_is_refused(tmp_path, name, text):
    save(tmp_path, ["a.csv"])
    (tmp_path / name).write_text(text)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=name):
        save(tmp_path, NAMES)
    assert contents(tmp_path) == before


def test_another_commands_results_and_inputs_are_refused(tmp_path):
    save(tmp_path, ["a.csv"])
    with pytest.raises(InputError, match="results of starpool one"):
        save(tmp_path, ["b.csv"], command="other")
    with pytest.raises(InputError, match="would be overwritten"):
        save(tmp_path, ["b.csv"], inputs=[tmp_path / "a.csv"])


def test_a_failed_run_leaves_the_earlier_results(tmp_path):
    save(tmp_path, ["a.csv"], text="old")
    before = contents(tmp_path)
    with pytest.raises(OSError, match="full"), OutputFolder(tmp_path, "one", NAMES).staged({}) as stage:
        (stage / "a.csv").write_text("new")
        raise OSError("full")
    assert contents(tmp_path) == before and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("moves", range(3))
def test_a_run_that_was_interrupted_while_moving_its_files_can_be_run_again(tmp_path, monkeypatch, moves):
    save(tmp_path, NAMES, text="old")
    allowed = iter(range(moves))
    replace = Path.replace

    def interrupted(path, target):
        if Path(target).parent == tmp_path and next(allowed, None) is None:
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", interrupted)
        save(tmp_path, ["a.csv", "b.csv"])
    save(tmp_path, ["a.csv"], text="third")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "run.json"]


@given(st.lists(st.tuples(st.sampled_from(["one", "other", "user"]), st.sets(st.sampled_from(NAMES))), max_size=8))
def test_no_sequence_of_runs_changes_a_users_file(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("runs")
    users = {}
    for number, (who, names) in enumerate(steps):
        if who == "user":
            users |= dict.fromkeys(names, f"mine {number}".encode())
            for name in names:
                (folder / name).write_bytes(users[name])
        else:
            try:
                save(folder, names, command=who)
            except InputError:
                assert users or who != json.loads((folder / "run.json").read_text())["command"]
        assert users.items() <= contents(folder).items()


def test_a_second_run_is_kept_out_while_the_first_works(tmp_path):
    words = [
        sys.executable,
        "-m",
        "starpool",
        "pool",
        DATA / "misread/ages_clean.csv",
        "--param=age",
        "--out",
        tmp_path,
    ]
    with OutputFolder(tmp_path, "pool", NAMES).claimed():
        done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 2 and "Another run is writing" in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_command_refuses_before_the_fit_and_so_does_save(command, tmp_path, monkeypatch):
    result = starpool.fit_ages(EXAMPLE)
    (tmp_path / "groups.csv").write_text("mine")
    with pytest.raises(InputError, match=r"groups\.csv"):
        result.save(tmp_path)
    monkeypatch.setattr("starpool.api.ages.fit_catalogue", None)
    status, said = command("ages", EXAMPLE, "--out", tmp_path)
    assert status == 2 and "groups.csv" in said
    assert contents(tmp_path) == {"groups.csv": b"mine"}


def test_a_users_own_resume_folder_stays(command, tmp_path):
    (tmp_path / ".resume/cv").mkdir(parents=True)
    assert command("ages", EXAMPLE, "--out", tmp_path)[0] == 0
    assert [path.name for path in (tmp_path / ".resume").iterdir()] == ["cv"]


def test_a_run_of_version_0_1_is_replaced_but_not_a_file_added_since(tmp_path):
    shutil.copytree(DATA / "run_v0.1", tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    for name in ("posteriors.h5", "ages.png", "bands.png", "population.png"):
        (tmp_path / name).touch()
    (tmp_path / "groups.csv").write_text("group,name\nHyades,EGGR 29\n")
    folder = AgesResult._folder(tmp_path, ())
    with pytest.raises(InputError, match=r"has groups\.csv\. "), folder.claimed():
        pass
    (tmp_path / "groups.csv").unlink()
    os.utime(tmp_path / "stars.csv", (time.time() + 60,) * 2)  # as if edited
    with pytest.raises(InputError, match=r"has stars\.csv\. "), folder.claimed():
        pass
    (tmp_path / "stars.csv").unlink()
    with folder.staged({}):
        pass
    assert list(contents(tmp_path)) == ["run.json"]
