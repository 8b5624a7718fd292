"""Headless Chromium, driven over its DevTools protocol. It can reach no host but 127.0.0.1."""

import asyncio
import itertools
import json
import os
import re
import shutil
import signal
from contextlib import asynccontextmanager, suppress

import pytest
from tornado.websocket import websocket_connect

from support.launching import TIMEOUT

OPTIONS = [
    *("--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-port=0", "--no-proxy-server"),
    *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
]


@asynccontextmanager
async def chromium(profile):
    """A browser with one empty tab."""
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    process = await asyncio.create_subprocess_exec(
        program,
        *OPTIONS,
        f"--user-data-dir={profile}",
        stderr=asyncio.subprocess.PIPE,
        start_new_session=True,
    )
    try:
        async with asyncio.timeout(TIMEOUT):
            await process.stderr.readuntil(b"DevTools listening on ")
            address = re.match(r"\S+", (await process.stderr.readline()).decode())[0]
            tab = Tab(await websocket_connect(address, max_message_size=2**26))
            await tab.attach()
        yield tab
        tab.socket.close()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        await process.communicate()


class Tab:
    def __init__(self, socket):
        self.socket, self._numbers, self._session = socket, itertools.count(1), {}
        self.requests, self.errors = [], []
        """Every address that the page has asked for, and every error and warning on its console."""

    async def attach(self):
        target = await self.call("Target.createTarget", url="about:blank")
        self._session = await self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Network", "Runtime", "Log"):
            await self.call(f"{domain}.enable")
        await self.resize(1280, 800)

    async def call(self, method, **params):
        number = next(self._numbers)
        await self.socket.write_message(
            json.dumps({"id": number, "method": method, "params": params} | self._session)
        )
        async with asyncio.timeout(TIMEOUT):
            while (message := json.loads(await self.socket.read_message())).get("id") != number:
                self._note(message.get("method"), message.get("params"))
        assert "error" not in message, message
        return message["result"]

    def _note(self, method, params):
        if method == "Network.requestWillBeSent":
            self.requests.append(params["request"]["url"])
        elif (
            method == "Runtime.exceptionThrown"
            or (method == "Runtime.consoleAPICalled" and params["type"] in ("error", "warning"))
            or (method == "Log.entryAdded" and params["entry"]["level"] in ("error", "warning"))
        ):
            self.errors.append(params)

    async def open(self, address):
        await self.call("Page.navigate", url=address)

    async def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        await self.call("Emulation.setDeviceMetricsOverride", **size)

    async def value(self, expression):
        """The value of an expression, in which `$` finds one element and `$$` all."""
        answer = await self.call(
            "Runtime.evaluate", expression=expression, returnByValue=True, includeCommandLineAPI=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    async def until(self, expression):
        """The first number, text or truth value that counts as true. The elements need not exist yet."""
        with suppress(TimeoutError):
            async with asyncio.timeout(TIMEOUT):
                while not (value := await self.value(f"try {{ {expression} }} catch {{ null }}")):
                    await asyncio.sleep(0.05)
                return value
        pytest.fail(f"Never true: {expression}\n{self.errors}\n{await self.value('document.body.innerText')}")

    async def drag(self, selector, start=0.5, end=None):
        """Press the mouse at a share of an element's width, and release it at another or at the same."""
        box = await self.value(f"$({selector!r}).getBoundingClientRect().toJSON()")
        mouse = {"y": box["y"] + box["height"] / 2, "button": "left", "clickCount": 1}
        moves = [] if end is None else [("mouseMoved", (start + end) / 2), ("mouseMoved", end)]
        for kind, share in [("mousePressed", start), *moves, ("mouseReleased", end or start)]:
            await self.call("Input.dispatchMouseEvent", type=kind, x=box["x"] + share * box["width"], **mouse)

    click = drag
