"""Keeping an upload that is too large for memory in the installation's own folder."""

import tempfile
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler, SkipFile

from common import storage


class SpoolInHome(FileUploadHandler):
    """The spool file has no name, so the user's name for it cannot be too long, and a killed server leaves nothing."""

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        user = getattr(self.request, "user", None)
        if not user or not user.is_authenticated:  # a visitor must not be able to fill the database's disk
            raise SkipFile
        # Django closes a handler's `file` if the upload fails, and else when the request ends.
        self.file = tempfile.TemporaryFile(dir=storage.scratch_root())  # noqa: SIM115

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self.file.write(raw_data)

    def file_complete(self, file_size: int) -> UploadedFile:
        self.file.seek(0)
        return UploadedFile(
            self.file, self.file_name, self.content_type, file_size, self.charset, self.content_type_extra
        )

    def upload_interrupted(self) -> None:
        if hasattr(self, "file"):
            self.file.close()
