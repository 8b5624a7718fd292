"""Owners and permissions of the files that containers write. Their user does not exist on the host."""

import os
import stat
from contextlib import suppress
from pathlib import Path

USER = 10001
"""The id of the containers' user and group, as in the Dockerfile."""
USER_MAP = Path("/proc/self/uid_map")
"""Each line has an id in the container, the id that it has on the host, and how many follow."""
_LIST = stat.S_IROTH | stat.S_IXOTH


def give_to_project_owner(runs: Path, project: Path) -> None:
    """Docker creates a missing `runs` folder as root. Give it to the owner of the Compose file's folder."""
    owner, found = project.stat(), runs.stat()
    with suppress(PermissionError):  # a folder that Windows or macOS shares has no owners
        if found.st_uid == 0 and not any(runs.iterdir()):
            os.chown(runs, owner.st_uid, owner.st_gid)
            runs.chmod(0o777 if _is_root(owner.st_uid) else 0o755)
        elif found.st_mode & _LIST != _LIST:
            runs.chmod(found.st_mode | _LIST)  # the containers enter it, and the page lists it


def share(folder: Path, project: Path) -> None:
    """Let the containers and the project's group write in a run folder.

    If root owns the project, the real user is unknown, so everybody may write.
    """
    owner = project.stat()
    mode = 0o666 if _is_root(owner.st_uid) or _is_root(owner.st_gid) else 0o664
    for path in (folder, *folder.rglob("*")):
        if not path.is_symlink():
            with suppress(PermissionError):
                os.chown(path, USER, owner.st_gid)
                path.chmod(mode | 0o111 | stat.S_ISGID if path.is_dir() else mode)


def _is_root(id_in_container: int) -> bool:
    """Under rootless Docker, the id 0 in a container is the user's own id on the host."""
    if id_in_container:
        return False
    with suppress(OSError):
        return any(line.split()[:2] == ["0", "0"] for line in USER_MAP.read_text().splitlines())
    return True


def give_to_containers(keys: Path) -> None:
    """Make the containers' user the owner of a key folder's contents."""
    for path in keys.rglob("*"):
        os.chown(path, USER, USER, follow_symlinks=False)


def match_umask(folder: Path) -> None:
    """Set the umask, so that new files get the permissions that `share` gave this folder."""
    os.umask(~folder.stat().st_mode & 0o077)
