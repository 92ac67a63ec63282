"""Random coloured nets open as nets with the markings and edges of a plain coloured token game."""

import pytest

from tests.support.coloured_nets import compare


@pytest.mark.parametrize("first", [0, 30])
def test_random_nets_have_the_graph_of_the_token_game(first, tmp_path):
    edges = [compare(seed, tmp_path) for seed in range(first, first + 30)]
    assert sum(1 for count in edges if count) >= 10
