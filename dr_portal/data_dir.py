"""The folder that holds the embedded database and the secret key."""

import os
import secrets
import tempfile
from pathlib import Path


def default_data_dir() -> Path:
    base = os.environ.get("XDG_DATA_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".local/share"
    return Path(base) / "dr-portal"


def chosen_data_dir() -> Path:
    return Path(os.environ.get("DR_PORTAL_DATA_DIR") or default_data_dir()).expanduser().resolve()


def create(data_dir: Path) -> None:
    data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)


def stored_secret(data_dir: Path) -> str:
    """This portal's own secret key, made on first use."""
    path = data_dir / "secret_key"
    if not path.exists():
        create(data_dir)
        with tempfile.NamedTemporaryFile("w", dir=data_dir, delete=False) as draft:
            draft.write(secrets.token_urlsafe(50))
        Path(draft.name).replace(path)
    return path.read_text()
