import shutil
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import olfc
from olfc.reports.figures.envelope import Envelope
from olfc.reports.figures.links import MessageTotals
from olfc.reports.figures.lyapunov import lyapunov_of
from olfc.reports.figures.overview import overview, summary_and_curves
from olfc.reports.figures.style import paper_style, render
from support.grids import lone_agc, pair, random_grid, saadat


def drawn(result):
    with paper_style():
        return overview(summary_and_curves(result.logs, [])[1], result.scenario.name)


@pytest.mark.parametrize("pieces", [1, 7, 500])
def test_downsampling_keeps_every_spike_and_invents_no_point(pieces):
    times, values = np.arange(10_001) / 100, np.random.default_rng(1).normal(size=10_001)
    spikes = {17: 50.0, 18: -60.0, 5000: -70.0, 9999: 80.0}
    values[list(spikes)], values[4000] = list(spikes.values()), np.nan
    envelope = Envelope(1, end=100, spans=50)
    for part in np.array_split(np.arange(len(times)), pieces):
        envelope.add(times[part], values[None, part])
    kept_times, kept = envelope.points(0)
    assert len(kept) <= 102
    assert set(spikes.values()) <= set(kept)
    assert (kept_times[0], kept_times[-1]) == (0, 100)
    np.testing.assert_array_equal(values[np.searchsorted(times, kept_times)], kept)


def test_the_overview_has_the_papers_panels_with_units_the_nadir_and_the_optimum_dashed(paper):
    panels = drawn(paper).axes
    assert [axes.get_ylabel() for axes in panels] == [
        *("Frequency deviation (rad/s)", "Change of power (p.u.)", "Voltage (p.u.)"),
        *("Marginal cost (per p.u.)", "Wind speed (m/s)", "Rotor speed (p.u.)"),
    ]
    assert len({line.get_marker() for line in panels[0].lines}) == 4
    assert min(line.get_ydata().min() for line in panels[0].lines) == pytest.approx(-0.034973, abs=1e-6)
    dashed = [line.get_ydata()[-1] for line in panels[1].lines if line.is_dashed()]
    optimum = (dashed + paper.power.iloc[0]).tolist()
    assert optimum == pytest.approx([0.679534, 0.755038, 0.617758, 3.397670], abs=1e-6)


def test_a_plot_names_what_was_changed_and_keeps_a_power_that_changes_much(tmp_path):
    changes = {"communication.delay": "200 ms", "areas.*.load": 0}
    olfc.run(pair(duration=5), changes, engine="inline", out=tmp_path, figure=False)
    figure = olfc.Result(tmp_path).plot("power")
    assert figure.texts[-1].get_text() == "communication delay = 200 ms, load of all areas = 0 p.u."
    assert [axes.get_ylabel() for axes in figure.axes] == ["Power (p.u.)"]


def test_a_lone_area_has_no_panel_for_what_it_lacks():
    panels = drawn(olfc.run(lone_agc(duration=2), engine="inline")).axes
    assert [axes.get_title() for axes in panels] == ["(a) Frequency deviation", "(b) Generated power"]


@pytest.fixture(scope="module")
def two_under_agc():
    settings = {"nominal_frequency": 50, "record": 0.05, "areas.one.power": 0.3, "areas.two.power": -0.3}
    return olfc.run(
        saadat(duration=5), settings | {"areas.*.controller": {"kind": "agc", "bias": 20}}, engine="inline"
    )


def test_a_grid_under_agc_shows_hz_its_control_errors_and_the_change_of_its_flow(two_under_agc):
    frequency, _, error, ties = drawn(two_under_agc).axes
    omega, export = two_under_agc.omega, two_under_agc.lines["one>two"].to_numpy() - 0.3
    assert frequency.get_ylabel() == "Frequency deviation (Hz)"
    assert frequency.lines[0].get_ydata() == pytest.approx(omega.one.to_numpy() / (2 * np.pi))
    assert error.lines[0].get_ydata() == pytest.approx(20 * omega.one.to_numpy() + export)
    assert error.lines[1].get_ydata() == pytest.approx(20 * omega.two.to_numpy() - export)
    assert ties.lines[0].get_ydata() == pytest.approx(export)
    assert [text.get_text() for text in ties.get_legend().get_texts()] == ["one → two"]


