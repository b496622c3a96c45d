"""Runs tests/report/model. The tests start in the build directory."""

import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any, NoReturn

MODEL = os.path.abspath("tests/report/model")
SOURCE = Path(__file__).resolve().parents[2]
TIME_LIMIT = 120
SIM = "--apsis-mp=sim"
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("APSIS_")}
ENVIRONMENT["LC_ALL"] = "C"

Stats = dict[str, Any]


def refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not JSON")


def read_stats(path: Path) -> Stats:
    stats: Stats = json.loads(path.read_text(encoding="utf-8"), parse_constant=refuse_constant)
    return stats


def need_program(*names: str) -> str:
    """The first that is installed. Without one the test is skipped, or with CI=true fails."""
    for name in names:
        if path := shutil.which(name):
            return path
    raise (AssertionError if os.environ.get("CI") == "true" else unittest.SkipTest)(
        f"{names[0]} is not installed"
    )


class ModelTest(unittest.TestCase):
    def setUp(self) -> None:
        self.directory = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.directory)
        self.environment = dict(ENVIRONMENT)

    def launch(self, words: str, *more: str, status: int = 0) -> subprocess.CompletedProcess[str]:
        run = subprocess.run(
            [MODEL, *words.split(), *more],
            cwd=self.directory,
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
            timeout=TIME_LIMIT,
            check=False,
        )
        self.assertEqual(run.returncode, status, run.stderr)
        return run

    def stats(self, words: str, *more: str) -> Stats:
        """The JSON of a run, with its stdout under "stdout"."""
        run = self.launch(words, *more, "--apsis-stats=stats.json")
        self.assertEqual(run.stderr, "")
        return read_stats(self.directory / "stats.json") | {"stdout": run.stdout}
