import csv
import sys
import threading
from pathlib import Path

import numpy as np
import pandas
import pytest

import spdecore as sc

FIXTURE = Path(__file__).parent / "data" / "study-1.csv"
STIFF = sc.Problem(0.01, "-20u - u^3", 0.1, "sin(pi x)")
HEAT = sc.Problem(1, g=1)
CLIPPED = sc.Scheme("exp(h A) (Y + g(Y) min(dW, 1))")
LABELS = ["=1+1", "a;=B1|@c", '-φ, "x"', "1/2", "TRUE", "euler", ""]
TYPED = [sc.Scheme("Z = -Y;-Z + h f(Y)", label) for label in LABELS]


def measured(problem=sc.examples["wang-gan-1"], **settings):
    return sc.convergence(problem, **{"levels": [2, 4], "paths": 3, "backend": "numpy"} | settings)


def stopped_after(points):
    stop, seen = threading.Event(), []

    def watch(study):
        seen.append(study)
        if len(seen) == points:
            stop.set()

    if not points:
        stop.set()
    return measured(progress=watch, stop=stop)


STUDIES = {
    "effort": measured,
    "time, uncoupled": lambda: measured(vary="time", N=2, coupled=False),
    "one path": lambda: measured(paths=1),
    "no order": lambda: measured(sc.Problem(1)),
    "3-D": lambda: measured(sc.examples["cube-3d"], levels=[1], schemes=["rk"]),
    "system": lambda: measured(sc.Problem((1, 2), g=("v", 1), dim=2), levels=[1, 2]),
    "one point": lambda: stopped_after(1),
    "unstable": lambda: measured(STIFF, vary="time", N=2, levels=[4, 8, 64, 128]),
    "space": lambda: measured(vary="space", reference=(8, 8, 8)),
    "undamped": lambda: measured(HEAT, vary="noise", reference=(8, 8, 8), undamped=True),
    "typed": lambda: measured(schemes=["rk", *TYPED], space="differences"),
    "exact": lambda: measured(HEAT, vary="time", N=2, schemes=["explicit", CLIPPED, "etd"]),
    "weak": lambda: measured(HEAT, vary="time", N=2, observable="+u^2"),
    "weak, one path": lambda: measured(observable="u", paths=1),
    "no point": lambda: stopped_after(0),
}


def assert_same(loaded, study):
    assert vars(loaded) | {"curves": list(loaded)} == vars(study) | {"curves": list(study)}
    for scheme, curve in study.items():
        for key, value in vars(curve).items():
            assert np.array_equal(getattr(loaded[scheme], key), value), (scheme, key)
    assert repr(loaded) == repr(study)


def rows_of(path=FIXTURE):
    with path.open(newline="") as file:
        return list(csv.reader(file))


def resaved(folder, rows, encoding="utf-8", delimiter=","):
    with (folder / "again.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return folder / "again.csv"


def with_numbers(write):
    header, *rows = rows_of()
    return [header, *([*row[:6], *(write(float(c)) for c in row[6:12]), *row[12:]] for row in rows)]


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_a_study_loads_back_whole(name, tmp_path):
    study = STUDIES[name]()
    study.save(tmp_path / "study.csv")
    assert_same(sc.load(tmp_path / "study.csv"), study)


def test_a_file_of_version_1_loads():
    study = sc.load(FIXTURE)
    assert study.problem == sc.Problem(0.01, f="-u + 1", g="+sin(u)")
    assert (study.seed, study.paths, study.reference) == (2**64 - 1, 4, (16, 256, 16))
    assert study["rk"].error.tolist() == [0.23681839931874893, 0.08820594303728897]
    assert (study["euler"].cost.tolist(), study["euler"].predicted) == ([16, 256], 0.375)


def test_a_file_of_version_1_marks_no_level_and_keeps_its_reference():
    study = sc.load(FIXTURE)
    assert study["rk"].unstable.tolist() == [False, False]
    assert "against Runge-Kutta" in repr(study)


def test_a_file_of_version_2_loads():
    study = sc.load(FIXTURE.with_name("study-2.csv"))
    assert study.problem == STIFF
    assert study["rk"].unstable.tolist() == [True, True, False, False]
    assert np.isinf(study["rk"].error).tolist() == [False, True, False, False]
    assert study.resolving_steps == pytest.approx(0.04 * np.pi**2)
    assert "M = 4 and 8" in study.caveat
    assert study["=φ; 1/2"].scheme.text == "Z = h f(Y); exp(h A) (Y + Z + g(Y) dW)"


def test_a_weak_study_of_version_2_loads():
    study = sc.load(FIXTURE.with_name("study-2-weak.csv"))
    assert (study.observable, study.space) == ("u^2", "differences")
    assert study["euler"].exact == pytest.approx([4.251e-2, 3.299e-2, 2.291e-2], rel=1e-3)
    assert study["crank-nicolson"].unresolved.all()
    assert np.isinf(study["explicit"].limit).all()


def test_a_file_of_version_2_gets_its_intervals_from_its_standard_errors():
    study = sc.load(FIXTURE.with_name("study-2-weak.csv"))
    curve = study["euler"]
    assert curve.interval[1] == pytest.approx(curve.upper)
    assert (curve.limited.any(), curve.true_error, study.undamped) == (False, None, False)


def test_a_file_of_version_3_loads_with_its_marks():
    curve = sc.load(FIXTURE.with_name("study-3.csv"))["rk"]
    assert curve.limited.tolist() == [False, False, False, True]
    assert curve.true_error[-1] == pytest.approx(5.226e-3, rel=1e-3)
    assert [end[0] for end in curve.interval] == pytest.approx([0.04902343, 0.07296255])
    assert curve.order_margin == pytest.approx(0.27862758)


def test_a_file_with_a_study_beside_its_own_loads_as_its_own():
    study = sc.load(FIXTURE.with_name("study-3-beside.csv"))
    assert study.problem.k == 0.1
    assert study["rk"].error == pytest.approx([0.080327363, 0.022075548])


def test_a_label_stays_text_whichever_separator_a_spreadsheet_assumes(tmp_path):
    study, path = STUDIES["typed"](), tmp_path / "study.csv"
    study.save(path)
    assert not {";", "|", "\t"} & set(path.read_text())
    assert all(row[0].startswith("typed: ") for row in rows_of(path)[3:])
    assert_same(sc.load(resaved(tmp_path, rows_of(path), "utf-16", ";")), study)
    assert set(study.to_frame().scheme) == set(study)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["effort", "one path", "no order", "unstable"])
