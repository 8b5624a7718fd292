"""A server of `olfc watch` within the test's own process, and a client for it."""

import json
from contextlib import asynccontextmanager
from urllib.parse import urlencode

from tornado.httpclient import AsyncHTTPClient

from olfc.watch.server import serving
from support.launching import TIMEOUT


class Client:
    def __init__(self, port):
        self.port, self.address, self.id = port, f"http://127.0.0.1:{port}/", ""

    async def get(self, path, **options):
        return await AsyncHTTPClient().fetch(
            self.address + path, raise_error=False, request_timeout=TIMEOUT, **options
        )

    async def ask(self, topic, **parameters):
        """The answer about the run that the last `run` question found."""
        response = await self.get(f"api/{topic}?{urlencode({'id': self.id} | parameters, doseq=True)}")
        assert response.code == 200, response.body
        answer = json.loads(response.body)
        self.id = answer.get("id", self.id)
        return answer

    async def curves(self, quantity, end, start=0, area=""):
        """A panel, once all its rows have been read."""
        while True:
            answer = await self.ask("curves", quantity=quantity, start=start, end=end, area=area)
            if answer["complete"]:
                return answer["panels"][quantity]

    async def link(self, time, sender, receiver):
        links = (await self.ask("state", time=time))["links"]
        return next(link for link in links if (link["sender"], link["receiver"]) == (sender, receiver))


@asynccontextmanager
async def watching(folder):
    """A client, which has the server's first answer as `run`."""
    async with serving(folder, 0) as port:
        client = Client(port)
        client.run = await client.ask("run")
        yield client
