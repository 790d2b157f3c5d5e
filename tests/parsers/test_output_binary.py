import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from datapoor_parsers.outputs.curvature import pack_cov, pack_hes, read_cov, read_hes
from datapoor_parsers.outputs.psv import iter_psv, read_psv
from datapoor_parsers.problems import InputError
from tests.archive import archived

CHAIN = archived("sedar47-chain", "datapoor.psv")
HESSIAN = archived("sedar47-base", "admodel.hes")
COVARIANCE = archived("sedar47-base", "admodel.cov")


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "saved").write_bytes(content)
        return tmp_path / "saved"

    return save


@pytest.mark.parametrize(("lost", "draws"), [(0, 80), (1, 79), (85 * 8, 79), (len(CHAIN) - 4, 0)])
def test_draws_and_a_partial_last_one(saved, lost, draws):
    path = saved(CHAIN[: len(CHAIN) - lost])
    expected = np.reshape(struct.unpack_from(f"<{draws * 85}d", CHAIN, 4), (draws, 85))
    assert_array_equal(read_psv(path), expected, strict=True)
    blocks = list(iter_psv(path, 85, 32))
    assert [len(block) for block in blocks] == ([32, 32, draws - 64] if draws else [])
    assert_array_equal(np.vstack([expected[:0], *blocks]), expected)


def test_a_chain_of_another_model(saved):
    with pytest.raises(InputError, match="85 parameters, but the model estimates 93"):
        next(iter_psv(saved(CHAIN), 93, 10))


def test_curvature(saved):
    hessian, covariance = read_hes(saved(HESSIAN)), read_cov(saved(COVARIANCE))
    assert (hessian.transform, hessian.estimates) == (0, None)
    assert_allclose((hessian.matrix + hessian.matrix.T) / 2 @ covariance.matrix, np.eye(93), atol=1e-6)
    # The second row of the archived .std.
    assert covariance.scale[1] * covariance.matrix[1, 1] ** 0.5 == pytest.approx(0.61408, rel=1e-4)
    assert pack_hes(np.asfortranarray(hessian.matrix), 0, hessian.scale) == HESSIAN
    assert pack_cov(covariance.matrix, 0, covariance.scale) == COVARIANCE


def test_admb13_hessian(saved):
    content = struct.pack("<i4di2di2d", 2, 1, 2, 3, 4, 1, 5, 6, -987, 7, 8)
    found = read_hes(saved(content))
    assert (found.matrix.tolist(), found.transform) == ([[1, 2], [3, 4]], 1)
    assert (list(found.scale), list(found.estimates)) == ([5, 6], [7, 8])
    assert pack_hes([[1, 2], [3, 4]], 1, [5, 6], [7, 8]) == content


@pytest.mark.parametrize("read", [read_psv, read_hes, read_cov])
def test_foreign_empty_and_absent_files(saved, tmp_path, read):
    for content in (b"", b"1 2 3\n4 5 6\n", bytes(64)):
        with pytest.raises(InputError, match="saved"):
            read(saved(content))
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path / "absent")


@pytest.mark.parametrize("content", [HESSIAN[:-8], CHAIN, HESSIAN + bytes(4 + 93 * 8)], ids=["cut", "psv", "long"])
def test_a_hessian_of_the_wrong_size(saved, content):
    with pytest.raises(InputError, match=r"not an admodel\.hes"):
        read_hes(saved(content))
