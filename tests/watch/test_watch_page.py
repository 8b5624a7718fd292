"""The page, in Chromium. After each test it must have asked no other host, and logged no error."""

import itertools
import json
import math
import signal
from contextlib import asynccontextmanager

import pytest
import pytest_asyncio

from support.browser import chromium
from support.grids import pair
from support.launching import launched
from support.watching import watching

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("watch"), pytest.mark.asyncio(loop_scope="module")]

NAME = '</title><script>alert(1)</script><img src="x.png"> &amp; {{ 7 * 7 }}'
TIME = "Number($('#time').value)"


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def tab(tmp_path_factory):
    async with chromium(tmp_path_factory.mktemp("browser")) as tab:
        yield tab


@pytest.fixture
def page_of(tab):
    @asynccontextmanager
    async def page_of(folder):
        async with watching(folder) as client:
            tab.requests.clear()
            tab.errors.clear()
            await tab.open(client.address)
            try:
                yield tab
            finally:
                await tab.open("about:blank")
        assert tab.errors == []
        assert f"{client.address}plotly.min.js" in tab.requests
        assert [url for url in tab.requests if not url.startswith((client.address, "data:"))] == []

    return page_of


async def test_the_time_advances_in_a_live_run_and_a_link_goes_down(page_of, tmp_path):
    async with page_of(tmp_path / "runs") as page:
        await page.until("$('#problem').innerText.startsWith('Waiting for a run')")
        outages = [{"between": ["a", "b"], "from": 3}]
        (tmp_path / "study.yaml").write_text(
            json.dumps(pair(duration=900, communication={"outages": outages}))
        )
        run = tmp_path / "runs/live"
        options = ["--out", run, "--live", "--checkpoint-every", 0.5, "--no-figure"]
        with launched(run, "run", tmp_path / "study.yaml", *options) as live:
            first = await page.until(TIME)
            assert await page.value("$('#status').innerText") == "running"
            await page.until(f"{TIME} > {first}")
            await page.until("$$('#grid .link.outage').length == 2")
            assert await page.value(TIME) >= 3
            await page.until("$('#log').innerText.includes('outage begins')")
            await page.until("$('.plot').data[0].x.at(-1) >= 3")

            await page.click("#slider", 0.001)  # the run goes on, and the page stays
            await page.until(f"{TIME} == 0 && $$('#grid .link.outage').length == 0")
            await page.click("#follow")
            await page.until(f"{TIME} > 3")
            live.process.send_signal(signal.SIGINT)
            await page.until("$('#status').innerText == 'interrupted'")


async def test_one_can_move_through_a_finished_run_and_markup_shows_as_text(page_of, copy, finished):
    scenario = copy / "scenario.yaml"
    scenario.write_text(scenario.read_text().replace("name: study", f"name: {json.dumps(NAME)}"))
    summary = json.loads((copy / "summary.json").read_text()) | {"step_ok": False, "step_note": NAME}
    (copy / "summary.json").write_text(json.dumps(summary))
    with (copy / "agents/b/log.jsonl").open("a") as log:
        print(json.dumps({"event": "<b>new</b>", "message": NAME}), file=log)
    copy.rename(copy.with_name("<i>run"))

    async with page_of(copy.parent) as page:
        await page.until(f"{TIME} == 20")
        await page.click("[data-area=b] .disc")
        await page.until("$('#log-title').innerText == 'Log of b'")
        texts = "[$('h1'), $('#warnings li'), $$('#log .text').at(-1)].map(element => element.textContent)"
        assert await page.value(texts) == [NAME] * 3
        assert await page.value("$('#runs').lastChild.text") == "<i>run"
        assert await page.value("$$('body script, img, #log b, #runs i').length") == 0

        await page.click(".plot .nsewdrag", 0.3)
        time = await page.until(f"{TIME} < 20 && {TIME}")
        assert time == pytest.approx(6, abs=0.1)
        assert await page.value("$$('#grid .link.outage').length") == 2
        assert await page.value("$('#links').innerText") == "a\toutage\tall lost since 4 s\t"
        hertz = 50 + finished.omega["b"][time] / (2 * math.pi)
        assert f"frequency {hertz:.4f} Hz" in await page.value("$('#values').textContent")

        await page.drag(".plot .nsewdrag", 0.1, 0.2)
        await page.until("$$('.plot').every(plot => Math.abs(plot.data[0].x.length - 202) < 12)")
        assert await page.value(TIME) == time
        await page.click("#whole")
        await page.until("$('.plot').layout.xaxis.range[1] == 20")

        await page.click("#play")
        await page.until(f"{TIME} > {time}")
        await page.click("#play")
        await page.value("$('#log td').click()")  # the log has scrolled past its first line
        await page.until(f"{TIME} == 0 && $$('#grid .link.outage').length == 0")


async def test_54_areas_can_each_be_seen_and_chosen(page_of, many):
    async with page_of(many.folder) as page:
        await page.until(f"{TIME} == 3")
        boxes = await page.value(
            "$$('.area .disc, .area .name').map(e => e.getBoundingClientRect().toJSON())"
        )
        frame = await page.value("$('#grid').getBoundingClientRect().toJSON()")
        assert await page.value("$$('.area .name').map(name => name.textContent)") == list(
            many.scenario.areas
        )
        assert min(disc["width"] for disc in boxes[::2]) > 24
        for box in boxes:
            assert frame["left"] <= box["left"] < box["right"] <= frame["right"]
            assert frame["top"] <= box["top"] < box["bottom"] <= frame["bottom"]
        for one, other in itertools.combinations(boxes, 2):
            across = min(one["right"], other["right"]) - max(one["left"], other["left"])
            down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
            assert min(across, down) < 1

        await page.click("[data-area=a7] .disc")
        await page.until("$('#log-title').innerText == 'Log of a7' && $$('#links .outage').length")
        assert await page.value("$('.panel .legend').textContent") == "a7range of all"
        lines = sum("a7" in line.between for line in many.scenario.lines)
        assert await page.value("$$('#grid .link.outage').length") == 2 * lines


async def test_a_run_that_is_over_shows_its_summary(page_of, finished):
    async with page_of(finished.folder) as page:
        await page.until("$('#findings').textContent.includes('highest frequency')")
        text = await page.value("$('#findings').textContent")
    assert text.index(f"ITAE {finished.metrics['itae.frequency']:.5g}") < text.index("whole scores")
