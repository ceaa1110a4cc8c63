"""Stock numba takes over wherever the fast compiler is not known to work, with the same results."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from livebeat.jit import compilers
from livebeat.jit.kernels import bound, kernel
from tests.jit.programs import printed_by
from tests.tracking.golden.scenes import SCENES, first_difference, transcript

needs_fast = pytest.mark.skipif(not compilers.fast_compiler, reason="stock numba is in use")

ALL_SCENES = """
import json, sys
from livebeat.startup.libraries import keep_scipy_out
keep_scipy_out()
import numba
numba.__version__ = "0.99.0"
from tests.tracking.golden.scenes import SCENES, transcript
for name in SCENES:
    print(*transcript(name), sep="\\n")
assert "livebeat.jit.fast" not in sys.modules
"""
LAYER = """
import numpy as np
from livebeat.jit.kernels import records
from livebeat.onsets.dense import add_response, dense
layer, outputs = records(dense(2, 4))[0], np.ones(4, "f4")
layer.weight, layer.scale = [[1, 2, 3, 4], [10, 20, 30, 40]], 1
add_response(layer, np.array([1, 2], "f4"), outputs)
failures = list(getattr(add_response, "failures", ["stock"]))
print(json.dumps([outputs.tolist(), failures, bool(add_response.stats.cache_misses)]))
"""
RESPONSE = [22, 43, 64, 85]


@needs_fast
@pytest.mark.timeout(900)
def test_an_unknown_numba_gives_the_same_beats_with_no_part_of_the_fast_compiler():
    """It uses the usual cache, since stock numba takes three times as long to compile."""
    env = os.environ | {"LIVEBEAT_COMPILER": ""}
    stock = subprocess.check_output([sys.executable, "-c", ALL_SCENES], env=env, text=True)
    fast = [line for name in SCENES for line in transcript(name)]
    assert first_difference(stock.splitlines(), fast) is None
    assert compilers.fast_compiler.failures == {}, "these kernels make the first start slow"


def test_the_fast_compiler_loads_on_a_tested_numba():
    tested = numba.__version__.startswith(compilers.TESTED_NUMBA_VERSIONS)
    wanted = os.environ.get("LIVEBEAT_COMPILER") != "stock"
    assert bool(compilers.fast_compiler) == (tested and wanted)


def test_the_fast_compiler_can_be_turned_off(monkeypatch):
    monkeypatch.setenv("LIVEBEAT_COMPILER", "stock")
    assert compilers._load_fast_compiler() is None


def test_stock_numba_takes_over_if_an_internal_name_has_gone(tmp_path):
    breakage = "import numba.core.untyped_passes as passes\ndel passes.InlineInlinables\n"
    assert printed_by(breakage + LAYER, tmp_path) == [RESPONSE, ["stock"], True]


def test_stock_numba_takes_over_if_a_fast_kernel_cannot_be_made(monkeypatch):
    monkeypatch.setattr(compilers, "fast_compiler", lambda function: None)  # It takes too little.
    assert type(kernel(lambda: 1)) is type(numba.njit(lambda: 1))


@needs_fast
def test_stock_numba_takes_over_a_compile_that_fails_and_its_code_is_cached(tmp_path):
    breakage = """
from livebeat.jit.fast import inlining, pipeline, vector_product
pipeline._OptimisedOnce._optimize_final_module = inlining._Unoptimised = None
vector_product.ir = None
"""
    failed = ["livebeat.onsets.dense.add_response"]
    assert printed_by(breakage + LAYER, tmp_path) == [RESPONSE, failed, True]
    assert printed_by(breakage + LAYER, tmp_path) == [RESPONSE, [], False]


@needs_fast
def test_a_faulty_kernel_raises_numbas_error_and_is_no_failure_of_the_compiler():
    with pytest.raises(numba.TypingError, match="no_such_field"):
        compilers.fast_compiler(lambda x: x.no_such_field, cache=False)(np.zeros(1))
    assert not any("lambda" in name for name in compilers.fast_compiler.failures)


def test_bound_makes_plain_calls_if_numba_gives_no_machine_code():
    def difference(a, b):
        return a - b

    assert bound(difference, 5, 0, free=1)(2) == 3
    difference.compile = lambda types: None
    assert bound(difference, 5, 0, free=1)(2) == 3
