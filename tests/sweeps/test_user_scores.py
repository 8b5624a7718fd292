"""A user's own scores in a sweep."""

import threading

import pytest

import olfc
from support.grids import pair

NOISY = pair(duration=2, communication={"loss": 0.3})


def test_a_score_sees_the_result_of_its_own_run_and_changes_no_other_cell():
    calls = []

    def nadir(result):
        calls.append(1)
        return result.omega.min().min() * len(calls)  # each run has its own copy of `calls`

    scores = {"nadir": nadir, "its_seed": lambda result: result.scenario.seed, "none": lambda _: None}
    vary = {"communication.delay": [0, 0.2]}
    table = olfc.sweep(NOISY, vary, seeds=[3, 8], scores=scores, workers=1)
    assert table["nadir"].tolist() == table["lowest_omega"].tolist()
    assert table["its_seed"].tolist() == [3, 8, 3, 8]
    assert table["none"].isna().all()
    assert table.drop(columns=list(scores)).equals(olfc.sweep(NOISY, vary, seeds=[3, 8], workers=1))


def test_a_score_in_a_file_is_drawn_and_its_faults_are_failed_rows(invoke, tmp_path):
    file = tmp_path / "scores.py"
    file.write_text("def odd(result):\n    return [0.5, 'text'][result.scenario.seed - 1]\n", "utf-8-sig")
    command = ["sweep", "--set", "duration=1", "--seeds", 3, "--score", "scores.py:odd", "--out", "out"]
    invoke(*command, "--no-figure")
    first, second, third = (tmp_path / "out/results.csv").read_text().splitlines()[1:]
    assert first.endswith(",0.5,")
    assert "The score odd returned a str" in second
    assert third.endswith("The score odd failed. IndexError: list index out of range")
    assert "<th>odd" in olfc.report("out").read_text()
    file.write_text("def odd(result):\n    return 1\n")
    assert "its scores or their functions are not the same" in invoke(*command).stderr


@pytest.mark.parametrize(
    ("scores", "words"),
    [
        ({"itae": len}, "has a column itae already"),
        ([lambda _: 1, lambda _: 2], "has a column score already"),
        ({"=A1": len}, "cannot name a score"),
        ("scores.py", "write FILE.py:FUNCTION"),
        ("missing.py:score", "missing.py"),
        (lambda _, lock=threading.Lock(): 1, "cannot be sent to the workers"),  # noqa: B008
    ],
)
def test_a_score_that_cannot_be_used_is_refused(scores, words):
    with pytest.raises(olfc.InputError, match=words):
        olfc.sweep(NOISY, scores=scores)
