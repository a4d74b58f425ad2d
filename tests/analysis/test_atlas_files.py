import csv

import pytest

import lifelike
from lifelike import ArgumentError, Atlas, AtlasRecord, MeanField

RULES = ["Life", "B/S", "W204", "Frogs", "R2,C2,S5,7-9,B6,NN"]


@pytest.fixture(scope="module")
def found():
    return lifelike.atlas(RULES, order=1)


def exported(atlas, path):
    atlas.write(path)
    return path.read_text()


@pytest.mark.parametrize(("rules", "order"), [(RULES, 1), (["Life", "B2/S34H"], 2), ([], 1)])
def test_the_csv_reads_back(tmp_path, rules, order):
    found = lifelike.atlas(rules, order)
    found.write(tmp_path / "atlas.csv")
    again = Atlas.read(tmp_path / "atlas.csv")
    assert again == found
    assert [record.living_density for record in again] == [each.living_density for each in found]


@pytest.mark.parametrize("name", ["atlas.csv", "atlas.jsonl"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("ending", ["\r\n", "\r", " \n\n"])
def test_saved_again_by_an_editor(tmp_path, found, name, encoding, ending):
    path = tmp_path / name
    path.write_bytes(exported(found, path).replace("\n", ending).encode(encoding))
    assert Atlas.read(path) == found


@pytest.mark.thorough
@pytest.mark.parametrize("options", [{"sep": ";"}, {"sep": "\t"}, {"quoting": csv.QUOTE_ALL}])
def test_saved_again_as_a_table(tmp_path, found, options):
    import pandas as pd

    path = tmp_path / "atlas.csv"
    found.write(path)
    table = pd.read_csv(path, dtype=str).replace(r"\.", ",", regex=True)
    path.write_text(table[table.columns[::-1]].to_csv(**options).upper())
    assert Atlas.read(path) == found


def test_a_field_past_the_csv_modules_limit(tmp_path):
    record = AtlasRecord.of(MeanField([0] * 10, 1, "B/S"))
    path = tmp_path / "atlas.csv"
    text = exported(lifelike.atlas("B/S", 1), path)
    limit = csv.field_size_limit()
    path.write_text(text.replace("0 0", "0" + " " * limit + "0", 1))
    assert (list(Atlas.read(path)), csv.field_size_limit()) == ([record], limit)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("peak_value", "peak", "line 1 of .* peak_value"),
        ("12/34/3", "12/03/04", "line 5 of .* saved as a date"),
        ("B3/S23", "B9/S23", "line 2 of .* cannot count 9"),
        ("B3/S23,1", "B3/S23,1.5", "line 2 .* under order"),
        ("B3/S23,1", "B3/S23,2", "line 2 .* 10 coefficients do not suit"),
        ("B3/S23,1", "B3/S23", "line 2 .* expected 12 fields, not 11"),
        (" 56 0 0 0 0 0", " 56 0 0", "line 2 .* 7 coefficients do not suit"),
        (" 84 ", " 8.4E+1 ", "line 2 .* whole numbers under coefficients"),
        ("unstable ", "", "line 2 .* for each fixed point"),
        ("unstable", "wobbly", "line 2 .* under fixed_stabilities"),
        ("True", "WAHR", "line 2 .* under fixed_isolated"),
        (",0.0 ", ",nan ", "line 2 .* under fixed_densities"),
    ],
)
def test_damage_is_named(tmp_path, found, old, new, message):
    path = tmp_path / "atlas.csv"
    path.write_text(exported(found, path).replace(old, new, 1))
    with pytest.raises(ArgumentError, match=message):
        Atlas.read(path)
