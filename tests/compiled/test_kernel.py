"""Kernels give what their Python does, and their stored code is used only while it is sound and current."""

import ast
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pytest

from algoprice.compiled import linking
from algoprice.compiled.kernel import indices, kernel

HELPER = "FACTOR = {}\ndef factor():\n    return FACTOR\n"
KERNEL = """
import sys
import numpy as np
from algoprice.compiled.kernel import kernel
from helper import factor

@kernel
def scale(values, out):
    for at in range(len(out)):
        out[at] = factor() * values[at]

out = np.empty(3)
scale(np.arange(3.0), out=out)
print(out.sum(), "numba" in sys.modules)
"""


class Line(NamedTuple):
    slope: float
    offsets: np.ndarray


def along(line, times, values, out):
    for row in range(len(out)):
        for column in range(out.shape[1]):
            out[row, column] = times * line.slope * values[row, column] + line.offsets[column]


def with_an_array_of_its_own(values, out):
    out[:] = np.sort(values)


@pytest.fixture
def project(tmp_path):
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    (tmp_path / "scaling.py").write_text(KERNEL)
    return tmp_path


def run(folder, **settings):
    """The kernel's result in a new process, and whether that had to compile it."""
    home = {"HOME": str(folder / "home"), "XDG_CACHE_HOME": str(folder / "home" / "cache")}
    command = [sys.executable, "-B", "-W", "error", "scaling.py"]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | home | settings, capture_output=True, text=True, check=True
    )
    assert not done.stderr
    return tuple(map(ast.literal_eval, done.stdout.split()))


def test_code_is_compiled_once_and_again_if_it_is_damaged_or_what_it_calls_or_reads_has_changed(project):
    assert [run(project), run(project)] == [(6, True), (6, False)]
    (stored,) = project.rglob(f"*{linking.ENDING}")
    stored.write_bytes(stored.read_bytes()[:-40])
    assert run(project) == (6, True)
    (project / "helper.py").write_text(HELPER.format(3))
    assert [run(project), run(project)] == [(9, True), (9, False)]
    (project / "helper.py").write_text(HELPER.format(3).replace("return", "return 1 +"))
    assert run(project) == (12, True)
    assert list(project.rglob(f"*{linking.ENDING}")) == [stored]


@pytest.mark.skipif(sys.platform == "win32", reason="the user's cache does not follow HOME there")
def test_a_package_that_cannot_be_written_to_uses_the_users_cache_or_none(project):
    (project / "__pycache__").touch()
    (project / "home").touch()
    assert run(project) == (6, True)
    (project / "home").unlink()
    assert [run(project), run(project)] == [(6, True), (6, False)]


@pytest.mark.parametrize("setting", ["NUMBA_DISABLE_JIT", "NUMBA_BOUNDSCHECK"])
def test_a_run_with_one_of_numbas_debugging_settings_works_and_does_not_slow_later_ones(project, setting):
    assert [run(project, **{setting: "1"}), run(project), run(project)] == [(6, True), (6, True), (6, False)]


def test_compiling_leaves_the_users_own_numba_as_it_was(project):
    with (project / "scaling.py").open("a") as script:
        script.write("import numba\nassert numba.config.OPT == 3\n")
    assert run(project, NUMBA_OPT="3") == (6, True)


def test_code_for_another_processor_is_not_used(project):
    run(project)
    other = "from algoprice.compiled import linking as l; m = l._machine()[0], 'generic', ''; l._machine = lambda: m\n"
    other += "import runpy; runpy.run_path('scaling.py', run_name='__main__')"
    subprocess.run([sys.executable, "-c", other], cwd=project, check=True, capture_output=True, timeout=120)
    assert len(list(project.rglob(f"*{linking.ENDING}"))) == 2
    assert run(project) == (6, False)


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, np.int16, lambda values: values[::-1]])
def test_arrays_of_any_layout_and_type_from_many_threads(layout):
    compiled, values = kernel(along), layout(np.arange(12.0).reshape(4, 3))
    values.flags.writeable = False
    line, outs = Line(0.5, np.arange(6.0)[::2]), np.empty((8, 4, 3))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda times: compiled(line, np.int32(times), values, out=outs[times]), range(8)))
    np.testing.assert_array_equal(outs, np.arange(8)[:, None, None] * 0.5 * values + line.offsets)


def test_an_output_that_would_be_copied_is_refused():
    with pytest.raises(ValueError, match="contiguous"):
        kernel(along)(Line(1.0, np.zeros(3)), 1, np.zeros((4, 3)), out=np.zeros((3, 4)).T)


def test_code_that_cannot_be_linked_runs_through_numba(capfd):
    out = np.empty(3)
    kernel(with_an_array_of_its_own)(np.array([3.0, 1, 2]), out=out)
    assert out.tolist() == [1, 2, 3]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("at", [[-1], [0, 5], [2**40]])
def test_positions_out_of_range_are_refused(at):
    with pytest.raises(IndexError):
        indices(np.array(at), 5)
