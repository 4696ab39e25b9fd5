"""Files that all workers share. A stored file is never changed, so local copies never go stale."""

import os
import re
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage

LEFTOVER_SECONDS = 2 * 24 * 3600
CACHED_MEGABYTES = 64
NAME_CHARACTERS, NAME_BYTES = 120, 240  # a disk takes 255 bytes, and one character may need four


def is_local() -> bool:
    return isinstance(default_storage, FileSystemStorage)


@contextmanager
def _as_os_errors() -> Iterator[None]:
    """So that a bucket fails as a folder does."""
    from boto3.exceptions import Boto3Error
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        raise OSError(f"the S3 storage failed: {error}") from error


def scratch_root() -> Path:
    """Where work in progress is kept: on the installation's own disk, since /tmp may be small or shared."""
    root = settings.HOME / "scratch"
    root.mkdir(exist_ok=True)
    return root


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder for work in progress, which is removed afterward."""
    with tempfile.TemporaryDirectory(dir=scratch_root()) as folder:
        yield Path(folder)


def _sync(file: IO[bytes]) -> None:
    """On disk before the database row that names it."""
    file.flush()
    os.fsync(file.fileno())


def _write_whole(stream: IO[bytes], target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as out:
            for written, chunk in enumerate(iter(lambda: stream.read(2**20), b""), 1):
                out.write(chunk)
                if written % CACHED_MEGABYTES == 0 and sys.platform == "linux":
                    _sync(out)  # a file of gigabytes would push all else out of the system's cache
                    os.posix_fadvise(out.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            _sync(out)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def plain_name(name: str) -> str:
    """A user's file name as one that any disk, bucket and locale takes."""
    return re.sub(r"[^A-Za-z0-9._-]", "_", f"file-{name}")[-100:]


def short_name(name: str) -> str:
    """A user's file name in its own script, cut to what a disk takes. The end is kept, since it tells the type."""
    end = Path(name).name[-NAME_CHARACTERS:]
    return end.encode()[-NAME_BYTES:].decode(errors="ignore")


def put(name: str, stream: IO[bytes]) -> str:
    """Store a file so that no reader sees half of it."""
    if is_local():
        _write_whole(stream, Path(default_storage.path(name)))
        return name
    with _as_os_errors():
        return default_storage.save(name, File(stream))


def put_file(name: str, path: Path) -> str:
    with path.open("rb") as stream:
        return put(name, stream)


def adopt(name: str, path: Path) -> str:
    """Store a scratch file that will not be written again, with no copy if both are on one disk."""
    if not is_local():
        return put_file(name, path)
    target = Path(default_storage.path(name))
    target.parent.mkdir(parents=True, exist_ok=True)
    with path.open("rb") as file:
        _sync(file)
    try:
        target.hardlink_to(path)
    except OSError:
        return put_file(name, path)
    return name


def local_path(name: str) -> Path:
    if is_local():
        return Path(default_storage.path(name))
    copy = settings.HOME / "cache" / name
    try:
        os.utime(copy)  # a copy in use is no leftover
    except FileNotFoundError:
        with _as_os_errors(), default_storage.open(name) as stream:
            _write_whole(stream, copy)
    return copy


def read(name: str) -> bytes:
    if is_local():
        return local_path(name).read_bytes()
    with _as_os_errors(), default_storage.open(name) as stream:
        return stream.read()


def remove_folder(folder: str) -> None:
    shutil.rmtree(settings.HOME / "cache" / folder, ignore_errors=True)
    if is_local():
        if Path(default_storage.path(folder)).exists():
            shutil.rmtree(default_storage.path(folder))
        return
    with _as_os_errors():
        folders, files = default_storage.listdir(folder)
        for name in files:
            default_storage.delete(f"{folder}/{name}")
    for name in folders:
        remove_folder(f"{folder}/{name}")


def _left_over(paths: Iterable[Path]) -> Iterator[Path]:
    before = time.time() - LEFTOVER_SECONDS
    for path in paths:
        with suppress(OSError):
            if path.stat().st_mtime < before:
                yield path


def old_scratch_folders() -> list[Path]:
    """Those of killed processes."""
    return list(_left_over(settings.HOME.glob("scratch/*")))


def remove_leftovers() -> None:
    """Old scratch folders, previewed uploads, and local copies that can be fetched again."""
    for folder in [*old_scratch_folders(), *_left_over(settings.MEDIA_ROOT.glob("previews/*"))]:
        shutil.rmtree(folder, ignore_errors=True)
    for copy in filter(Path.is_file, _left_over(settings.HOME.glob("cache/**/*"))):
        with suppress(OSError):
            copy.unlink()


@contextmanager
def uploaded_copy(upload: Any) -> Iterator[Path]:
    """An upload as a file of the same name, so that messages can name it."""
    with scratch() as folder:
        path = folder / short_name(upload.name)
        with path.open("wb") as out:
            out.writelines(upload.chunks())
        yield path
