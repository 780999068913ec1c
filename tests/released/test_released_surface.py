"""What is released may be added to, but nothing in it goes or is renamed."""

import pytest
from released_support import LISTS, breaches, released


@pytest.mark.parametrize("lister", LISTS, ids=lambda lister: lister.__name__)
def test_all_that_was_released_is_still_there(lister):
    old = released(lister.__name__)
    assert old
    if found := breaches(old, set(lister())):
        pytest.fail("\n".join([f"Against surface/{lister.__name__}.txt:", *found]), pytrace=False)


OLD = {"mesh", "mesh.size", "mesh.name", "mesh requires name"}


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (OLD | {"mesh.order", "contact", "contact requires on"}, []),
        (OLD - {"mesh requires name"}, []),
        (OLD - {"mesh.size"} | {"mesh.length"}, ["gone or changed: mesh.size"]),
        (OLD | {"mesh requires size"}, ["newly required: mesh requires size"]),
    ],
)
def test_only_a_loss_or_a_new_demand_is_a_breach(new, expected):
    assert breaches(OLD, new) == expected
