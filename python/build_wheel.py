"""Packs the package and a built binary as a wheel, for any platform. scripts/release.sh calls it.

python3 build_wheel.py VERSION OS/ARCH FOLDER DIST

FOLDER holds the binary, LICENSE and licenses/. It needs Python 3.11, and no other package.
"""

import base64
import hashlib
import re
import sys
import zipfile
from pathlib import Path

import tomllib

HERE = Path(__file__).parent
# The binary is static, so it suits any Linux. Go 1.26 needs macOS 12.
PLATFORMS = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


def python_version(release: str) -> str:
    """Spells v1.2.0-rc.1 as 1.2.0rc1, and any other suffix as a development version."""
    version, _, suffix = release.removeprefix("v").partition("-")
    if early := re.fullmatch(r"(a|b|rc)(?:lpha|eta)?\.?(\d+)", suffix):
        return version + early[1] + early[2]
    return version + (".dev0+" + re.sub(r"\W+", ".", suffix.lower()).strip(".") if suffix else "")


def main(release: str, target: str, folder: str, dist: str) -> None:
    if target not in PLATFORMS:
        return  # Python has no name for it
    project = tomllib.loads((HERE / "pyproject.toml").read_text())["project"]
    version = python_version(release)
    info = f"bladyg-{version}.dist-info"
    metadata = ["Metadata-Version: 2.1", "Name: bladyg", f"Version: {version}", f"Summary: {project['description']}"]
    metadata += [f"License: {project['license']['text']}", f"Requires-Python: {project['requires-python']}"]
    metadata += [f"Requires-Dist: {dependency}" for dependency in project["dependencies"]]
    tags = [f"Tag: py3-none-{platform}" for platform in PLATFORMS[target].split(".")]

    files = {f"bladyg/{path.name}": path.read_bytes() for path in sorted((HERE / "bladyg").iterdir()) if path.is_file()}
    files |= {f"bladyg/bin/{path.name}": path.read_bytes() for path in Path(folder).glob("bladyg*")}
    for path in [Path(folder, "LICENSE"), *sorted(Path(folder, "licenses").rglob("*"))]:
        if path.is_file():
            files[f"{info}/{path.relative_to(folder).as_posix()}"] = path.read_bytes()
    files[f"{info}/METADATA"] = "\n".join([*metadata, ""]).encode()
    files[f"{info}/WHEEL"] = "\n".join(["Wheel-Version: 1.0", "Generator: bladyg", "Root-Is-Purelib: false", *tags, ""]).encode()
    digests = {name: base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode() for name, content in files.items()}
    record = [f"{name},sha256={digest},{len(files[name])}" for name, digest in digests.items()]
    files[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,", ""]).encode()

    wheel = Path(dist, f"bladyg-{version}-py3-none-{PLATFORMS[target]}.whl")
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = (0o100755 if name.startswith("bladyg/bin/") else 0o100644) << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    print(wheel)


if __name__ == "__main__":
    main(*sys.argv[1:])
