"""Carry out the Dockerfile's steps without Docker, and start the server as a user who cannot write to the result."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import urlopen

ROOT = Path(__file__).resolve().parents[1]


def main(scratch: Path) -> None:
    scratch.mkdir(mode=0o755)
    (scratch / "dev/shm").mkdir(parents=True)
    text = re.sub(r"(?m)^#.*$|\\\n", "", (ROOT / "Dockerfile").read_text())
    text = re.sub(r"(?<=[ =])(?=/opt/|/src|/dev/shm)", str(scratch), text)
    inherited = {
        key: value for key, value in os.environ.items() if not key.startswith(("HERBIVORY", "VIRTUAL", "PYTHON"))
    }
    environment, commands, user = inherited | {"PATH": f"{base_python().parent}:/usr/bin:/bin"}, {}, 0
    for line in filter(str.strip, text.splitlines()):
        step, rest = line.split(maxsplit=1)
        if step == "ENV":
            environment |= dict(pair.replace("$PATH", environment["PATH"]).split("=") for pair in rest.split())
        elif step == "COPY":
            copy(rest.split())
        elif step == "RUN":
            subprocess.run(rest, shell=True, check=True, env=environment, cwd=scratch)
        elif step == "USER":
            user = int(rest.partition(":")[0])
        elif step in ("CMD", "HEALTHCHECK"):
            commands[step] = json.loads(rest[rest.index("[") :])
    assert user, "The image must not run as root."
    shutil.rmtree(scratch / "src")
    shutil.rmtree(scratch / "dev/shm")
    (scratch / "dev/shm").mkdir()
    (scratch / "dev/shm").chmod(0o1777)
    start(commands, environment, user, scratch)


def base_python() -> Path:
    """One that any user may run, as the image's is. An interpreter in root's home folder is not."""
    own = Path(sys.base_prefix) / "bin" / "python3"
    return own if all(folder.stat().st_mode & 1 for folder in own.resolve().parents) else Path("/usr/bin/python3")


def copy(names: list[str]) -> None:
    *sources, target = names
    Path(target if target.endswith("/") else os.path.dirname(target)).mkdir(parents=True, exist_ok=True)
    for source in sources:
        (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(ROOT / source, target)


def start(commands: dict[str, list[str]], environment: dict[str, str], user: int, scratch: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    environment |= {"PORT": str(port), "HERBIVORY_ADDRESS": "127.0.0.1", "HOME": "/nonexistent"}
    who = {"user": user, "group": user, "extra_groups": []} if os.getuid() == 0 else {}
    options = {"env": environment, "cwd": scratch, "text": True, **who}
    assert subprocess.run(commands["HEALTHCHECK"], capture_output=True, **options).returncode, "Healthy with no server?"
    server = subprocess.Popen(commands["CMD"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
    try:
        said = ""
        while not said.endswith("Ready.\n"):
            line = server.stdout.readline()
            assert line, said
            said += line
        assert "Loading the kernels" in said, f"The image's compiled kernels were not used: {said}"
        subprocess.run(commands["HEALTHCHECK"], check=True, **options)
        with urlopen(f"http://127.0.0.1:{port}/", timeout=120) as response:
            assert b"Region map" in response.read()
        begun = time.monotonic()
        server.send_signal(signal.SIGTERM)
        assert server.wait(10) == 0
        assert "Traceback" not in said + server.stdout.read()
        print(f"The image's steps serve the page, and it stops in {time.monotonic() - begun:.1f} s.")
    finally:
        server.kill()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
