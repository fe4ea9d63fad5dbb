"""Tables as other programs write them."""

import bz2
import gzip
import json
import lzma
import zipfile
from pathlib import Path

import astropy.io.ascii
import numpy as np
import pandas as pd
import pytest
from astropy import units
from astropy.table import MaskedColumn, QTable, Table
from hypothesis import given, settings
from hypothesis import strategies as st

from starpool.io.errors import InputError
from starpool.io.tables import delimited, text
from starpool.io.tables.quantities import find_quantity
from starpool.io.tables.reader import from_columns, open_table
from starpool.io.tables.rows import read_rows

PUBLISHED = Path(astropy.io.ascii.__file__).parent / "tests/data"
IN_GYR = {"Gyr": 1, "Myr": 1e-3, "yr": 1e-9}


def by_astropy(kind):
    return lambda table, path: table.write(path, format=kind)


def with_units_in_headings(table):
    frame = table.to_pandas()
    return frame.rename(columns={name: f"{name} [{table[name].unit}]" for name in ("age", "age_err")})


def by_pandas(method, **options):
    return lambda table, path: getattr(with_units_in_headings(table), method)(path, index=False, **options)


def as_workbook(table, path):
    with path.open("wb") as file:
        with_units_in_headings(table).to_excel(file, index=False, engine="openpyxl")


def as_r_writes(table, path):
    frame = with_units_in_headings(table)
    frame.index = [str(row + 1) for row in range(len(frame))]
    frame.to_csv(path, sep=" ", index_label=False, quoting=2)


def as_gaia_json(table, path):
    fields = [{"name": name, "unit": table[name].unit and str(table[name].unit)} for name in table.colnames]
    path.write_text(json.dumps({"metadata": fields, "data": table.as_array().tolist()}))


def with_units_row(table, path):
    rows = [table.colnames, ["", table["age"].unit, table["age_err"].unit], *table.as_array().tolist()]
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def packed(pack):
    def write(table, path):
        path.write_bytes(pack(with_units_in_headings(table).to_csv(index=False).encode()))

    return write


WRITERS = {
    **{kind: by_astropy(kind) for kind in ("fits", "votable", "parquet")},
    **{kind: by_astropy(f"ascii.{kind}") for kind in ("ecsv", "ipac", "mrt", "latex", "aastex")},
    "csv": by_pandas("to_csv"),
    "decimal commas": by_pandas("to_csv", sep=";", decimal=",", float_format="%.4f"),
    "html": by_pandas("to_html"),
    "pandas' parquet": by_pandas("to_parquet"),
    "json lines": by_pandas("to_json", orient="records", lines=True),
    "zip": by_pandas("to_csv", compression="zip"),
    "xlsx": as_workbook,
    "r": as_r_writes,
    "gaia json": as_gaia_json,
    "units row": with_units_row,
    "gzip": packed(gzip.compress),
    "bz2": packed(bz2.compress),
    "xz": packed(lzma.compress),
}
ten_thousandths = st.integers(1, 900_000).map(lambda count: count / 10_000)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=6)
@given(
    rows=st.lists(st.tuples(ten_thousandths, ten_thousandths), min_size=2, max_size=6),
    unit=st.sampled_from(list(IN_GYR)),
    error_unit=st.sampled_from([*IN_GYR, "%"]),
)
def test_random_tables_come_back(tmp_path_factory, kind, rows, unit, error_unit):
    ages, errors = np.transpose(rows)
    names = [f"WD {row}" for row in range(len(rows))]
    path = tmp_path_factory.mktemp("table") / "table"
    table = Table({"name": names, "age": ages, "age_err": errors}, units={"age": unit, "age_err": error_unit})
    WRITERS[kind](table, path)

    table = open_table(path)
    age = find_quantity(table.columns, "age", unit="Gyr")
    read = read_rows(table, ["age", "age_err"], ["name"], quantities=[age])
    ages = ages * IN_GYR[unit]
    expected = errors * (ages / 100 if error_unit == "%" else IN_GYR[error_unit])
    assert list(read.text["name"]) == names
    np.testing.assert_allclose(read.numbers["age"], ages, rtol=1e-9)
    np.testing.assert_allclose(read.numbers["age_err"], expected, rtol=1e-9)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("cds.dat", {"format": "cds"}),
        ("cds2.dat", {"format": "cds"}),
        ("ipac.dat.xz", {"format": "ipac"}),
        ("latex1.tex", {"format": "latex"}),
        ("vizier/table1.dat", {"format": "cds", "readme": str(PUBLISHED / "vizier/ReadMe")}),
        ("cds/multi/lhs2065.dat", {"format": "cds", "readme": str(PUBLISHED / "cds/multi/ReadMe")}),
    ],
)
def test_published_tables_read_as_astropy_reads_them(file, options):
    expected = astropy.io.ascii.read(PUBLISHED / file, **options)
    table = open_table(PUBLISHED / file)
    [chunk] = table.raw_chunks(table.columns)
    numeric = [at for at, column in enumerate(expected.itercols()) if column.dtype.kind in "if"]
    assert numeric and (chunk.size, len(table.columns)) == (len(expected), len(expected.colnames))
    for at in numeric:
        values = np.ma.filled(np.ma.asarray(expected.columns[at], float), np.nan)
        np.testing.assert_array_equal(chunk.numbers(table.columns[at])[0], values)