@pytest.mark.parametrize("damage", [lambda text: "", lambda text: text.replace("\n1.0,", "\nx,")])
def test_a_damaged_log_of_the_lines_costs_only_their_panels(damage, two_under_agc, tmp_path):
    folder = shutil.copytree(two_under_agc.folder, tmp_path / "run")
    path, notices = folder / "coordinator" / "lines.csv", []
    path.write_text(damage(path.read_text()))
    olfc.report(folder, notice=notices.append)
    assert len(drawn(olfc.Result(folder)).axes) == 2
    assert [notice for notice in notices if "tie-line flows are left out" in notice and "lines.csv" in notice]


def test_units_and_batteries_have_panels_of_their_own():
    battery = {"kind": "battery", "rating": 0.1, "capacity": 1}
    units = {"steam": {}, "farm": {"kind": "wind_farm"}, "_store": battery}
    overrides = {"areas.a.units": units, "areas.b.generator": battery | {"participation": 1}}
    result = olfc.run(pair(duration=1), overrides, engine="inline", figure=False)
    panels = {axes.get_title()[4:]: axes for axes in drawn(result).axes}
    own, charge = result.series("a"), panels["Battery charge"]
    for line, unit in zip(panels["Units of a"].lines, units, strict=True):
        assert line.get_ydata() == pytest.approx((own[f"{unit}.power"] - own[f"{unit}.power"][0]).to_numpy())
    assert [text.get_text() for text in panels["Units of a"].get_legend().get_texts()] == list(units)
    assert [text.get_text() for text in charge.get_legend().get_texts()] == ["a: _store", "b"]
    assert charge.lines[0].get_ydata().tolist() == own["_store.charge"].tolist()
    assert charge.lines[1].get_ydata().tolist() == result.series("b")["charge"].tolist()
    assert (
        panels["Rotor speed of the units"].lines[0].get_ydata().tolist() == own["farm.rotor_speed"].tolist()
    )


def test_many_areas_are_drawn_as_a_band_that_reaches_their_extremes():
    result = olfc.run(random_grid(30, duration=2, voltage=False), engine="inline")
    frequency = drawn(result).axes[0]
    band = frequency.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (result.omega.min().min(), result.omega.max().max())
    assert len(frequency.lines) == 1


def test_eleven_odd_names_stay_text_and_fit_above_the_panels():
    names = [f"_Zürich & 北京 and a very long name {number}" for number in range(11)]
    areas = {name: {"inertia": 4, "load": 1, "cost": {"q": 1}} for name in names}
    lines = [{"between": [names[0], name], "susceptance": 5} for name in names[1:]]
    title = "$5 or $\\oops <b>\x07"
    figure = drawn(
        olfc.run({"name": title, "duration": 0.1, "areas": areas, "lines": lines}, engine="inline")
    )
    with paper_style(), mpl.rc_context({"svg.fonttype": "none"}):
        texts = list(ElementTree.fromstring(render(figure, "svg")).itertext())
        box = figure.legends[0].get_window_extent(FigureCanvasAgg(figure).get_renderer())
        assert 0 < box.x0 < box.x1 < figure.bbox.x1
        assert box.y0 > figure.axes[0].title.get_window_extent().y1
    assert "$5 or $\\oops <b> " in texts
    assert len({text for text in texts if text.startswith("_Zürich & 北京")}) == 11


def test_message_totals_show_when_and_in_which_direction_messages_were_lost():
    links = [
        {"between": ["a", "b"]},
        {"sender": "a", "receiver": "b", "delay": 0.3, "outages": [{"from": 1, "until": 2}]},
    ]
    result = olfc.run(pair(duration=4, communication={"period": 0.1, "links": links}), engine="inline")
    totals = MessageTotals(result.logs)
    assert (totals.links, totals.span) == ([("b", "a"), ("a", "b")], 0.1)
    assert np.argwhere(totals.lost).tolist() == [[1, span] for span in range(10, 20)]
    assert totals.delay[:, 5].tolist() == [0, 0.3]


def test_the_lyapunov_function_of_the_logs_has_its_published_jump(paper):
    assert lyapunov_of(paper.logs)[5.0] == pytest.approx(0.0452886, abs=1e-7)
