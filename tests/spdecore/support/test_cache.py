import os

import pytest

from spdecore.support import cache

SOLVE = """
    import spdecore as sc
    from numba.core import event

    with event.install_recorder("numba:compile") as compilations:
        run = sc.solve(sc.Problem(0.01, "1 - u", "sin(u)"), N=4)
    print(len(compilations.buffer), run.u.sum())
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.FOLDER_SETTING, str(tmp_path))
    monkeypatch.setattr(cache, "root", cache.root.__wrapped__)
    return tmp_path


@pytest.mark.slow
def test_a_second_process_compiles_nothing_and_a_new_formula_prunes(python, tmp_path):
    stale = tmp_path / "compiled-stale"
    stale.mkdir()
    (stale / "code").write_bytes(bytes(6 * 2**20))
    settings = {"SPDECORE_CACHE": tmp_path, "SPDECORE_CACHE_MB": 5}
    cold, warm = (python(SOLVE, **settings).split() for _ in range(2))
    assert int(cold[0]) > 0
    assert warm == ["0", cold[1]]
    assert not stale.exists()
    deepest = max(len(str(file.relative_to(tmp_path))) for file in tmp_path.rglob("*"))
    assert deepest + len(".tmp.0123456789abcdef") <= cache.LONGEST_PATH < 259 - 128

    for file in tmp_path.glob("*/*"):
        file.write_bytes(file.read_bytes()[:100])
    assert python(SOLVE, **settings).split() == cold
    assert python(SOLVE, **settings).split() == warm


@pytest.mark.parametrize(
    "damage",
    [lambda whole: b"", lambda whole: whole[:-1], lambda whole: whole[:-1] + b"?"],
    ids=["empty", "cut", "changed"],
)
def test_a_damaged_file_counts_as_missing(folder, damage):
    cache.write("entry", "code", b"machine code")
    assert cache.read("entry", "code") == b"machine code"
    (file,) = folder.glob("*/*")
    file.write_bytes(damage(file.read_bytes()))
    assert cache.read("entry", "code") is None


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of a file")
def test_a_full_disk_stops_no_solve_and_a_failed_save_names_its_file(python, tmp_path):
    """With this limit, as on a full disk, an empty file can still be made."""
    fill = """
    import resource, sys

    sys.dont_write_bytecode = True
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
    """
    save = f"""
    try:
        run.save({str(tmp_path / "field.npz")!r})
    except OSError as error:
        print(error)
    """
    solved, failure = python(fill + SOLVE + save, SPDECORE_CACHE=tmp_path).splitlines()
    assert int(solved.split()[0]) > 0
    assert "field.npz cannot be written" in failure
    assert "free some space" in failure
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows does not fork")
def test_a_process_forked_while_another_thread_compiles_can_solve(python, tmp_path):
    code = """
    import os, signal, threading
    import spdecore as sc
    from numba.core import event

    compiling = threading.Event()

    class Listener(event.Listener):
        on_start = on_end = lambda self, event: compiling.set()

    event.register("numba:compile", Listener())
    threading.Thread(target=sc.solve, args=[sc.Problem(0.01, "1 - u", "sin(u)")]).start()
    compiling.wait()
    if os.fork() == 0:
        signal.alarm(120)  # a child that hangs must not outlive the test
        os._exit(sc.solve(sc.Problem(0.01, "1 - u", "cos(u)"), N=4).N)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert python(code, SPDECORE_CACHE=tmp_path) == "4"


@pytest.mark.slow
def test_solving_works_where_the_cache_folder_cannot_be_written(python, tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder below a file
    (tmp_path / "temporary").mkdir()
    settings = {"SPDECORE_CACHE": tmp_path / "file" / "cache", "TMPDIR": tmp_path / "temporary"}
    assert int(python(SOLVE, **settings).split()[0]) > 0
    assert not list((tmp_path / "temporary").iterdir())


def test_the_least_recently_used_entries_go_first_and_other_files_stay(folder, monkeypatch):
    monkeypatch.setenv(cache.LIMIT_SETTING, "2.5")
    (folder / "notes.txt").write_bytes(bytes(3 * 2**20))
    entries = {name: folder / f"compiled-{name}" for name in "abcd"}
    for age, name in enumerate(entries):
        cache.write(name, "code", bytes(2**20))
        os.utime(entries[name], (age, age))
    cache.read("a", "code")
    cache.prune()
    assert set(folder.iterdir()) == {entries["a"], entries["d"], folder / "notes.txt"}


def test_a_bad_limit_is_named(folder, monkeypatch):
    monkeypatch.setenv(cache.LIMIT_SETTING, "lots")
    with pytest.raises(ValueError, match="SPDECORE_CACHE_MB is 'lots': give a number"):
        cache.prune()
