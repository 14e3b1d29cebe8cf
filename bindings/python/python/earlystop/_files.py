"""Files that are written whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path

PathLike = str | os.PathLike[str]


def write(path: PathLike, content: bytes) -> None:
    """Renames a finished draft onto `path`, where that does no more than a plain write would."""
    target = Path(os.path.realpath(path))
    is_replaceable = not target.exists() or (
        target.is_file() and target.stat().st_nlink == 1 and os.access(target, os.W_OK)
    )
    if not (is_replaceable and os.access(target.parent, os.W_OK)) or str(path).startswith("/dev/"):
        Path(path).write_bytes(content)
        return
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