AASTEX = r"""
\begin{deluxetable*}{lccc}
\tablecaption{Ages of 3 stars\label{tab:ages}}
\tablehead{\colhead{Name} & \colhead{$T_{\rm eff}$} & \colhead{Age} & \colhead{Ref.} \\
           \colhead{} & \colhead{(K)} & \colhead{(Gyr)} & \colhead{}}
\colnumbers
\startdata
WD 0346$+$246\tablenotemark{a} & $11,520 \pm 410$ & $11.5^{+2.4}_{-0.4}$ & 1 \\ % halo
J2137 & $3670 \pm 99$ & $>8.1$ & 1, 2 \\
J1102 & \nodata & 10.8 $\pm$ 0.5 & 3
\enddata
\end{deluxetable*}
"""
BOOKTABS = r"""
\begin{table}\caption{Ages}\begin{tabular}{@{}lcc@{}}\toprule
 & \multicolumn{2}{c}{This work} \\ \cmidrule(lr){2-3}
Name & $T_\mathrm{eff}$ [K] & Age [Gyr] \\ \midrule
WD 0346+246$^a$ & 11\,520 $\pm$ 410 & 11.5$_{-0.4}^{+2.4}$ \\[2pt]
J2137 & 3670(99) & $\gtrsim 8.1$ \\
J1102 & -- & $10.8\pm0.5$ \\ \hline
Mean & 7595 & 10.1 \\ \bottomrule
\end{tabular}\end{table}
"""
HTML = """<!DOCTYPE html><html><body><table><caption>Table 1</caption>
<thead><tr><th rowspan="2">Name</th><th><i>T</i><sub>eff</sub></th><th>Age</th></tr><tr><th>(K)</th><th>(Gyr)</th></tr>
</thead><tr><td>WD 0346+246<sup>a</sup></td><td>11&thinsp;520 &plusmn; 410</td>
<td>11.5<sup>+2.4</sup><sub>&minus;0.4</sub></td></tr>
<tr><td>J2137</td><td>3670 &plusmn; 99</td><td>&gt;8.1</td></tr>
<tr><td>J1102</td><td>&hellip;</td><td>10.8&nbsp;&plusmn;&nbsp;0.5</td></tr></table></body></html>
"""


@pytest.mark.parametrize("content", [AASTEX, BOOKTABS, HTML], ids=["aastex", "booktabs", "html"])
def test_tables_as_journals_print_them(content, tmp_path):
    (tmp_path / "table").write_text(content)
    table = open_table(tmp_path / "table")
    quantities = [find_quantity(table.columns, "Age", unit="Myr"), find_quantity(table.columns, "T_eff", unit="K")]
    age, teff = map(table.measured, quantities)
    assert table.text("Name") == ["WD 0346+246", "J2137", "J1102"]
    ages = [str(age[row]) for row in range(3)]
    assert ages == ["11500 +2400 -400", ">8100", "10800 +500 -500"]
    np.testing.assert_array_equal([teff.value, teff.error], [[11520, 3670, np.nan], [410, 99, np.nan]])


def test_the_gaia_archives_null(tmp_path):
    Table({"source_id": [5188044687948351873, 2], "rv": [1.5, 7.5]}).write(tmp_path / "a.ecsv", delimiter=",")
    (tmp_path / "a.ecsv").write_text((tmp_path / "a.ecsv").read_text().replace("7.5", "null"))
    rows = read_rows(open_table(tmp_path / "a.ecsv"), ["rv"], ["source_id"])
    assert rows.text["source_id"][0] == "5188044687948351873"
    np.testing.assert_array_equal(rows.numbers["rv"], [1.5, np.nan])


@pytest.mark.parametrize("kind", [Table, QTable])
def test_an_astropy_table_keeps_its_units_and_masks(kind):
    errors = MaskedColumn([400.0, 1.0], mask=[False, True], unit="Myr")
    table = from_columns("t", kind({"age": [11.0, 12.0] * units.Gyr, "age_err": errors}))
    np.testing.assert_array_equal(table.numbers(["age", "age_err"])["age_err"], [0.4, np.nan])


