"""A visitor with no browser: it fetches the page, and speaks Bokeh's protocol over a real websocket."""

import asyncio
import json
import re
from itertools import count

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect


class Client:
    def __init__(self):
        self.ids, self.received, self._waiting, self._numbers = {}, 0, [], count()

    async def open(self, url, origin=None, cookie=""):
        http = AsyncHTTPClient(force_instance=True)
        try:
            response = await http.fetch(url, headers={"Cookie": cookie}, request_timeout=120)
        finally:
            http.close()
        cookie = "; ".join([cookie, *(line.split(";")[0] for line in response.headers.get_list("Set-Cookie"))])
        token = re.search(r'"token":"([^"]+)"', response.body.decode())[1]
        home = url.split("?")[0]
        headers = {"Origin": origin or "/".join(home.split("/")[:3]), "Cookie": cookie.strip("; ")}
        request = HTTPRequest(f"ws{home[4:]}ws", headers=headers, request_timeout=120)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)
        greeting, reply = self.expect('"ACK"'), self.expect('"roots"')
        self._reader = asyncio.create_task(self._read())
        await asyncio.wait_for(greeting, 60)
        self._send("PULL-DOC-REQ", {})
        self.document = await asyncio.wait_for(reply, 120)
        json.loads(self.document, object_hook=self._note)
        for plot, size in {"map": (432, 214), "phase": (432, 214), "diagram": (418, 110)}.items():
            for side, pixels in zip(("inner_width", "inner_height"), size, strict=True):
                self.set(f"{plot}.plot", side, pixels)
        return self

    def close(self):
        self._socket.close()

    def expect(self, words):
        """A future for the next message that holds these words."""
        self._waiting.append((words, asyncio.get_running_loop().create_future()))
        return self._waiting[-1][1]

    def change_of(self, name):
        return self.expect(f'"id":"{self.ids[name]}"')

    def set(self, name, attribute, value):
        self._patch({"kind": "ModelChanged", "model": {"id": self.ids[name]}, "attr": attribute, "new": value})

    def go(self, query):
        self.set("inbox", "tags", ["link", query, next(self._numbers)])

    def zoom(self, x0, x1, y0, y1):
        values = {"model": {"id": self.ids["map.plot"]}, "x0": x0, "x1": x1, "y0": y0, "y1": y1}
        event = {"type": "event", "name": "rangesupdate", "values": {"type": "map", "entries": list(values.items())}}
        self._patch({"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event})

    def _note(self, value):
        if isinstance(name := value.get("attributes", {}).get("name"), str):
            self.ids[name] = value["id"]
        return value

    def _patch(self, event):
        self._send("PATCH-DOC", {"events": [event]})

    def _send(self, kind, content):
        for part in {"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content:
            self._socket.write_message(json.dumps(part))

    async def _read(self):
        while (message := await self._socket.read_message()) is not None:
            self.received += len(message)
            if isinstance(message, str) and len(message) > 2:
                message = message.replace('"id": "', '"id":"')
                for words, future in self._waiting:
                    if words in message and not future.done():
                        future.set_result(message)
                self._waiting = [entry for entry in self._waiting if not entry[1].done()]
