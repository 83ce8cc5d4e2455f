"""Builds the wheel and the archive for one target, with checksums, and tests what users get.

Usage: package.py TARGET FOLDER

The target must be one that this machine can run.
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLE = ROOT / "fixtures" / "samples" / "cold-start.perfetto-trace"
MATURIN, ZIG = "maturin==1.16.0", "ziglang==0.17.1"


def run(*command: str | Path, programs: Path, folder: Path = ROOT) -> None:
    path = f"{programs}{os.pathsep}{os.environ['PATH']}"
    program = shutil.which(str(command[0]), path=path) or command[0]
    environment = {**os.environ, "PATH": path}
    subprocess.run([program, *command[1:]], cwd=folder, env=environment, check=True)


def environment_with(folder: Path, *packages: str | Path) -> Path:
    """Returns the folder of its programs."""
    # As `python -m venv` does. Apple's Python cannot be copied.
    venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    run("python", "-m", "pip", "install", "--quiet", *packages, programs=programs)
    return programs


def build_wheel(target: str, scratch: Path) -> Path:
    is_linux = "linux" in target
    programs = environment_with(scratch / "build", MATURIN, *([ZIG] if is_linux else []))
    # Zig links against glibc 2.17, however new the machine's own is.
    flags = ["--zig", "--compatibility", "manylinux2014"] if is_linux else []
    build = ["build", "--locked", "--profile", "dist", "--target", target, *flags]
    run("maturin", *build, "--out", scratch / "wheel", programs=programs)
    (wheel,) = (scratch / "wheel").iterdir()
    return wheel


def manual_files() -> set[Path]:
    """Returns each page and each file that a page links to, relative to the root."""
    pages = [ROOT / "README.md", ROOT / "SKILL.md", *(ROOT / "docs").rglob("*.md")]
    linked = [
        (page.parent / link).resolve()
        for page in pages
        for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    ]
    return {file.relative_to(ROOT) for file in (*pages, *linked)}


def build_archive(target: str, wheel: Path, scratch: Path) -> Path:
    """It holds the wheel's own binary."""
    name = f"amsa-{wheel.name.split('-')[1]}-{target}"
    content = scratch / name
    content.mkdir()
    with zipfile.ZipFile(wheel) as packed:
        (member,) = (it for it in packed.namelist() if ".data/scripts/amsa" in it)
        binary = content / Path(member).name
        binary.write_bytes(packed.read(member))
    binary.chmod(0o755)
    run(binary, "analyze", SAMPLE, programs=content)
    for file in manual_files():
        (content / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, content / file)
    shutil.copytree(SAMPLE.parent, content / SAMPLE.parent.relative_to(ROOT))
    kind = "zip" if "windows" in target else "gztar"
    return Path(shutil.make_archive(str(content), kind, scratch, name))


def test_wheel(wheel: Path, scratch: Path) -> None:
    programs = environment_with(scratch / "user", wheel, "pytest", "polars", "pandas")
    tests = ROOT / "python" / "tests" / "test_analyze.py"
    run("pytest", "-p", "no:cacheprovider", tests, programs=programs, folder=scratch)


def main() -> None:
    target, folder = sys.argv[1], Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        wheel = build_wheel(target, scratch)
        test_wheel(wheel, scratch)
        for file in (wheel, build_archive(target, wheel, scratch)):
            shutil.copy(file, folder)
            line = f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n"
            (folder / f"{file.name}.sha256").write_bytes(line.encode())


if __name__ == "__main__":
    main()
