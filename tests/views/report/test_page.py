"""The report, and the limits for a controller."""

import base64
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import legacy_iterative
from polyop import (
    Box,
    CertificateError,
    ComputationError,
    Problem,
    aois,
    compute_controller_limits,
    is_operable,
    load_example,
    worst_case,
)
from polyop.views import controller_limits, summarize, summary_html

PLANT = load_example("two-by-one")


class Page(HTMLParser):
    """The tags of a document, its images, and the pieces of text in each section."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.images, self.texts, self.section = set(), [], {}, "top"
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        given = dict(attributes)
        self.section = given.get("id", self.section)
        if "src" in given:
            svg = base64.b64decode(given["src"].removeprefix("data:image/svg+xml;base64,"))
            self.images.append(set(ElementTree.fromstring(svg).itertext()))

    def handle_data(self, data):
        if data.strip():
            self.texts.setdefault(self.section, []).append(data)


def report(result):
    operable = None if result.problem.dos is None else is_operable(result.problem)
    return summary_html(summarize(result, operable=operable, decimals=2))


def test_one_output_that_is_not_operable():
    unit = Box([-1], [1])
    page = Page(report(aois(Problem(G=[[1]], Gd=[[3]], ais=unit, eds=unit, dos=unit))))
    assert page.texts["verdict"][0] == "Not operable"
    assert page.texts["verdict"][2] == "There are no limits to give to the controller."
    assert {"-2.00", "2.00"} <= set(page.texts["limits"])
    assert len(page.images) == 2


def test_no_dos_gives_no_verdict():
    page = Page(report(aois(PLANT.replace(dos=None), "geometric")))
    assert page.texts["verdict"][0] == "No verdict"
    assert "desired" not in page.texts["limits"]


@pytest.mark.parametrize("dos", [PLANT.dos, None])
def test_approximate_limits_are_marked_and_the_controller_gets_exact_ones(dos):
    result = legacy_iterative.aois(PLANT.replace(dos=dos))
    page = Page(report(result))
    assert page.texts["limits"][2] == "controller"
    assert "approximate" in page.texts["notes"][0]
    assert "secant step" in page.images[-1]
    assert controller_limits(result, 6)[0] == ("y1", "", "-0.463769", "0.463769", "")


def test_a_search_that_ran_out_of_time():
    bounded = replace(worst_case(PLANT.replace(dos=None)), upper=0.6)
    assert controller_limits(bounded, 1)[0] == ("y1", "", "-0.6", "0.6", "not proven tightest")
    unbounded = replace(bounded, upper=np.inf)
    assert "No limits were shown" in Page(report(unbounded)).texts["limits"][1]
    with pytest.raises(ComputationError, match="time ran out"):
        controller_limits(unbounded)


def test_limits_that_fail_their_certificate_are_not_handed_on():
    result = aois(PLANT.replace(dos=None))
    with pytest.raises(CertificateError):
        controller_limits(replace(result, alphas=result.alphas / 2))
    with pytest.raises(CertificateError):
        controller_limits(replace(compute_controller_limits(PLANT), lower=0.4, upper=0.4))


def test_rounding_stops_at_the_desired_limits():
    problem = PLANT.replace(dos=Box([-0.48, -1], [1, 1]), weights=[1, 1])
    limits = controller_limits(aois(problem), 1)
    assert [limit[2:] for limit in limits] == [("-0.48", "0.5", ""), ("-0.5", "0.5", "")]


@pytest.mark.filterwarnings("error::UserWarning")
def test_in_a_browser(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not on the PATH")
    title, names = "</title><script>document.write(1)</script>", ['"><iframe>', "温度 $a$ &amp;"]
    plant = PLANT.replace(
        title=title, output_names=names, input_names=["<u>"], disturbance_units=["<b>"]
    )
    text, path = report(aois(plant)), tmp_path / "report.html"
    assert not re.search(r"https?:|href=|url\(|@import", text)
    path.write_text(text, encoding="utf-8")
    command = [
        chromium,
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        "--host-resolver-rules=MAP * ^NOTFOUND",
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
        *(f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", path.as_uri()),
    ]
    page = Page(
        subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    )
    assert not page.tags & {"script", "iframe", "u", "b", "link"}
    assert page.texts["top"].count(title) == 2
    assert page.texts["verdict"][0] == "Operable"
    row = page.texts["limits"].index(names[1])
    assert page.texts["limits"][row + 1 : row + 5] == ["-1", "1", "-0.47", "0.47"]
    assert any("<b>" in text for text in page.texts["binding"])
    assert [set(names) <= image for image in page.images] == [True, True]