def test_pandas_reads_the_file_as_to_frame_makes_it(name, tmp_path):
    study = STUDIES[name]()
    study.save(tmp_path / "study.csv")
    read = pandas.read_csv(tmp_path / "study.csv").drop(columns=["exact", "settings"])
    pandas.testing.assert_frame_equal(read, study.to_frame())
    assert read[read.scheme == "rk"].error.fillna(np.inf).tolist() == pytest.approx(
        study["rk"].error
    )


def test_no_cell_starts_as_a_spreadsheets_formula_does(tmp_path):
    def drift(x, u):
        return -u

    drift.__name__ = "=1+1,@A1"
    measured(sc.Problem(0.01, drift, "-sin(u)", "+sin(pi x)")).save(tmp_path / "study.csv")
    cells = [cell for row in rows_of(tmp_path / "study.csv") for cell in row]
    assert any("-sin(u)" in cell for cell in cells)
    assert not [cell for cell in cells if cell.startswith(("-", "=", "+", "@"))]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_any_encoding_and_separator_loads(encoding, delimiter, tmp_path):
    rows = [["Étude"], [], *rows_of(), [""] * 14]
    assert_same(sc.load(resaved(tmp_path, rows, encoding, delimiter)), sc.load(FIXTURE))


@pytest.mark.parametrize("write", ["{:.2E}".format, lambda x: f"{x:.4f}".replace(".", ",")])
def test_rounded_numbers_load_with_all_their_digits(write, tmp_path):
    assert_same(sc.load(resaved(tmp_path, with_numbers(write))), sc.load(FIXTURE))


def test_sorted_rows_and_moved_columns_load(tmp_path):
    header, *rows = rows_of()
    moved = [["mine", *row[::-1]] for row in [header, *rows[::-1]]]
    assert_same(sc.load(resaved(tmp_path, moved)), sc.load(FIXTURE))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda rows: with_numbers(lambda x: 2 * x), r"line 2, error is '0\.546.*saved as 0\.273"),
        (lambda rows: rows[:-1], "rows have been added or removed"),
        (lambda rows: [*rows[:-1], rows[-2]], "rows of rk have been added or removed"),
        (lambda rows: [rows[0], *rows[2:]], "lacks the settings"),
        (lambda rows: [row[:-2] for row in rows], "no row names the columns exact, settings"),
        (lambda rows: [*rows[:-1], rows[-1][:7]], "line 5, exact is missing"),
        (lambda rows: [], "no row names the columns"),
        (lambda rows: [[c.replace('n": 1', 'n": 99') for c in r] for r in rows], "Update spdecore"),
    ],
)
def test_an_edited_table_is_refused_with_the_cause(edit, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        sc.load(resaved(tmp_path, edit(rows_of())))


def test_a_missing_pandas_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        sc.load(FIXTURE).to_frame()


def test_a_file_keeps_the_kind_and_the_remedy_of_each_note(tmp_path):
    problem = sc.Problem(0.5, g=1, noise=sc.Noise.white())
    study = sc.convergence(problem, "space", [2, 4], 2, reference=(4, 8, 4), backend="numpy")
    study.save(tmp_path / "study.csv")
    loaded = sc.load(tmp_path / "study.csv")
    assert loaded.note("limited").remedy.startswith("take a finer reference")
    assert [vars(note) for note in loaded.notes] == [vars(note) for note in study.notes]
    assert loaded.caveat.kind == study.caveat.kind
