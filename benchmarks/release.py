"""A release, in a process of its own, as the other side of a race."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

LATEST = "20e028d"
_OBEY = "import sys\nfrom herbivory.models import *\nfor line in sys.stdin:\n    eval(line)\n    print(flush=True)"


@contextmanager
def release_environment(commit: str) -> Iterator[dict[str, str]]:
    """Variables under which `herbivory` is that release. It needs the clone's history."""
    archive = subprocess.run(["git", "archive", commit], cwd=Path(__file__).parents[1], capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(Path(folder) / "herbivory", filter="data")
        (Path(folder) / "herbivory" / "__init__.py").touch()
        yield {**os.environ, "PYTHONPATH": folder}


@contextmanager
def release() -> Iterator[Callable[[str], None]]:
    """A function that has the latest release work out an expression of its API, and waits for it."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        release_environment(LATEST) as env,
        subprocess.Popen([sys.executable, "-c", _OBEY], env=env, **pipes) as process,
    ):

        def ask(expression: str) -> None:
            print(expression, file=process.stdin, flush=True)
            assert process.stdout.readline(), "The release failed."

        yield ask
