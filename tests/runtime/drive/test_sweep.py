import collections
import math
import random

import pytest

from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.sweep import Sweep


def sweep_of(units):
    return Sweep(None, units, 1e9, collections.Counter())


@pytest.mark.parametrize("seed", range(30))
def test_each_unit_is_counted_once_whatever_is_cut_short_lost_or_saved(seed):
    rng = random.Random(seed)
    units = rng.randrange(1, 500)
    sweep = sweep_of(units)
    while not sweep.is_done:
        sweep._begin()
        out = [taken for _ in range(9) if (taken := sweep.take(rng.randint(1, 4), math.inf))]
        for first, end in rng.sample(out, rng.randint(0, len(out))):
            reached = rng.choice([end, rng.randint(first, end)])
            sweep.settle((first, end), reached, collections.Counter(range(first, reached)), 0.01)
        if rng.random() < 0.3:
            sweep, progress = sweep_of(units), sweep.progress()
            sweep.restore(*progress)
    assert sweep.total == collections.Counter(range(units))


@pytest.mark.parametrize("left", [[(-1, 3)], [(0, 11)], [(0, 5), (4, 8)], [(3, 3)], [(5, 2)]])
def test_saved_ranges_that_make_no_sense_reach_no_kernel(left):
    with pytest.raises(ValueError, match="ranges"):
        sweep_of(10).restore(collections.Counter(), left)


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_each_lane_takes_its_pieces_in_order_unless_the_time_is_up(workers):
    taken = [], []

    def task(worker, lane, piece):
        taken[lane].append(piece)

    assert Deadline(None).in_lanes(task, 2, 50, workers)
    assert taken == ([*range(50)],) * 2
    assert not Deadline(0).in_lanes(task, 2, 50, workers)
    assert max(map(len, taken)) == 51
