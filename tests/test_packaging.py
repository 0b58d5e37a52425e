import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_a_wheel_runs_its_bundled_scenarios_outside_the_checkout(tmp_path):
    site = tmp_path / "site"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, ROOT], check=True
    )
    script = (
        "import voltpool; print(voltpool.__file__, voltpool.run('adlershof', 'out').summary['delivered'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
        check=True,
    )
    file, delivered = done.stdout.rsplit(maxsplit=1)
    assert Path(file).is_relative_to(site) and int(delivered) > 100
    assert str(site) in (tmp_path / "out/scenario.toml").read_text()
