"""An embedded installation as one zip file, and back."""

import os
import shutil
import sqlite3
import zipfile
import zlib
from contextlib import closing, suppress
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from common import storage
from common.errors import Refused
from usage.models import Batch

DATABASE, KEY, FILES = "accessbilling.sqlite3", "secret.key", "files"


def _require_embedded() -> None:
    if connection.vendor != "sqlite" or not storage.is_local():
        raise Refused(
            "This is for an installation on SQLite and a folder. The manual has the recipe for PostgreSQL and S3."
        )


def _write(target: Path) -> None:
    """The database first. A file is stored before the row that names it and never changes, so none is missed."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        with storage.scratch() as folder, connection.cursor() as cursor:
            cursor.execute("VACUUM INTO %s", [str(folder / DATABASE)])
            archive.write(folder / DATABASE, DATABASE)
        archive.writestr(KEY, settings.SECRET_KEY)
        for parent, _, names in os.walk(settings.MEDIA_ROOT, followlinks=True):
            for path in [Path(parent, name) for name in sorted(names) if not name.startswith(".")]:
                packing = zipfile.ZIP_STORED if path.suffix == ".parquet" else None
                with suppress(FileNotFoundError):  # a load that was refused has cleared up after itself
                    archive.write(path, f"{FILES}/{path.relative_to(settings.MEDIA_ROOT)}", packing)


def _write_until_whole(target: Path) -> None:
    """Write it again if retention meanwhile deleted files that the copied database still names."""
    purged = Batch.objects.filter(status="purged")
    while True:
        purged_before = purged.count()
        _write(target)
        if purged.count() == purged_before:
            return


def back_up(target: Path) -> None:
    _require_embedded()
    if Batch._meta.db_table not in connection.introspection.table_names():
        raise Refused(f"{settings.HOME} holds no installation. Is ACCESSBILLING_HOME right?")
    if target.exists():
        raise Refused(f"{target} exists. Name a new file.")
    if not target.parent.is_dir():
        raise Refused(f"There is no folder {target.parent}.")
    if target.resolve().is_relative_to(settings.MEDIA_ROOT):
        raise Refused(f"{target} is among the files to be backed up. Name another folder.")
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        partial.touch(0o600)
        _write_until_whole(partial)
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.rename(target)
    finally:
        partial.unlink(missing_ok=True)


def _unpack(source: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(source) as archive:
            archive.getinfo(DATABASE)
            archive.extractall(folder)  # checks each file's CRC, and keeps every name inside the folder
        with closing(sqlite3.connect(folder / DATABASE)) as database:
            applied = set(database.execute("SELECT app, name FROM django_migrations"))
    except FileNotFoundError:
        raise Refused(f"There is no file {source}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, sqlite3.DatabaseError) as error:
        raise Refused(f"{source} is damaged, or is not a backup: {error}") from None
    if {key for key in applied if key[0] in settings.OWN_APPS} - set(MigrationLoader(None).disk_migrations):
        raise Refused(f"{source} was made by a newer version. Upgrade accessbilling first.")


def restore(source: Path) -> list[str]:
    """Fill an unused home, and give any warnings. The database comes last, so a restore cut short can be run again."""
    _require_embedded()
    if connection.introspection.table_names():
        raise Refused(
            f"{settings.HOME} already holds an installation. Move it aside, or set ACCESSBILLING_HOME to a new folder."
        )
    warnings = []
    with storage.scratch() as folder:
        _unpack(source, folder)
        for path in [path for path in (folder / FILES).rglob("*") if path.is_file()]:
            place = settings.MEDIA_ROOT / path.relative_to(folder / FILES)
            place.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, place)
        if (folder / KEY).exists():
            if os.environ.get("ACCESSBILLING_SECRET_KEY", "") not in ("", (folder / KEY).read_text()):
                warnings.append("ACCESSBILLING_SECRET_KEY is not the backup's key, so no prepaid card will be known.")
            (folder / KEY).chmod(0o600)
            (folder / KEY).replace(settings.HOME / KEY)
        connection.close()
        shutil.move(folder / DATABASE, connection.settings_dict["NAME"])
    call_command("migrate", verbosity=0)
    return warnings
