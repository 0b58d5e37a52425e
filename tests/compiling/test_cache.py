import ast
import errno
import os
import shutil
import subprocess
import sys

import numba
import pytest

from voltpool.compiling.cache import DECORATORS, PACKAGE, PYTHON_ONLY, CheckedFiles, source_digest
from voltpool.compiling.kernels import kernel


@pytest.fixture
def package(tmp_path):
    return shutil.copytree(PACKAGE, tmp_path / "voltpool", ignore=shutil.ignore_patterns("__pycache__"))


@pytest.mark.parametrize(
    "file", ["model/terms.py", "fleet/plans.py", "dispatch/tuning.py", "compiling/bundles.py"]
)
def test_the_key_follows_what_kernels_import(package, file):
    (package / file).write_text((package / file).read_text() + "\nCHANGED = 1\n")
    assert source_digest(package) != source_digest(PACKAGE)


def test_the_key_follows_a_new_folder_and_its_constants(package):
    (package / "new").mkdir()
    (package / "new/kernel.py").write_text(
        "from voltpool.compiling.kernels import kernel\nfrom voltpool.new import (\n size,\n)"
    )
    keys = set()
    for size in (1, 2):
        (package / "new/size.py").write_text(f"SIZE = {size}")
        keys.add(source_digest(package))
    assert len(keys - {source_digest(PACKAGE)}) == 2


def test_the_key_ignores_what_no_kernel_depends_on(package):
    for file in ("cli/terminal.py", "model/settings.py"):
        (package / file).write_text("")
    assert source_digest(package) == source_digest(PACKAGE)


def test_kernels_and_their_constants_use_nothing_that_the_key_leaves_out():
    left_out, users = {f"voltpool.{module}" for module in PYTHON_ONLY}, 0
    for file in PACKAGE.rglob("*.py"):
        if DECORATORS in (text := file.read_bytes()):
            body = ast.parse(text).body
            imports = [each for each in body if isinstance(each, ast.ImportFrom) and each.module in left_out]
            names = {name.asname or name.name for each in imports for name in each.names}
            users += bool(names)
            for each in body:
                if isinstance(each, ast.Assign) or (
                    isinstance(each, ast.FunctionDef) and each.decorator_list
                ):
                    assert not names & {node.id for node in ast.walk(each) if isinstance(node, ast.Name)}, (
                        file
                    )
    assert users


def test_without_a_writable_cache_it_compiles_and_says_so(tmp_path):
    (tmp_path / "file").touch()
    done = subprocess.run(
        [sys.executable, "-m", "voltpool", "plan", "paper-example"],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file/cache")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0
    assert "Compiled code cannot be kept" in done.stderr
    assert done.stderr.count("Compiling for the first use") == 1
    assert not list(PACKAGE.rglob("*.nbi"))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[: len(content) // 2],
        lambda content: b"",
        lambda content: content[: len(content) // 2] + bytes(8) + content[len(content) // 2 + 8 :],
    ],
    ids=["cut off", "empty", "overwritten"],
)
def test_a_damaged_file_is_compiled_again_once(tmp_path, monkeypatch, suffix, damage):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    kernel(double)(1)
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        assert (fresh := kernel(double))(21) == 42
        assert sum(fresh.stats.cache_hits.values()) == hits


def test_a_full_disk_costs_only_the_cache(tmp_path, monkeypatch, caplog):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(CheckedFiles, "_open_for_write", fail)
    assert kernel(double)(21) == 42
    assert "cannot be kept" in caplog.text and "No space left" in caplog.text


def double(number):
    return 2 * number
