"""Each small kernel of the solver, beside a slow and obvious version."""

import math
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from pricing import Market, Sigmoid, match
from pricing.checks import to_amounts
from pricing.flow import blocks
from pricing.flow.array_functions import Floats, Integers, compiled
from pricing.flow.boxes import compact_order
from pricing.flow.demand import omega_share
from pricing.policies.taxi_values import FADE_SECONDS, TaxiValues
from pricing.short_arrays import is_all_true
from pricing.space import STRAIGHT_LINES

rngs = st.integers(0, 10**6).map(np.random.default_rng)


def use_every_block_operation(values, labels, number):
    block = blocks.load_block(values, 1)
    lengths = blocks.square_root(block * block + 1.0) - number
    blocks.store_block(values, 0, blocks.choose(lengths < 0.5, math.inf, lengths))
    blocks.store_block(labels, 1, blocks.choose(number <= block, 7, blocks.load_block(labels, 0)))
    least = blocks.smallest(lengths)
    return least, blocks.first_true(lengths <= least), blocks.first_true(lengths < least)


compiled_block_operations = numba.njit(use_every_block_operation)


@given(rngs)
def test_compiled_blocks_compute_what_numpy_does(rng):
    arrays = rng.normal(size=64).round(1), rng.integers(0, 5, 64)
    copies = [array.copy() for array in arrays]
    assert compiled_block_operations(*arrays, 0.7) == use_every_block_operation(*copies, 0.7)
    np.testing.assert_array_equal(arrays, copies)


@compiled
def add_chosen(values: Floats, rows: Integers) -> float:
    total = 0.0
    for row in rows:
        total += values[row]
    return total


def test_a_compiled_function_takes_any_array_and_checks_its_indices():
    assert add_chosen(np.arange(8.0)[::2], np.array([1, 3])) == 8
    assert add_chosen([1, 2, 3], np.array([2], np.int32)) == 3
    assert add_chosen(np.broadcast_to(np.float32(2), 5), np.array([4])) == 2
    with pytest.raises(IndexError):
        add_chosen(np.ones(2), np.array([2]))


def test_two_threads_can_be_the_first_to_call_a_compiled_function():
    @compiled
    def count(values: Floats) -> int:
        return len(values)

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(count, [np.ones(1), np.ones(2)])) == [1, 2]


@given(rngs, st.integers(0, 400), st.sampled_from([3, 40, 3000]))
def test_the_compact_order_is_by_strip_and_then_by_column(rng, count, width_km):
    positions = rng.uniform(-width_km, width_km, (count, 2))
    columns = (8 * positions[:, 0]).astype(int) % 512
    strips = (positions[:, 1] * (math.sqrt(count) / 25)).astype(int)
    if count and np.ptp(strips) < 128:
        strips %= 128
    np.testing.assert_array_equal(compact_order(positions), np.lexsort((columns, strips)))


@given(rngs, st.sampled_from([0, 1, 33, 200, 1500]), st.integers(0, 50))
def test_the_nearest_taxi_is_the_least_of_all_the_distances(rng, taxi_count, rider_count):
    taxis_km = rng.normal(0, 5, (taxi_count, 2))
    riders_km = rng.normal(0, 5, (rider_count, 2))
    expected = np.linalg.norm(taxis_km[:, None] - riders_km, axis=2).min(axis=0, initial=np.inf)
    for order in (slice(None), compact_order(taxis_km)):
        np.testing.assert_allclose(STRAIGHT_LINES.nearest_km(taxis_km[order], riders_km), expected, rtol=1e-14)


@given(rngs)
def test_a_matching_lists_its_edges_by_group_and_then_by_resource(rng):
    market = Market(rng.uniform(-3, 0, (30, 6)), Sigmoid(5, 1), capacity=rng.integers(0, 3, 30))
    matching = match(market, 5, rng.integers(0, 9, 6))
    pairs = list(zip(matching.groups, matching.resources, strict=True))
    assert pairs == sorted(set(pairs))


@pytest.mark.parametrize("surplus_weight", [0, 0.5, 0.999])
def test_the_sigmoid_agrees_with_scipy(surplus_weight):
    amounts = np.append(np.linspace(-300, 300, 6001), [-1e9, 1e9])
    curve = Sigmoid(10, 2)
    markup = 1 - surplus_weight
    omega = special.wrightomega((10 - amounts) / 2 - markup + math.log(markup))
    with np.errstate(divide="ignore"):
        expected = np.where(omega > 1, 10 - 2 * np.log(omega / markup), amounts + 2 * (markup + omega))
    np.testing.assert_allclose(curve.best_price(amounts, surplus_weight), expected, rtol=1e-13, atol=1e-13)
    np.testing.assert_allclose(curve.acceptance(amounts), special.expit((10 - amounts) / 2), rtol=1e-14)


def test_the_sigmoid_broadcasts_and_takes_amounts_that_are_not_finite():
    curve = Sigmoid([10, 20], 2)
    assert curve.acceptance([[10], [20], [30]]).shape == (3, 2)
    assert isinstance(Sigmoid(10, 2).acceptance(10), float)
    np.testing.assert_array_equal(Sigmoid(10, 2).acceptance([np.inf, -np.inf, np.nan]), [0, 1, np.nan])
    np.testing.assert_array_equal(Sigmoid(10, 2).best_price([np.inf, -np.inf, np.nan]), [np.inf, -np.inf, np.nan])
    np.testing.assert_array_equal(Sigmoid(10, 2).price_for([0, 0.5, 1]), [np.inf, 10, -np.inf])


def test_the_polynomials_for_wrights_omega_agree_with_scipy():
    share_at = numba.njit(lambda z: omega_share(z))
    z = np.linspace(-45, 45, 2001)
    omega = special.wrightomega(z)
    np.testing.assert_allclose([share_at(each) for each in z], omega / (1 + omega), rtol=1e-13)


@pytest.mark.parametrize("bad", [-1, 0.5, np.nan, np.inf])
def test_only_whole_amounts_that_are_not_negative_are_counts(bad):
    assert to_amounts("size", [0, 3], 2, "groups", whole=True).tolist() == [0, 3]
    with pytest.raises(ValueError, match="entry 1"):
        to_amounts("size", [0, bad], 2, "groups", whole=True)


@given(rngs)
def test_a_taxis_value_is_that_of_its_time_and_of_its_zone(rng):
    values = TaxiValues(0.01, rng.normal(size=9))
    zones = rng.integers(0, 9, 20)
    for seconds_left in (rng.uniform(-500, 3000, 20), 700.0):
        seconds = np.maximum(seconds_left, 0)
        expected = 0.01 * seconds + values.zone_dollars[zones] * np.minimum(seconds / FADE_SECONDS, 1)
        np.testing.assert_array_equal(values.evaluate(zones, seconds_left), expected)


@given(st.lists(st.booleans(), max_size=5))
def test_is_all_true(flags):
    assert is_all_true(np.array(flags, bool)) == all(flags)
