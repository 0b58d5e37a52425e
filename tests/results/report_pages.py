"""Reading a report without a browser, and material that fills one."""

import html
import json
import re

from voltpool.generators.random import random
from voltpool.results.report.folders import report

RUNS = """fleet,policy,seats,seed,status,error,distance_unit,rules_broken
5,a,1,1,ok,,m,0
5,a,1,2,failed,<b>SUMO</b> crashed,,
9,a,1,1,ok,,m,3
"""
MEANS = """fleet,policy,seats,runs,accepted_mean,accepted_low,accepted_high,distance_mean
20,a,1,2,30,28,32,3000
5,a,1,2,10,9,11,1000
9,a,1,1,20,,,2000
5,'=b,1,2,12,10,14,1000
5,a,4,2,40,39,41,1000
"""


class Page:
    def __init__(self, folder):
        markup = (folder / "report.html").read_text("utf-8").partition("</main>")[0]
        self.charts = {}
        for figure in re.findall(r"<figure.*?</figure>", markup, re.S):
            data = json.loads(re.search(r"<script.*?>(.*?)</script>", figure, re.S)[1])
            if title := re.search(r"<h3>(.*?)</h3>", figure):
                self.charts[_text(title[1])] = data
            else:
                self.replay = data
        markup = re.sub(r"<(script|style).*?</\1>", "", markup, flags=re.S)
        self.text = _text(markup)
        self.links = re.findall(r'href="(\./.*?)"', markup)
        self.parent = next(iter(re.findall(r'href="(\.\./.*?)"', markup)), None)
        self.tables = [
            [
                [_text(cell) for cell in re.findall(r"<t[dh]\b.*?</t[dh]>", row, re.S)]
                for row in table.split("<tr>")[1:]
            ]
            for table in re.findall(r"<table>.*?</table>", markup, re.S)
        ]

    def table(self, heading):
        """The rows of the first table with that column, each by its headings."""
        headings, *rows = next(table for table in self.tables if heading in table[0])
        return [dict(zip(headings, row, strict=True)) for row in rows]

    def marks(self, name):
        """A layer of the map: each mark's trip, place and time."""
        (layer,) = (layer for layer in self.replay["layers"] if layer["name"] == name)
        trips = [self.replay["trips"]["id"][number] for number in layer["trips"]]
        return list(zip(trips, layer["x"], layer["y"], layer["time"], strict=True))

    def traces(self, title, choice=0):
        return self.charts[title][choice]["data"]


def _text(markup):
    return " ".join(html.unescape(re.sub(r"<.*?>", " ", markup)).split())


def energy_town():
    """A rich and a poor community that recharge and trade, with more demand than they can serve."""
    return random(width=6, height=6, trips=200, vehicles=6, secs=2, horizon=200, battery=40).changed(
        {
            "energy.recharge": True,
            "energy.trading": True,
            "demand.owner": "nearest",
            "community.storage": 30,
            "community.chargers": 2,
            "community.charger_power": 4,
            "community.SEC1.generation": 3,
            "community.SEC2.generation": 0.2,
        }
    )


def write_sweep(folder):
    (folder / "sweep.csv").write_text(RUNS)
    (folder / "sweep_summary.csv").write_text(MEANS)
    return report(folder).parent
