"""Seeds for the long random tests."""

import os

import pytest


def seeds(quick, slow):
    """`./run test` plays the quick ones and CI all. SEEDS=10-40 plays that range instead."""
    if wanted := os.environ.get("SEEDS"):
        first, last = map(int, wanted.split("-"))
        return range(first, last + 1)
    return [*quick, *(pytest.param(seed, marks=pytest.mark.slow) for seed in slow)]
