"""A visitor with no browser: it fetches the page, and speaks Bokeh's protocol over a real websocket."""

import asyncio
import json
import re
from itertools import count

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

SIZES = {"map": (609, 365), "phase": (302, 220), "diagram": (290, 181), "series": (627, 100)}
"""As on a projector."""
LECTURERS_PASSWORD = "larch needles"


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
        self._event("document_ready")
        await self.greet(home)
        return self

    async def greet(self, address):
        drawn = self.expect('"embed"')
        self.post("hello", address, str(id(self)), "")
        await asyncio.wait_for(drawn, 120)
        self.post("sizes", SIZES)

    async def start_class(self, leads_here=lambda code: True):
        """Start a class as a browser does, with the first code that `leads_here`, and return that code."""
        offer = self.expect('"offer"')
        self.post("offer", LECTURERS_PASSWORD)
        codes = re.search(r'"offer",\s*\[(\[.*?\])', await asyncio.wait_for(offer, 30))[1]
        code = next(filter(leads_here, json.loads(codes)))
        told = self.expect('"secret"')
        self.post("begin", code)
        self.secret = re.search(r'"secret",\s*"([^"]+)"', await asyncio.wait_for(told, 30))[1]
        return code

    def close(self):
        self._socket.close()

    def expect(self, words):
        """A future for the next message that holds these words."""
        self._waiting.append((words, asyncio.get_running_loop().create_future()))
        return self._waiting[-1][1]

    def slide(self, name, value):
        self.set("inbox", "tags", [next(self._numbers), "slide", name, value])

    def set(self, name, attribute, value):
        self._patch({"kind": "ModelChanged", "model": {"id": self.ids[name]}, "attr": attribute, "new": value})

    def post(self, *message):
        self._event("data_event", model={"id": self.ids["Dashboard"]}, data=message)

    def zoom(self, *box):
        self.post("zoom", "map", box)

    def _note(self, value):
        attributes = value.get("attributes", {})
        for name in attributes.get("name"), attributes.get("class_name"), *attributes.get("css_classes", ()):
            if isinstance(name, str):
                self.ids[name] = value["id"]
        return value

    def _event(self, name, **values):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
        self._patch({"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event})

    def _patch(self, event):
        self._send("PATCH-DOC", {"events": [event]})

    def _send(self, kind, content):
        for part in {"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content:
            self._socket.write_message(json.dumps(part))

    def heard(self, message):
        """For a subclass that follows what the server says."""

    async def _read(self):
        while (message := await self._socket.read_message()) is not None:
            self.received += len(message)
            if isinstance(message, str) and len(message) > 2:
                self.heard(message)
                if asked := re.search(r'"receipt",\s*(\d+)', message):
                    self.post("receipt", int(asked[1]))
                for words, future in self._waiting:
                    if words in message and not future.done():
                        future.set_result(message)
                self._waiting = [entry for entry in self._waiting if not entry[1].done()]
