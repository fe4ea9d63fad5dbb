"""Units, errors, limits and summary rows, as `starpool pool` meets them."""

import numpy as np
import pandas as pd
import pytest

from starpool.io.chains.chain import ReadOptions
from starpool.io.chains.reader import ChainReader
from starpool.io.errors import InputError
from starpool.io.tables.names import find_error_column
from starpool.io.tables.reader import open_table
from starpool.population.objects.inputs import read_objects

CLEAN = ["10 +0.5 -0.5", "20 +0.2 -0.2"]
UNEQUAL = ["10 +2 -0.5", "20 +0.2 -0.2"]


def saved(tmp_path, lines, name="table"):
    (tmp_path / name).write_text(lines.replace("|", "\n") + "\n", encoding="utf-8")
    return tmp_path / name


def reported(path, **options):
    reader = ChainReader(ReadOptions(["age"], **options))
    [chain] = reader.read([path])
    return [str(chain.object_rows.columns["age"][row]) for row in range(len(chain))], " ".join(reader.notes)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("name,age [Gyr],age_err [Myr]|a,10,500|b,20,200", CLEAN),
        ("name,age (Gyr),age_err_myr|a,10,500|b,20,200", CLEAN),
        ("name,age/Gyr,age_err/yr|a,10,5e8|b,20,2e8", CLEAN),
        ("name,age,age_err|,Gyr,%|a,10,5|b,20,1", CLEAN),
        ("name,age,age_err|a,10,5%|b,20,1 %", CLEAN),
        ("name age age_err|  Gyr Myr|a 10 500|b 20 200", CLEAN),
        ("# name age age_err|# - Gyr Myr|a 10 500|b 20 200", CLEAN),
        ("name,age [furlongs],age_err [furlongs]|a,10,0.5|b,20,0.2", CLEAN),
        ("Name,Age,Age_Err|a,10,0.5|b,20,0.2", CLEAN),
        *((f"name,age,{error}|a,10,0.5|b,20,0.2", CLEAN) for error in ("sigma", "se", "sei", "age_se", "Std. Error")),
        ("study,age,vi|a,10,0.25|b,20,0.04", CLEAN),
        ("Name,Age|a,10 \u00b1 0.5|b,20+/-0.2", CLEAN),
        ("name age|a 10 \u00b1 0.5|b 20.0(2)", CLEAN),
        ("name;age|a;10 \u00b1 0,5|b;20 \u00b1 0,2", CLEAN),
        ('"name" "age" "se"|"1" "a" 10 0.5|"2" "b" 20 0.2', CLEAN),
        ('"age" "se"|"a" 10 0.5|"b" 20 0.2', CLEAN),
        ("name;age in Gyr;age_err, Myr|a;10;500|b;20;200", CLEAN),
        ("# age in Gyr, age_err in Myr|name,age,age_err|a,10,500|b,20,200", CLEAN),
        ("name,age,age_pct_err|a,10,5|b,20,1", CLEAN),
        ("name,age,age_sd,age_se|a,10,5,0.5|b,20,2,0.2", CLEAN),
        ("name,age,age_err,unit|a,10,0.5,Gyr|b,20,0.2,Gyr", CLEAN),
        (r"name & age & $\sigma$ \\|a & 10 & 0.5 \\|b & 20 & 0.2 \\", CLEAN),
        (
            r"\begin{tabular}{lr@{.}l@{$\pm$}l}name & \multicolumn{3}{c}{age}\\a&10&0&0.5\\b&20&0&0.2\end{tabular}",
            CLEAN,
        ),
        (r"name & age \\|a & $10\substack{+2 \\ -0.5}$ \\|b & $20 \pm 0.2$ \\", UNEQUAL),
        ("name,age,age_err,age_uerr|a,10,0.5,2|b,20,0.2,0.2", UNEQUAL),
        ("name,age,age_err,age_flag|a,10,0.5,<|b,20,0.2,1", ["<10", CLEAN[1]]),
        ("name,age,E_age,e_age|a,10,2,0.5|b,20,,0.2", UNEQUAL),
        ("name,age,ageerr1,ageerr2,agelim|a,10,2,-0.5,0|b,20,0.2,-0.2,0", UNEQUAL),
        ("name,age,age_lo,age_hi|a,10,0.5,2|b,20,0.2,0.2", UNEQUAL),
        ("name,age,age_lo,age_hi|a,10,9.5,12|b,20,19.8,20.2", UNEQUAL),
        ("name,age,err_minus,err_plus|a,10,0.5,2|b,20,0.2,0.2", UNEQUAL),
        ("name,age|a,10^{+2}_{-0.5}|b,20 +0.2/-0.2", UNEQUAL),
        ("name,l_age,age,e_age|a,>,10,|b,,20,0.2", [">10", CLEAN[1]]),
        ("name,age,age_err|a,<10,|b,20,0.2", ["<10", CLEAN[1]]),
        ("name,age,ageerr1,ageerr2,agelim|a,10,,,1|b,20,,,-1", ["<10", ">20"]),
        ("name,age,ageerr1,ageerr2|a,5000,99,-99|b,6000,80,-80", ["5000 +99 -99", "6000 +80 -80"]),
        ("name;age;age_err;mass|a;11.520;410;0,61|b;980;62;0,7", ["11520 +410 -410", "980 +62 -62"]),
        ('name,age,age_err,n|a,"11,520",410,"2,500,000"|b,"12,000",62,7', ["11520 +410 -410", "12000 +62 -62"]),
        ("name;age;age_err|a;11.520,5;410,5|b;12.000,0;62", ["11520.5 +410.5 -410.5", "12000 +62 -62"]),
    ],
)
def test_the_right_reading(lines, expected, tmp_path):
    assert reported(saved(tmp_path, lines))[0] == expected


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("name,age [Gyr],age_err [furlongs]|a,10,1|b,20,2", "age_err is in furlongs and age is in Gyr"),
        ("name,age [Gyr],age_err [dex]|a,10,1|b,20,2", "cannot be converted"),
        ("name,age,age_err [Myr]|a,10,1|b,20,2", "age has no unit"),
        ("name,age,age_err,age_limit|a,10,1,1|b,20,2,0", "an upper or a lower limit"),
        ("name;age;age_err;mass|a;11.520;410;0,61|b;12.130;62;0,7", "decimals or thousands"),
        ("name;age;age_err|a;11.520;410|b;12.130;62", "decimals or thousands"),
        ("name,age,age_err,unit|a,10,1,Gyr|b,20,2,Myr", "row 2 .* Myr is not Gyr"),
        ("age,sigma|" + "1.5,0.5|" * 300, "add --error-column sigma"),
    ],
    ids=lambda value: value[:30],
)
def test_a_doubt_is_named(lines, message, tmp_path):
    with pytest.raises(InputError, match=message):
        reported(saved(tmp_path, lines))


