import pandas as pd
import pytest

import olfc
from support.grids import pair


@pytest.fixture(scope="session")
def logs():
    """Runs a grid and gives the rows of messages.csv by (sender, receiver). The default grid is a and b."""

    def run(count=100, *, grid=None, step=0.01, seed=None, **communication):
        keys = {"duration": count * step, "record": count * step, "clock": {"step": step}}
        result = olfc.run(
            (grid or pair()) | keys | {"communication": communication}, engine="inline", seed=seed
        )
        assert result.status == "finished"
        found = {}
        for receiver in result.scenario.areas:
            table = pd.read_csv(result.folder / "agents" / receiver / "messages.csv")
            table["delay"] = ((table.arrived - table.sent) / step).round()
            table["lost"] = table.fate == "lost"
            found |= {
                (sender, receiver): rows.set_index("sequence") for sender, rows in table.groupby("sender")
            }
        return found

    return run
