import os
import re
import sys
from pathlib import Path

import pytest

import voltpool
from voltpool.model import energy_settings, settings
from voltpool.model.terms import Reason

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def text_of(*patterns):
    pages = [page for pattern in patterns for page in sorted(ROOT.glob(f"docs/{pattern}"))]
    return "".join(page.read_text("utf-8") for page in pages)


EXAMPLES = re.findall(r"```python\n(.*?)```", text_of("reference/python.md", "guides/*.md"), re.DOTALL)


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_python_examples_run(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    exec(example, {"__name__": "example"})


@pytest.mark.parametrize("source", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(source):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", source.read_text("utf-8")):
        target = source.parent / file if file else source
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def is_section(kind):
    return isinstance(kind, type) and issubclass(kind, settings.Section)


def test_every_setting_metric_and_reason_is_documented():
    modules = settings, energy_settings
    sections = [kind for each in modules for kind in vars(each).values() if is_section(kind)]
    keys = {key for section in sections for key in section.model_fields}
    text = text_of("reference/*.md")
    assert {key for key in keys if not re.search(rf"[`.\[]{key}[`\]]", text)} == set()
    assert {key for key in voltpool.run("paper-example").summary if f"`{key}`" not in text} == set()
    reasons = {reason.name.lower() for reason in Reason if reason is not Reason.NONE}
    assert {reason for reason in reasons if f"`{reason}`" not in text_of("reference/outputs.md")} == set()
