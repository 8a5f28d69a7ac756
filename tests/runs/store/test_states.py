"""The files in ``states/`` keep their flat keys, whether or not a press made the joint."""

import dataclasses
from pathlib import Path

import numpy as np

from hubshape.case.resolved.case import load_case
from hubshape.runs.store.states import load_state, save_state

PRESS_KEYS = ("punch_travel", "punch_force", "hub_von_mises_pressing", "force_balance", "volume_error")


def stored(state):
    """The press's keys in the state's file, and the state as it comes back."""
    save_state(path := Path("state.npz"), state)
    with np.load(path) as arrays:
        assert not [key for key in arrays if key.startswith("pressing")]
        return [arrays[key] for key in PRESS_KEYS], load_state(path)


def test_a_formed_state_comes_back_whole(stand_in):
    state = stand_in.run(load_case("A-4").bore)
    in_file, loaded = stored(state)
    np.testing.assert_equal(dataclasses.asdict(loaded), dataclasses.asdict(state))
    assert loaded.pressed
    for values in (in_file, [getattr(loaded, key) for key in PRESS_KEYS]):
        np.testing.assert_equal(values, [[0, 7], [0, 5e5], 1, 1, 1])


def test_a_state_with_no_press_has_no_record_of_one(stand_in):
    in_file, loaded = stored(dataclasses.replace(stand_in.run(load_case("shrink-40").bore), pressing=None))
    assert (loaded.pressing, loaded.pressed) == (None, False)
    for values in (in_file, [getattr(loaded, key) for key in PRESS_KEYS]):
        np.testing.assert_equal(values, [[], [], np.nan, np.nan, np.nan])
