import json

import numpy as np
import pandas as pd
import pytest

from algoprice import store
from algoprice.errors import InputError
from algoprice.results import Note, Record
from tests.projects import contents

NAMES = [
    "NA",
    "007",
    "",
    "nan",
    "=1+1",
    'say "hi", twice',
    "two\nlines",
    "carriage\rreturn",
    " padded ",
    "Ólís",
    "True",
]


def test_a_record_comes_back_with_its_text_and_its_types(tmp_path):
    count = len(NAMES)
    table = pd.DataFrame(
        {
            "seller": NAMES,
            "estimate": [np.nan, np.inf, *np.linspace(-1, 1, count - 2)],
            "n": np.arange(count) * 10**12,
            "tier": pd.array([None, *range(count - 1)], dtype="Int64"),
            "flagged": [True, False] * (count // 2) + [True],
        }
    )
    tables = {"full": table, "names": table[["seller"]], "empty": table.iloc[:0], "blank": pd.DataFrame()}
    notes = (Note("full", "warning", "Mind <this>."),)
    store.write_record(tmp_path / "stage", Record(tables, {"gap": np.float64("nan"), "order": (("A",), ("B",))}, notes))

    record = store.read_record(tmp_path / "stage")

    for name, written in tables.items():
        pd.testing.assert_frame_equal(record.tables[name], written, rtol=1e-11)
    assert record.values == {"gap": None, "order": [["A"], ["B"]]}
    assert record.notes == notes


@pytest.mark.parametrize("existing", [False, True])
def test_an_interrupted_write_leaves_what_was_there(tmp_path, existing):
    if existing:
        store.write_record(tmp_path / "stage", Record(values={"run": 1}))
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt), store.atomic(tmp_path / "stage") as draft:
        store.write_text(draft / "half.csv", "a,b\n1,")
        raise KeyboardInterrupt
    assert contents(tmp_path) == before


def test_a_killed_run_leaves_nothing_in_the_next_ones_output(tmp_path):
    store.write_text(tmp_path / f"{store.DRAFT}stage" / "half.csv", "a,b\n1,")
    store.write_record(tmp_path / "stage", Record({"old": pd.DataFrame({"a": [1]})}))
    store.write_record(tmp_path / "stage", Record())
    assert list(contents(tmp_path)) == ["stage/summary.json"]


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (None, "Run the stages"),
        ('{"format_version": 1, "values"', "Run its stage again"),
        ("[1, 2]", "Run its stage again"),
        (json.dumps({"format_version": store.FORMAT_VERSION + 1}), "Upgrade"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, text, remedy):
    if text:
        (tmp_path / "demand.json").write_text(text)
    with pytest.raises(InputError, match=f"demand.json.*{remedy}"):
        store.read_json(tmp_path / "demand.json")


@pytest.mark.parametrize("columns", [slice(None), slice(0, 0), slice(0, 1), slice(1, 2)], ids=str)
@pytest.mark.parametrize("rows", [0, 4])
def test_a_table_is_written_as_pandas_writes_it(tmp_path, rows, columns):
    days = pd.to_datetime(["2024-01-01", None, "2024-01-03", "2024-02-29"])
    table = pd.DataFrame(
        {
            "number": [1 / 3, np.nan, -np.inf, 1e-20],
            'a "name", quoted': ["a,b", None, "", "two\nlines"],
            "single": np.float32([0.1, 2, np.nan, -0.0]),
            "count": [1, -2, 2**62, 0],
            "flag": [True, False, True, False],
            "optional": pd.array([1, None, 3, 4], "Int64"),
            "share": pd.array([0.5, None, 1 / 7, 4], "Float64"),
            "mixed": [1.5, "x", None, True],
            "kind": pd.Categorical(["x", None, "y", "x"]),
            "day": days,
            "moment": days.tz_localize("Europe/Berlin") + pd.Timedelta(minutes=90),
        }
    ).iloc[:rows, columns]
    store.write_table(tmp_path / "table.csv", table)
    expected = table.to_csv(index=False, lineterminator="\n", float_format="%.12g")
    written = (tmp_path / "table.csv").read_bytes().decode()
    assert written == expected if table.shape[1] else not written.strip()
