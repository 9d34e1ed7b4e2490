"""`render view`, in Chromium and by bare requests."""

import http.client
import io
import json
import os
import socket
import subprocess
import sys
import time
import tomllib
from pathlib import Path
from urllib.parse import urlsplit

import microflake
import mitsuba as mi
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

NAME = "<b onclick=x>clay"
SCENE = f"""camera = {{ position = [0, 0, 6], look_at = [0, 0, 0] }}
image = {{ width = 96, height = 64 }}
render = {{ samples = 16 }}
environment = {{ radiance = 0.5 }}
materials."{NAME}" = {{ type = "lambertian", albedo = 0.5 }}
objects = [{{ type = "mesh", file = "square.obj", material = "{NAME}" }}]
"""
SQUARE = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4\n"


class View:
    def __init__(self, folder, process):
        self.folder, self.process = folder, process
        self.address = process.stdout.readline().strip()
        self.url = urlsplit(self.address)

    def ask(self, target, method="GET", body=None, **headers):
        connection = http.client.HTTPConnection(self.url.netloc, timeout=30)
        connection.request(method, target, body, headers)
        response = connection.getresponse()
        return response.status, response.read()

    def state(self):
        return json.loads(self.ask(f"/state?{self.url.query}")[1])

    def save(self, old, new):
        (self.folder / "a.toml").write_text(SCENE.replace(old, new))


@pytest.fixture
def view(tmp_path):
    (tmp_path / "a.toml").write_text(SCENE)
    (tmp_path / "square.obj").write_text(SQUARE)
    words = [Path(sys.executable).with_name("render"), "view", "a.toml"]
    with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield View(tmp_path, process)
        finally:
            process.kill()


@pytest.fixture
def opened(view, page):
    page.goto(view.address)
    expect(page.locator("#status")).to_have_text("96 × 64 pixels, 16 samples, done")
    return page


def assert_shows(page, grey, x=48, y=32):
    """Waits for a linear value at a pixel of the canvas."""
    code = round(255 * (1.055 * grey ** (1 / 2.4) - 0.055))
    read = f"document.querySelector('canvas').getContext('2d').getImageData({x}, {y}, 1, 1).data[0]"
    for _ in range(400):
        if abs(page.evaluate(read) - code) <= 1:
            return
        page.wait_for_timeout(25)
    pytest.fail(f"the pixel is {page.evaluate(read)}, not {code}")


def test_the_first_picture_its_pixels_and_its_files(view, opened, command):
    assert_shows(opened, 0.25)
    assert_shows(opened, 0.5, x=2)
    opened.locator("canvas").click()
    expect(opened.locator("#pixel")).to_contain_text(f"{NAME}, 6 away")
    expect(opened.locator("#pixel")).to_contain_text("RGB 0.2500 0.2500 0.2500")
    assert opened.locator("b").count() == 0
    opened.keyboard.press("]")
    assert_shows(opened, 0.25 * 2**0.5)
    opened.select_option("#tone", "reinhard")
    assert_shows(opened, 1 / (1 + 8**0.5))
    for kind in ("png", "exr"):
        with opened.expect_download() as download:
            opened.click(f"#{kind}")
        download.value.save_as(view.folder / download.value.suggested_filename)
    assert Image.open(io.BytesIO((view.folder / "a.png").read_bytes())).getpixel((48, 32))[0] == 140
    np.testing.assert_allclose(
        np.array(mi.Bitmap(str(view.folder / "a.exr"))), microflake.render(view.folder / "a.toml")
    )
    assert "Resuming a.exr at 16" in command("a.toml", "--resume", "-s", 20, cwd=view.folder).stderr


