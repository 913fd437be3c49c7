"""Install a wheel and a git URL into an environment of their own, and fetch the page from each."""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from urllib.request import urlopen

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))


def main(scratch: Path) -> None:
    from browser.driving import serving

    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT], check=True)
    for name, source in ("wheel", next(scratch.glob("*.whl"))), ("git", f"git+{ROOT.as_uri()}"):
        home = scratch / name
        venv.create(home, symlinks=True)
        python = home / "bin" / "python"
        subprocess.run([*pip, "--python", python, "install", "--no-deps", source], check=True)
        # The dependencies are borrowed. A folder named this way does not bring its editable install along.
        (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        with serving(command=[home / "bin" / "herbivory"], cwd=scratch) as server:
            for path, words in ("", b"Region map"), ("assets/scripts/connection.js", b"health"):
                with urlopen(server.url + path, timeout=120) as response:
                    assert words in response.read(), f"{name}: /{path} is wrong"
        print(f"The {name} install serves the page.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
