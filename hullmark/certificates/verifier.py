"""`verify.pyz`: the checker and its records in one file that needs Python alone."""

import io
import zipfile
from functools import cache
from pathlib import Path

from hullmark.certificates import checker
from hullmark.certificates.checker.study.folders import VERIFIER as FILE_NAME

__all__ = ["FILE_NAME", "verifier"]

# For `--instance` with an LP or MPS file.
_READERS = (
    "errors.py",
    *(f"models/{name}.py" for name in ("__init__", "files", "listing", "lp", "lp_tokens", "mps")),
)

_MAIN = '''\
"""Run as: python3 -I -S verify.pyz FOLDER. The code is in `checker`; start at its __init__.py."""

import sys

if __name__ == "__main__":
    if sys.version_info < (3, 10):
        sys.stderr.write("error: verify.pyz needs Python 3.10 or later\\n")
        sys.exit(2)
    from checker.study.main import main
    from hullmark.models.files import listed_form

    sys.exit(main(models=listed_form))
'''


@cache
def verifier() -> bytes:
    """The archive. The same sources give the same bytes, so a reader can compare two copies."""
    home = Path(checker.__file__).parent
    sources = {
        path.relative_to(home.parent).as_posix(): path.read_bytes()
        for pattern in ("*.py", "*.json")
        for path in home.rglob(pattern)
    }
    sources |= {f"hullmark/{file}": (home.parents[1] / file).read_bytes() for file in _READERS}
    sources["hullmark/__init__.py"] = b""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted({"__main__.py": _MAIN.encode(), **sources}.items()):
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o644 << 16  # As on Unix, readable.
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
