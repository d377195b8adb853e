import numba
import pytest

from taktline.search.kernel import shared_kernel


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_a_kernel_that_is_given_constants_is_compiled_once():
    @shared_kernel
    def twice(number):
        return 2 * number

    assert numba.njit(lambda number: twice(1) + twice(2) + twice(number))(3) == 12
    assert len(twice.signatures) == 1