def test_the_camera_moves_and_is_copied_as_the_one_that_gives_its_picture(view, opened):
    opened.mouse.move(400, 300)
    opened.mouse.down()
    opened.mouse.move(100, 340, steps=5)
    opened.mouse.up()
    assert_shows(opened, 0.5, x=60)
    for key in ("+", "Shift+ArrowLeft"):
        opened.keyboard.press(key)
    expect(opened.locator("#camera")).not_to_contain_text("look_at = [0.0, 0.0, 0.0]")
    expect(opened.locator("#status")).to_contain_text("done")
    opened.click("#copy")
    expect(opened.locator("#copy")).to_have_text("Copied")
    camera = tomllib.loads(opened.evaluate("navigator.clipboard.readText()"))["camera"]
    assert np.linalg.norm(np.subtract(camera["position"], camera["look_at"])) == pytest.approx(6 / 1.15, rel=1e-4)
    assert camera["position"][0] > 3 and camera["position"][1] > 0
    (view.folder / "seen.exr").write_bytes(view.ask(f"/save.exr?{view.url.query}")[1])
    again = microflake.render(view.folder / "a.toml", set={"camera": camera})
    np.testing.assert_allclose(np.array(mi.Bitmap(str(view.folder / "seen.exr"))), again, rtol=1e-5)
    opened.click("#home")
    assert_shows(opened, 0.25, x=60)


def test_a_save_reloads_and_a_mistake_keeps_the_picture(view, opened):
    view.save("albedo = 0.5", "albedo = 0.2")
    assert_shows(opened, 0.1)
    view.save("albedo = 0.5", "albeedo = '<img src=x>'")
    expect(opened.locator("#error")).to_contain_text("a.toml:5")
    expect(opened.locator("#error")).to_contain_text("<img src=x>")
    assert_shows(opened, 0.1)
    view.save("albedo = 0.5", "albedo = 0.8")
    assert_shows(opened, 0.4)
    expect(opened.locator("#error")).to_be_hidden()
    assert view.state()["trees"] == 1
    (view.folder / "square.obj").write_text(SQUARE.replace("v -1", "v 0.5"))
    assert_shows(opened, 0.5)
    assert view.state()["trees"] == 2


def test_a_wipe_shows_two_materials_on_one_tree(view, opened):
    opened.fill("#right", 'type = "lambertian", albedo = 0.1')
    opened.keyboard.press("Enter")
    assert_shows(opened, 0.05, x=55)
    assert_shows(opened, 0.25, x=40)
    opened.fill("#split", "0.1")
    assert_shows(opened, 0.05, x=40)
    assert view.state()["trees"] == 1
    opened.fill("#left", 'albedo = { file = "square.obj" }')
    opened.keyboard.press("Enter")
    expect(opened.locator("#error")).to_contain_text("cannot name a file")


def test_it_rests_when_it_is_done(view, opened):
    def seconds():
        fields = Path(f"/proc/{view.process.pid}/stat").read_text().rsplit(")")[-1].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    version, before = view.state()["version"], seconds()
    time.sleep(1.5)
    assert view.state()["version"] == version and seconds() - before < 0.1


def test_only_its_own_page_is_answered(view):
    token, wish = view.url.query, '[{"zoom": 2}]'
    assert view.url.hostname == "127.0.0.1"
    assert view.ask(f"/?{token}")[0] == 200
    # As through a port that SSH forwards.
    assert view.ask(f"/?{token}", Host="localhost:1234", Origin="http://localhost:1234")[0] == 200
    camera = view.state()["camera"]
    for target in ("/", "/state", "/picture?token=", f"/save.exr?{token[:-1]}"):
        assert view.ask(target)[0] == 403
    assert view.ask("/wish", "POST", wish)[0] == 403
    for headers in ({"Origin": "http://other.example"}, {"Origin": "null"}, {"Host": "localhost.other.example"}):
        assert view.ask(f"/wish?{token}", "POST", wish, **headers)[0] == 403
    assert view.state()["camera"] == camera
    for path in ("/a.toml", "/../a.toml", f"/{view.folder}/a.toml"):
        assert view.ask(f"{path}?{token}")[0] == 404
    assert view.ask(f"/wish?{token}", "POST", **{"Content-Length": str(1 << 40)})[0] == 413
    assert view.ask(f"/wish?{token}", "POST", '[{"zoom": "in"}]')[0] == 400
    assert view.ask(f"/wish?{token}", "POST", json.dumps([{"zoom": 1e30}, {"pan": [1e39, 0]}] * 99))[0] == 200
    with socket.create_connection((view.url.hostname, view.url.port)) as endless:
        endless.sendall(b"GET /".ljust(32 << 10, b"a"))
        assert endless.recv(99).startswith(b"HTTP/1.1 413")
    assert view.ask(f"/pixel?{token}&x=nan&y=9&cell=0")[0] in (200, 503)
