"""What keeps the building kernel quick to compile. Each part leans on workings of numba that could change."""

from typing import NamedTuple

import numpy as np
from numba import njit

from evacsim.engine.building.kernel.by_reference import by_reference
from evacsim.support.jit import routine, rule


@by_reference
class Inner(NamedTuple):
    values: np.ndarray
    is_doubled: bool


@by_reference
class Outer(NamedTuple):
    inner: Inner
    factor: float


@routine
def scale(inner, factor):
    inner.values[0] *= 2 * factor if inner.is_doubled else factor


@njit(_nrt=False)
def scale_twice(outer):
    scale(outer.inner, outer.factor)
    scale(outer.inner, outer.factor)


def test_each_call_reads_and_writes_the_tuple_that_it_was_given_by_reference():
    first, second = np.ones(1), np.ones(3)
    scale_twice(Outer(Inner(first, is_doubled=True), 3.0))
    scale_twice(Outer(Inner(second, is_doubled=False), 5.0))
    assert (first.tolist(), second.tolist()) == ([36], [25, 1, 1])


def test_a_rule_is_compiled_once_for_constants_and_all_widths_of_signed_integer():
    @rule
    def signed_as(value, is_negative):
        return -value if is_negative else value

    @njit
    def total(narrow, flag):
        return signed_as(1, is_negative=True) + signed_as(20, is_negative=False) + signed_as(narrow[0], flag)

    assert total(np.array([-300], np.int32), flag=True) == 319
    assert len(signed_as.signatures) == 1