def test_a_data_frame_keeps_its_units_and_index():
    frame = pd.DataFrame({"age": [11.0, 12.0], "age_err": [400, 300]}, index=pd.Index(["a", "b"], name="star"))
    frame.loc["Total"] = frame.sum()
    frame.attrs["units"] = {"age": "Gyr", "age_err": "Myr"}
    rows = read_rows(from_columns("t", frame), ["age", "age_err"], ["star"])
    assert (list(rows.text["star"]), list(rows.numbers["age_err"])) == (["a", "b"], [0.4, 0.3])


@pytest.mark.parametrize("kind", ["gzip", "bz2", "xz", "zip", "xlsx"])
def test_the_limit_on_size_applies_to_what_is_unpacked(kind, tmp_path, monkeypatch):
    rows = {"name": ["a"] * 2000, "age": [1.0] * 2000, "age_err": [1.0] * 2000}
    path = tmp_path / "table"
    WRITERS[kind](Table(rows, units={"age": "yr", "age_err": "yr"}), path)
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 2 * path.stat().st_size)
    with pytest.raises(InputError, match="over the limit"):
        open_table(path)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", ["parquet", "latex", "aastex", "html", "gaia json", "zip", "xlsx", "bz2", "xz"])
def test_a_truncated_file_is_refused(kind, tmp_path):
    rows = {"name": ["a"] * 50, "age": np.arange(50.0), "age_err": np.arange(50.0)}
    path = tmp_path / "table"
    WRITERS[kind](Table(rows, units={"age": "yr", "age_err": "yr"}), path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="truncated"):
        open_table(path)


def test_a_zip_of_several_files_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        archive.writestr("a.csv", "x\n1\n")
        archive.writestr("b.csv", "x\n1\n")
    with pytest.raises(InputError, match=r"several files: a\.csv, b\.csv"):
        open_table(tmp_path / "two.zip")


@pytest.mark.parametrize("content", [b"x\n1\n", gzip.compress(b"x\n1\n")], ids=["plain", "gzip"])
@pytest.mark.parametrize("name", ["a.csv", "a.gz", "a.xz"])
def test_compression_is_found_from_the_content(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    assert list(open_table(tmp_path / name).numbers(["x"])["x"]) == [1]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["G\xe4nsicke", "\xb1", "\xb5m \xb0", "\u20ac\xbd", "\xc5\xf1\u2019"])
@pytest.mark.parametrize("rows_before", [0, 2000])
def test_an_encoding_is_not_mistaken_for_another(encoding, name, rows_before, tmp_path):
    (tmp_path / "table").write_text("name,x\n" + "a,1\n" * rows_before + f"{name},2\n", encoding)
    table = open_table(tmp_path / "table")
    assert read_rows(table, [], ["name"]).text["name"][-1] == name
    assert bool(table.notes) == (encoding == "cp1252")


@pytest.mark.parametrize("content", [b"name,x\na\0,10\n", bytes(100), b"\xef\xbb\xbfname,x\n\xe9,1\n"])
def test_bytes_that_are_no_text_are_refused(content, tmp_path):
    (tmp_path / "table").write_bytes(content)
    with pytest.raises(InputError, match="binary file"):
        open_table(tmp_path / "table")


@pytest.mark.parametrize(
    "odd",
    ['"b, c",2,x', 'b, "2",x', '"b\nc",2,x', 'b,2,"x\ny"', "b,2", "b,2,x,", "b,2,x,y", "#b,2,x", "", ",,", '5",2,x'],
)
@pytest.mark.parametrize("rows_before", [4, 5, 7])
@pytest.mark.parametrize("delimiter", [",", "   "])
def test_a_long_file_is_split_as_a_short_one(odd, rows_before, delimiter, tmp_path, monkeypatch):
    content = "name,value,note\n" + "a,1,x\n" * rows_before + f"{odd}\n" + "d,3,x\n" * 9
    (tmp_path / "table").write_text(content.replace(",", delimiter))

    def rows():
        return [
            (chunk.place(row), chunk.faults.get(row), *cells)
            for chunk in open_table(tmp_path / "table").raw_chunks(["name", "value", "note"])
            for row, cells in enumerate(zip(*map(chunk.text, ["name", "value", "note"]), strict=True))
        ]

    expected = rows()
    monkeypatch.setattr(delimited, "CELLS_A_CHUNK", 80)  # four rows
    assert rows() == expected


def test_parquet_keeps_long_ids_exact_beside_a_gap(tmp_path):
    pd.DataFrame({"source_id": pd.array([5188044687948351873, None], "Int64")}).to_parquet(tmp_path / "table")
    assert open_table(tmp_path / "table").text("source_id") == ["5188044687948351873", ""]
