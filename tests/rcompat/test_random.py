import pickle
from statistics import NormalDist

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hdi
from hdi.rcompat.normal_quantile import normal_quantiles
from hdi.rcompat.random import open_stream


def test_stream_follows_r():
    # R: set.seed(1); runif(2); rnorm(2); sample(10)
    rng = hdi.RRandom(1)
    assert_allclose(rng.runif(2), [0.2655086631421, 0.37212389963679], rtol=1e-13)
    assert_allclose(rng.rnorm(2), [0.183643324222082, -0.835628612410047], rtol=1e-14)
    assert rng.sample(10).tolist() == [7, 2, 3, 8, 1, 5, 6, 9, 10, 4]


def test_rounding_sampler_follows_old_r():
    # R: set.seed(1, sample.kind = "Rounding"); sample(10)
    assert hdi.RRandom(1, "Rounding").sample(10).tolist() == [3, 4, 5, 7, 2, 8, 9, 6, 10, 1]


def test_normal_quantiles_match_the_standard_library_in_all_three_ranges():
    probabilities = np.array([1e-16, 1e-12, 1e-5, 0.07, 0.08, 0.5, 0.9, 0.93, 1 - 1e-13])
    expected = [NormalDist().inv_cdf(p) for p in probabilities]
    assert_allclose(normal_quantiles(probabilities), expected, rtol=1e-15)


def test_draws_do_not_depend_on_how_they_are_batched():
    rng = hdi.RRandom(5)
    pieces = [rng.runif(count) for count in (0, 1, 4095, 2, 9000)]
    assert_array_equal(np.concatenate(pieces), hdi.RRandom(5).runif(13098))


@pytest.mark.parametrize("count", [0, 1, 2047, 2048, 50_000])
def test_skipping_normals_lands_where_drawing_them_does(count):
    skipped, drawn = hdi.RRandom(2), hdi.RRandom(2)
    skipped.skip_normals(count)
    drawn.rnorm(count)
    assert_array_equal(skipped.runif(3), drawn.runif(3))


def test_constants_draw_nothing_as_in_r():
    rng = hdi.RRandom(1)
    assert rng.runif(2, 3, 3).tolist() == [3, 3]
    assert rng.rnorm(2, 4, 0).tolist() == [4, 4]
    assert rng.position.position == 0


def test_a_stream_resumes_from_its_position_or_a_pickle():
    rng = hdi.RRandom(9, "Rounding")
    rng.rnorm(17)
    resumed, copied = open_stream(rng.position)[0], pickle.loads(pickle.dumps(rng))
    assert resumed.sample(30).tolist() == copied.sample(30).tolist() == rng.sample(30).tolist()


def test_a_generator_or_none_gives_a_seed_that_repeats_the_stream():
    for seed in (np.random.default_rng(3), None):
        stream, kept = open_stream(seed)
        assert_array_equal(stream.runif(4), hdi.RRandom(kept).runif(4))
    assert len({open_stream(None)[1] for _ in range(3)}) > 1
    assert open_stream(np.random.default_rng(3))[1] == open_stream(np.random.default_rng(3))[1]


@pytest.mark.parametrize("seed", [1.5, 2**31, "1", True, np.random.RandomState(0), float("nan")])
def test_bad_seeds_are_refused(seed):
    with pytest.raises((hdi.InputError, hdi.InputTypeError), match="seed must be"):
        open_stream(seed)


def test_bad_samples_are_refused():
    with pytest.raises(hdi.InputError, match="size must be a whole number from 0 to 3"):
        hdi.RRandom(1).sample(3, 4)
    with pytest.raises(hdi.InputError, match="'Rejection', 'Rounding'"):
        hdi.RRandom(1, "rounding")
