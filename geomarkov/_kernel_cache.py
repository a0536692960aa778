"""Where compiled kernels are kept."""

import os
from pathlib import Path


def choose_kernel_cache() -> None:
    """Numba uses the package's folder, else the user's home, and fails if both are read-only."""
    homes = (Path(__file__).parent, os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~"))  # noqa: PTH111
    if "NUMBA_CACHE_DIR" in os.environ or any(os.access(home, os.W_OK) for home in homes):
        return
    import tempfile

    # Compiled code is loaded from there, so the folder must be this user's alone.
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir()) / f"geomarkov-kernels-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    private = user is None or (folder.lstat().st_uid == user and not folder.lstat().st_mode & 0o077)
    os.environ["NUMBA_CACHE_DIR"] = str(folder) if private else tempfile.mkdtemp()