@pytest.mark.parametrize(
    "label", ["Total", "MEAN", "Average:", "Weighted mean age", "Total (N=2)", "Subtotal A", "RE Model", "Summe"]
)
def test_a_summary_row_is_left_out_with_a_note(label, tmp_path):
    values, notes = reported(saved(tmp_path, f"name,age,age_err|a,10,0.5|Meanie,20,0.2|{label},30,0.7"))
    assert values == CLEAN
    assert "row 3 (line 4)" in notes


def test_a_name_that_only_begins_like_a_summary_is_kept(tmp_path):
    values, notes = reported(saved(tmp_path, "name,age,age_err|a,10,0.5|Mean Creek,20,0.2"))
    assert values == CLEAN
    assert "kept 'Mean Creek'" in notes


@pytest.mark.parametrize(("last", "rows"), [("30,0.3", 3), ("90,0.9", 3), ("33,0.2", 4)])
def test_a_last_row_with_no_name_is_a_summary_if_its_numbers_are(last, rows, tmp_path):
    table = open_table(saved(tmp_path, f"name,age,age_err|a,10,0.5|b,20,0.2|c,60,0.2|,{last}"))
    assert len(table.numbers(["age", "age_err"])["age"]) == rows


def test_a_word_in_another_column_makes_no_summary(tmp_path):
    assert reported(saved(tmp_path, "method,name,age,age_err|mean,a,10,0.5|fit,b,20,0.2"))[0] == CLEAN


def test_any_error_column_can_be_named(tmp_path):
    path = saved(tmp_path, "name,age [Gyr],age_err,width [Myr]|a,10,9,500|b,20,9,200")
    assert reported(path, error_column="Width")[0] == CLEAN
    with pytest.raises(InputError, match="no such column"):
        reported(path, error_column="breadth")


def test_an_error_in_per_cent_is_scaled_to_one_sd_as_its_neighbours_are(tmp_path):
    path = saved(tmp_path, "name,age,age_lower95,age_upper95|a,10,1,2|b,20,1,2|c,10,10%,20%")
    assert reported(path)[0][::2] == ["10 +1.02043 -0.510213"] * 2


def test_a_chains_sigma_is_no_error():
    samples = pd.DataFrame({"name": np.repeat(["a", "b"], 20), "age": np.arange(40.0), "sigma": 1.0})
    objects = read_objects(samples, ["uniform:0,50"], ReadOptions(["age"])).objects
    assert [len(item.values) for item in objects] == [20, 20]


def test_a_row_carries_its_other_columns(tmp_path):
    path = saved(tmp_path, "name,age,age_err,mass,site|a,10,0.5,1,north|b,20,0.2,2,south")
    [chain] = ChainReader(ReadOptions(["age"], covariates=["mass", "site"])).read([path])
    assert (chain.object_rows.columns["mass"].value[1], chain.object_rows.columns["site"][1]) == (2, "south")


def test_files_in_different_units_are_refused(tmp_path):
    paths = [saved(tmp_path, f"age [{unit}]|1|2|3", unit) for unit in ("Gyr", "Myr")]
    with pytest.raises(InputError, match=r"age is in Gyr in .* and in Myr in"):
        read_objects(paths, ["uniform:0,50"], ReadOptions(["age"]))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("l_g,g,e_g|,10,1|>,20,2", "row 2 .* is a limit"),
        ("g,e_g|10,1|<20,2", "row 2 .* is a limit"),
        ("g,E_g,e_g|10,1,1|20,3,2", "row 2 .* has unequal errors"),
    ],
)
def test_a_reader_of_plain_numbers_refuses_what_it_cannot_use(lines, message, tmp_path):
    with pytest.raises(InputError, match=message):
        open_table(saved(tmp_path, lines)).numbers(["g", "e_g"])


@pytest.mark.parametrize("errors", [["L@5GHz_err"], ["eL@5GHz"], ["L@5GHz_err_lo", "L@5GHz_err_hi"]])
def test_a_name_may_have_any_character(errors):
    assert find_error_column(["L@5GHz", *errors], "L@5GHz") == errors[0]


def test_every_column_of_a_file_with_no_header_can_be_named(tmp_path):
    [chain] = ChainReader(ReadOptions(["b"], names=["a", "b"])).read([saved(tmp_path, "1.5 2.5|3.5 4.5")])
    assert {name: list(values) for name, values in chain.columns.items()} == {"a": [1.5, 3.5], "b": [2.5, 4.5]}
