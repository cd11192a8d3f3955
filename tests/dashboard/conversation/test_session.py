"""Whole conversations with no server: a queue carries them, and this thread computes."""

import asyncio
import base64
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import spdecore as sc
from dashboard.conversation import Session
from dashboard.settings import Settings

from .inline_pool import InlinePool


class Page:
    def __init__(self):
        self.heard, self.is_open = [], True
        self.session = Session(InlinePool(), self.hear, lambda: self.is_open)

    def hear(self, message):
        self.heard.append(json.loads(json.dumps(message)))

    async def told(self, channel, **wanted):
        async with asyncio.timeout(100):
            while True:
                for message in self.heard:
                    facts = message | message.get("status", {})
                    if message["channel"] == channel and wanted.items() <= facts.items():
                        return message
                await asyncio.sleep(0.01)

    async def ask(self, **request):
        self.session.receive(request)
        return await self.told("service" if "service" in request else "page", id=request["id"])


def test_a_page_opens_moves_a_slider_gets_its_pictures_and_saves_one(tmp_path):
    async def converse():
        page = Page()
        first = await page.ask(id=1, address="?N=4&vary=time&paths=2")
        moved = await page.ask(id=2, changes={"N": "8", "k": "nonsense"})
        state = json.loads(moved["body"])
        assert state["values"]["N"] == "8"
        assert [complaint["key"] for complaint in state["complaints"]] == ["k"]
        assert moved["keys"]["field"] != first["keys"]["field"]
        for channel, key in moved["keys"].items():
            assert (await page.told(channel, key=key, state="done"))["body"]
        details = {"channel": "field", "format": "npz"}
        file = json.loads((await page.ask(id=3, service="download", details=details))["body"])
        (tmp_path / "field.npz").write_bytes(base64.b64decode(file["data"]))
        return page.session.settings

    settings = asyncio.run(converse())
    direct = sc.solve(settings.problem, settings.scheme, N=8, seed=settings.seed)
    np.testing.assert_allclose(sc.load(tmp_path / "field.npz").u[0, -1], direct.u[0, -1], atol=1e-9)


@pytest.mark.slow
def test_the_conversation_loads_no_transport():
    code = "import sys, dashboard.conversation; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"panel", "bokeh", "tornado", "dashboard.server"} & set(loaded.stdout.split())


def test_a_new_session_resumes_from_an_address_and_an_old_one_repeats_its_picture():
    async def converse():
        page = Page()
        address = "example=heat&N=4&k=0.3&embed=field"
        first = await page.ask(id=7, resume=address, changes={"seed": "2"})
        settings = page.session.settings
        assert (settings.example, settings.k, settings.seed) == ("heat", 0.3, 2)
        picture = await page.told("field", state="done")
        page.heard.clear()
        await page.ask(id=8, resume=json.loads(first["body"])["address"], changes={})
        assert picture in page.heard
        page.session.receive({"action": "ping"})
        assert page.heard[-1] == {"channel": "pong"}

    asyncio.run(converse())


def test_of_settings_imposed_in_a_rush_the_page_is_told_the_last():
    async def converse():
        page = Page()
        for seed in range(100):
            page.session.set_settings(replace(Settings.of("heat"), N=4, embed="field", seed=seed))
        told = await page.told("page", imposed=True)
        assert json.loads(told["body"])["values"]["seed"] == "99"

    asyncio.run(converse())
