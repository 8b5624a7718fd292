import pytest

import olfc
from support.grids import pair


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seeds": 10**9}, "too many seeds .* Give at most 333,332 seeds"),
        ({"seeds": range(10**9), "runs": 50}, "too many seeds"),
        ({"seeds": 10_000}, "10,000 seeds .* 2,000,000 runs.* at most 5,000 seeds, or --runs from 30,002 to"),
    ],
)
def test_a_search_with_too_many_seeds_names_them(options, words):
    with pytest.raises(olfc.InputError, match=words):
        olfc.search(pair(), {"areas.a.damping": (1, 2)}, minimize="itae", **options)
