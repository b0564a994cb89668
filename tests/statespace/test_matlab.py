import numpy as np
from scipy import stats

from cdident import matlab_normals


def test_the_stream_begins_as_matlabs_does():
    first = [0.53766714, 1.83388501, -2.25884686, 0.86217332, 0.31876524, -1.30768830]
    first += [-0.43359202, 0.34262447, 3.57839694]
    np.testing.assert_allclose(matlab_normals(9), first, rtol=0, atol=5e-9)


def test_the_stream_is_normal_out_into_the_tail():
    draws = matlab_normals(300_000)
    assert stats.kstest(draws, "norm").pvalue > 1e-3
    in_tail = int((abs(draws) > 3.7).sum())
    assert stats.binomtest(in_tail, len(draws), 2 * stats.norm.sf(3.7)).pvalue > 1e-3
